namespace Replication.Tests.Queries;

/// <summary>Makes up documents, indexes and queries over so few values that they keep meeting. Each query has one right order, or none.</summary>
internal sealed class RandomQueries(Random random)
{
    private static readonly string Long = new('x', 600);

    /// <summary>Valid both as JSON and as SQL++. No two sort the same but under a collation, so that a group has one spelling.</summary>
    private static readonly string[] Scalars =
    [
        "null", "true", "false", "0", "1", "2", "3", "-1", "2.5", "-0.5", "9007199254740992", "9007199254740993", "-9223372036854775808", "1e300",
        "\"\"", "\"a\"", "\"A\"", "\"ab\"", "\"aB\"", "\"b\"", "\"é\"", "\"E\"", "\"a%\"", "\"1\"", "\"😀\"", $"\"{Long}a\"", $"\"{Long}b\"", $"\"{Long}\"",
    ];

    private static readonly string[] Keys = ["@a", "@b", "@c", "@a", "@b", "@o.x", "LOWER(@b)", "@c + 1", "@l[0]", "ARRAY_LENGTH(@l)"];
    private static readonly string[] Collations = [" COLLATE NOCASE", " COLLATE UNICODE", " COLLATE (UNICODE NOCASE NODIAC)"];
    private static readonly string[] Partial = ["@c > 1", "@a IS VALUED", "@b = 'a'", "@a IS NOT MISSING AND @c <= 3", "@c = 1 OR @c = 2"];

    public string Id() => FormattableString.Invariant($"d{random.Next(60)}");

    public string Body() => Object(
        ("a", Any()), ("b", Scalar()), ("c", Pick("0", "1", "2", "3", "2.5", "null")), ("o", Object(("x", Scalar()))), ("ref", $"\"{Id()}\""),
        ("l", random.Next(8) == 0 ? Scalar() : List(Any)), ("m", List(() => Object(("k", Scalar()), ("p", List(() => Object(("q", Scalar()))))))));

    public IndexConfiguration Index()
    {
        var where = random.Next(4) == 0 ? Pick(Partial).Replace("@", "") : null;
        return random.Next(8) switch
        {
            0 => new ArrayIndexConfiguration("l") { Where = where },
            1 => new ArrayIndexConfiguration("m", "k") { Where = where },
            2 => new ArrayIndexConfiguration("m[].p", "q") { Where = where },
            _ => new ValueIndexConfiguration(Several(3, () => (random.Next(10) == 0 ? Pick("ref", "META().id") : Key()).Replace("@", "") + Collation())) { Where = where },
        };
    }

    /// <summary>The query may use the parameters <c>$p</c> and <c>$list</c>.</summary>
    public (string Sql, Parameters Parameters, bool IsOrdered) Query()
    {
        var (from, identity, extra) = Sources();
        var conditions = Several(3, Condition).Skip(random.Next(6) == 0 ? 1 : 0).Concat(extra).ToList();
        var where = conditions.Count == 0 ? "" : " WHERE " + string.Join(" AND ", conditions);
        var limit = random.Next(2) == 0 ? FormattableString.Invariant($" LIMIT {random.Next(8)} OFFSET {random.Next(3)}") : "";
        var (key, direction) = (Key(), Pick("", " DESC"));
        var order = string.Join(", ", Several(2, () => (random.Next(8) == 0 ? Pick("META(d).id", "META(d).sequence") : Key() + Collation()) + (random.Next(4) == 0 ? Pick("", " DESC") : direction)));
        var (sql, isOrdered) = random.Next(6) switch
        {
            0 => ($"SELECT {key} AS g, COUNT(*), MIN(@a), SUM(@c), COUNT(DISTINCT @b) FROM {from}{where} GROUP BY g ORDER BY g{direction}{limit}", true),
            1 => ($"SELECT DISTINCT {key} AS g FROM {from}{where} ORDER BY g{direction}{limit}", true),
            2 => ($"SELECT {identity}, {Pick(key, "@*")} FROM {from}{where}", false),
            3 => ($"SELECT {Pick("MIN", "MAX", "COUNT")}({key}) FROM {from}{where}", true),
            _ => ($"SELECT {identity}, {key} FROM {from}{where} ORDER BY {order}, {identity}{limit}", true),
        };
        return (sql.Replace("@", "d."), Parameters.FromJson($$"""{"p":{{Any()}},"list":{{List(Scalar)}}}"""), isOrdered);
    }

    private (string From, string Identity, string[] Conditions) Sources() => random.Next(12) switch
    {
        0 => ("_ d UNNEST @l i", "META(d).id, i", [Test("i")]),
        1 => ("_ d UNNEST @m i", "META(d).id, i", [Test("i.k")]),
        2 => ($"_ d UNNEST @m i {Pick("", "LEFT ")}UNNEST i.p j", "META(d).id, i.k, j", [Test("j.q")]),
        3 or 4 => ($"_ d {Pick("", "LEFT ")}JOIN _ e ON {Link()}{Pick("", " AND " + Condition().Replace("@", "e."))}", "META(d).id, META(e).id, e.a", []),
        _ => ("_ d", "META(d).id", []),
    };

    private string Link() => random.Next(4) == 0 ? Pick("META(e).id = @ref", "e.ref = META(d).id") : $"({Key().Replace("@", "e.")} {Pick("=", "=", "=", ">")} {Key()}){Collation()}";

    private string Condition() => random.Next(20) switch
    {
        0 or 1 or 2 => $"({Pick(Partial)})",
        3 => $"({Test(Key())} OR {Test(Key())})",
        4 => $"{Pick("ANY", "ANY", "EVERY", "ANY AND EVERY")} v IN @l SATISFIES {Test("v")} END",
        5 => $"ANY v IN @m SATISFIES {Pick(Test("v.k"), $"ANY w IN v.p SATISFIES {Test("w.q")} END")} END",
        6 => Pick($"{Operand()} IN @l", $"ARRAY_CONTAINS(@l, {Operand()})"),
        7 => Pick($"META(d).id {Pick("=", ">", "<=")} '{Id()}'", "META(d).id LIKE 'd1%'", Test("META(d).id"), Test("META(d).sequence"), "META(d).sequence > 40.5"),
        8 => Pick("(META(d).deleted OR @c = 1)", "EXISTS (SELECT 1 FROM _ s WHERE s.a = @b AND s.c > 0)", "@a IN (SELECT s.b FROM _ s WHERE s.c = 1)"),
        _ => Test(Key()),
    };

    private string Test(string key) => $"(({Comparison(key)}){Collation()})";

    private string Comparison(string key) => random.Next(12) switch
    {
        0 => $"{key} {Pick("", "NOT ")}BETWEEN {Operand()} AND {Operand()}",
        1 => $"{key} {Pick("", "", "NOT ")}IN {Pick("$list", List(Operand))}",
        2 => $"{key} LIKE {Pick("'a%'", "'A_'", "'%b'", "'a\\%'", "'%'", "'a'", $"'{Long}a%'", "$p")}",
        3 => $"{key} IS {Pick("", "NOT ")}{Pick("NULL", "MISSING", "VALUED", "$p")}",
        4 => $"{key} = {Operand()} OR {key} = {Operand()}",
        5 => $"{Operand()} {Pick("<", "<=", ">", ">=", "=")} {key}",
        _ => $"{key} {Pick("=", "=", "!=", "<", "<=", ">", ">=")} {Operand()}",
    };

    private string Operand() => random.Next(10) switch { 0 => "$p", 1 => Pick("MISSING", "1.0", "9007199254740992.0", "[1]"), 2 or 3 => Pick("1", "2", "3"), _ => Scalar() };

    private string Key() => Pick(Keys);

    private string Collation() => random.Next(8) == 0 ? Pick(Collations) : "";

    private string Scalar() => Pick(Scalars);

    private string Any() => random.Next(10) == 0 ? Pick("[]", "[1]", "[1,\"a\"]", "{}", "{\"x\":1}") : Scalar();

    private string List(Func<string> item) => $"[{string.Join(',', Several(4, item).Skip(1))}]";

    private string Object(params (string Name, string Value)[] members) =>
        $"{{{string.Join(',', members.Where(_ => random.Next(8) > 0).Select(member => $"\"{member.Name}\":{member.Value}"))}}}";

    private List<string> Several(int most, Func<string> item) => [.. Enumerable.Range(0, random.Next(most) + 1).Select(_ => item())];

    private string Pick(params string[] choices) => choices[random.Next(choices.Length)];
}
