using Replication.Querying;

namespace Replication.Tests.Queries;

/// <summary>The JSON here is written with single quotes.</summary>
public sealed class JsonQueryTests : QueryTest
{
    [Theory]
    [InlineData("['[]', 1.5, -7, 'x', null, true, false, ['MISSING'], 9007199254740993]", "[1.5, -7, 'x', NULL, TRUE, FALSE, MISSING, 9007199254740993]")]
    [InlineData("{'a': ['.x'], 'b c': ['[]']}", "{'a': x, 'b c': []}")]
    [InlineData("['.a.b[2][-1].c']", "a.b[2][-1].c")]
    [InlineData("['.', 'a', 'b.c', [0]]", "a.`b.c`[0]")]
    [InlineData("['.a', 'b']", "a.b")]
    [InlineData(@"['.a\\.b\\[.$c']", "`a.b[`.`$c`")]
    [InlineData("['.']", "*")]
    [InlineData("['.a.']", "a.*")]
    [InlineData("['+', ['$a'], ['$', 'b'], ['$', 1]]", "$a + $b + $1")]
    [InlineData("['-', ['*', ['.a'], 2, 3], ['%', ['/', ['-', ['.b']], 4], 5]]", "a * 2 * 3 - -b / 4 % 5")]
    [InlineData("['||', ['.a'], ' ', ['.b']]", "a || ' ' || b")]
    [InlineData("['or', ['and', ['=', ['.a'], 1], ['!=', ['.a'], 2], ['<', ['.a'], 3]], ['not', ['<=', ['.a'], 4]], ['>', 5, ['.a']], ['>=', 6, 7]]", "a = 1 AND a != 2 AND a < 3 OR NOT a <= 4 OR 5 > a OR 6 >= 7")]
    [InlineData("['[]', ['IS', ['.a'], null], ['IS NOT', ['.a'], null], ['IS', ['.a'], ['MISSING']], ['IS NOT', ['.a'], ['MISSING']]]", "[a IS NULL, a IS NOT NULL, a IS MISSING, a IS NOT MISSING]")]
    [InlineData("['[]', ['IS NULL', ['.a']], ['IS NOT NULL', ['.a']], ['IS MISSING', ['.a']], ['IS NOT MISSING', ['.a']]]", "[a IS NULL, a IS NOT NULL, a IS MISSING, a IS NOT MISSING]")]
    [InlineData("['[]', ['IS VALUED', ['.a']], ['IS NOT VALUED', ['.a']], ['IS', ['.a'], ['.b']], ['IS NOT', ['.a'], 1]]", "[a IS VALUED, a IS NOT VALUED, a IS b, a IS NOT 1]")]
    [InlineData("['[]', ['IN', ['.a'], ['[]', 1, 2]], ['NOT IN', ['.a'], ['$list']]]", "[a IN (1, 2), a NOT IN $list]")]
    [InlineData("['[]', ['LIKE', ['.a'], 'x%'], ['NOT LIKE', ['.a'], '_'], ['BETWEEN', ['.a'], 1, 2]]", "[a LIKE 'x%', a NOT LIKE '_', a BETWEEN 1 AND 2]")]
    [InlineData("['EXISTS', ['.a.b']]", "a.b IS NOT MISSING")]
    [InlineData("['EXISTS', ['SELECT', {'WHAT': [1], 'FROM': [{'COLLECTION': 'c'}]}]]", "EXISTS (SELECT 1 FROM c)")]
    [InlineData("['CASE', ['.a'], 1, 'one', 2, 'two']", "CASE a WHEN 1 THEN 'one' WHEN 2 THEN 'two' END")]
    [InlineData("['CASE', null, ['.a'], 1, 2]", "CASE WHEN a THEN 1 ELSE 2 END")]
    [InlineData("['ANY', 'x', ['.a'], ['EVERY', 'y', ['?x.b[0]'], ['=', ['?', 'y', 'c'], ['?x']]]]", "ANY x IN a SATISFIES EVERY y IN x.b[0] SATISFIES y.c = x END END")]
    [InlineData("['ANY AND EVERY', 'x', ['.a'], ['?x']]", "ANY AND EVERY x IN a SATISFIES x END")]
    [InlineData("['ANY', 'tag', ['.tags'], ['=', ['?tag'], ['.tag']]]", "ANY `tag$` IN tags SATISFIES `tag$` = tag END")]
    [InlineData("['[]', ['meta()'], ['_.', ['META()', 'd'], '.id'], ['_.a.b', ['$p']], ['._id']]", "[META(), META(d).id, $p.a.b, _id]")]
    [InlineData("['[]', ['lower()', ['.a']], ['Pi()'], ['count()', ['.']], ['COUNT()'], ['array_agg()', ['.a']]]", "[LOWER(a), PI(), COUNT(*), COUNT(*), ARRAY_AGG(a)]")]
    [InlineData("['[]', ['MATCH()', 'words', 'cat'], ['MATCH', 'd.words', ['$q']], ['rank()', ['.words']]]", "[MATCH(words, 'cat'), MATCH(d.words, $q), RANK(words)]")]
    [InlineData("['COLLATE', {'unicode': true, 'CASE': false, 'LOCALE': null}, ['<', ['.a'], ['COLLATE', {'DIAC': false}, ['.b']]]]", "(a < (b COLLATE (UNICODE NOCASE NODIAC))) COLLATE (UNICODE NOCASE)")]
    [InlineData("['[]', ['BLOB', '.photo'], /* the same */ ['BLOB', ['.photo']],]", "[photo, photo]")]
    public void An_expression_gives_the_tree_of_its_SQL(string json, string sql) => Assert.Equal(SqlParser.ParseExpression(sql), JsonQueryParser.ParseExpression(Json(json)));

    [Theory]
    [InlineData("['>', ['.n'], 1]", "SELECT META().id AS _id, META().sequence AS _sequence FROM _ AS _doc WHERE n > 1")]
    [InlineData("['SELECT', {'what': [['.']], 'limit': 2, 'offset': 1}]", "SELECT * FROM _ AS _doc LIMIT 2 OFFSET 1")]
    [InlineData("{'WHAT': ['n', '.city', ['AS', 'n', 'text'], ['._id']], 'ORDER_BY': [['DESC', ['.city']], ['ASC', 'n']]}", "SELECT n, city, 'n' AS text, _id FROM _ AS _doc ORDER BY city DESC, n")]
    [InlineData("{'WHAT': [['.city']], 'DISTINCT': true, 'FROM': [{'COLLECTION': '_'}]}", "SELECT DISTINCT city FROM _")]
    [InlineData("{'WHAT': ['city', ['AS', ['SUM()', ['.n']], 'total']], 'GROUP_BY': ['city'], 'HAVING': ['>', ['.total'], 2]}", "SELECT city, SUM(n) AS total FROM _ AS _doc GROUP BY city HAVING total > 2")]
    [InlineData("{'WHAT': [['.a.n'], ['.b.n']], 'FROM': [{'AS': 'a'}, {'AS': 'b', 'ON': ['<', ['.a.n'], ['.b.n']]}]}", "SELECT a.n, b.n FROM _ a JOIN _ b ON a.n < b.n")]
    [InlineData(
        "{'WHAT': [['.a.'], ['.cities.land']], 'FROM': [{'AS': 'a'}, {'SCOPE': 'geo', 'COLLECTION': 'cities', 'JOIN': 'left outer', 'ON': ['=', ['.a.city'], ['.geo.cities.name']]}]}",
        "SELECT a.*, cities.land FROM _ a LEFT JOIN geo.cities ON a.city = geo.cities.name")]
    [InlineData("{'FROM': [{'COLLECTION': 'geo.cities', 'AS': 'c'}, {'AS': 'd', 'JOIN': 'CROSS'}]}", "SELECT META(c).id AS _id, META(c).sequence AS _sequence FROM geo.cities c CROSS JOIN geo.cities d")]
    [InlineData("{'WHAT': ['d.n', 't'], 'FROM': [{'AS': 'd'}, {'AS': 't', 'UNNEST': ['.d.tags']}], 'WHERE': ['!=', ['.t'], 'y']}", "SELECT d.n, t FROM _ d UNNEST d.tags t WHERE t != 'y'")]
    [InlineData("{'WHAT': ['n', 't'], 'FROM': [{'AS': 'd'}, {'AS': 't', 'JOIN': 'LEFT', 'UNNEST': ['.tags']}]}", "SELECT n, t FROM _ d LEFT UNNEST tags t")]
    [InlineData("{'WHAT': ['n'], 'WHERE': ['IN', ['.city'], ['SELECT', {'WHAT': ['name'], 'FROM': [{'COLLECTION': 'geo.cities'}]}]]}", "SELECT n FROM _ _doc WHERE city IN (SELECT name FROM geo.cities)")]
    public void A_query_gives_the_tree_and_the_rows_of_its_SQL(string json, string sql)
    {
        var database = Open();
        Put(database, "{'n':1,'city':'Oslo','tags':['x','y']}", "{'n':2,'city':'Oslo','tags':['z']}", "{'n':3,'city':'Rome'}");
        Put(database.CreateCollection("cities", "geo"), "{'name':'Oslo','land':'NO'}");

        var query = database.CreateQuery(Json(json), QueryLanguage.Json);

        Assert.Equal(SqlParser.ParseQuery(sql), query.Statement);
        Assert.Equal(Rows(database, sql), query.Execute().Select(row => row.ToJson().Replace('"', '\'')));
        Assert.NotEmpty(query.Execute());
    }

    [Fact]
    public void A_variable_does_not_hide_a_property_of_its_name()
    {
        var database = Open();
        Put(database, "{'tag':'x','tags':['x']}", "{'tag':'x','tags':['y']}");

        var query = database.CreateQuery(Json("['ANY', 'tag', ['.tags'], ['=', ['?tag'], ['.tag']]]"), QueryLanguage.Json);

        Assert.Equal(["a"], query.Execute().Select(row => row.GetString("_id")));
    }

    [Theory]
    [InlineData("{\n 'WHAT': [é]}", "Syntax error at line 2, column 11: it is not valid JSON")]
    [InlineData("", "Syntax error at line 1, column 1")]
    [InlineData("{} {}", "Syntax error at line 1, column 4")]
    [InlineData("7", "Error at $: expected a query, which is an object, and found 7.")]
    [InlineData("{'WERE': true}", "Error at $.WERE: a query has no such key. It has WHAT, FROM, WHERE")]
    [InlineData("{'LIMIT': 1, 'limit': 2}", "Error at $.limit: the key is given twice.")]
    [InlineData("{'WHERE': ['AND', true, ['=', 1]]}", "Error at $.WHERE[2]: '=' takes 2 operands, and was given 1.")]
    [InlineData("{'WHERE': ['IN', 1, [1, 2]]}", "Error at $.WHERE[2]: expected an operation, whose first item is its name.")]
    [InlineData("{'WHERE': ['name']}", "Error at $.WHERE: there is no operation 'name'.")]
    [InlineData("{'WHAT': [['.a'], ['nope()']]}", "Error at $.WHAT[1]: there is no function 'NOPE'.")]
    [InlineData("{'WHAT': [['lower()']]}", "Error at $.WHAT[0]: LOWER takes 1 argument, and was given 0.")]
    [InlineData("{'WHAT': [['.a[x]']]}", "Error at $.WHAT[0][0]: the path '.a[x]' needs an integer and a ] after its [.")]
    [InlineData("{'WHAT': ['a..b']}", "Error at $.WHAT[0]: the path 'a..b' has an empty name.")]
    [InlineData("{'WHAT': [['.a', 1]]}", "Error at $.WHAT[0][1]: expected a key, or an index such as [0], and found 1.")]
    [InlineData("{'ORDER_BY': ['DESC', ['.a']]}", "Error at $.ORDER_BY: expected an array of expressions, and found one expression.")]
    [InlineData("{'WHERE': ['DESC', ['.a']]}", "Error at $.WHERE: DESC can only be an item of ORDER_BY.")]
    [InlineData("{'WHERE': ['?x']}", "Error at $.WHERE: no ANY or EVERY around it has the variable 'x'.")]
    [InlineData("{'WHERE': ['$']}", "Error at $.WHERE: '$' takes 1 operand")]
    [InlineData("{'WHERE': ['$a b']}", "Error at $.WHERE: the name of a parameter has letters")]
    [InlineData("{'WHERE': 1e999}", "Error at $.WHERE: expected a number within the range of a double")]
    [InlineData("{'WHERE': ['COLLATE', {'CASE': 'no'}, 1]}", "Error at $.WHERE[1].CASE: expected true or false")]
    [InlineData("{'FROM': [{'UNNEST': ['.a']}]}", "Error at $.FROM[0]: the first source must be a collection")]
    [InlineData("{'FROM': [{'AS': 'a'}, {'AS': 'b'}]}", "Error at $.FROM[1]: a join needs an ON")]
    [InlineData("{'FROM': [{'AS': 'a'}, {'AS': 'b', 'JOIN': 'RIGHT'}]}", "Error at $.FROM[1].JOIN: expected INNER, LEFT, LEFT OUTER or CROSS")]
    [InlineData("{'FROM': [{'COLLECTION': 'nope'}]}", "There is no collection 'nope'.")]
    public void A_fault_is_refused_with_its_place(string json, string message) =>
        Assert.StartsWith(message, Refused(() => Open().CreateQuery(Json(json), QueryLanguage.Json)), StringComparison.Ordinal);

    [Fact]
    public void The_limits_are_those_of_SQL()
    {
        var database = Open();

        Assert.Single(Create($"{{'WHAT': [['COUNT()']], 'WHERE': {Nested(Limits.QueryDepth - 1)}}}").Execute());
        Assert.Contains("nested more than", Refused(() => Create(Nested(Limits.QueryDepth))), StringComparison.Ordinal);
        Assert.Contains("nested more than", Refused(() => Create(Nested(100_000))), StringComparison.Ordinal);
        Assert.Contains("nested more than", Refused(() => Create($"['{string.Concat(Enumerable.Repeat(".a", 100_000))}']")), StringComparison.Ordinal);
        Assert.Contains("terms", Refused(() => Create($"['[]'{string.Concat(Enumerable.Repeat(",1", Limits.QueryTerms))}]")), StringComparison.Ordinal);
        Assert.Contains("characters", Refused(() => Create(new string(' ', Limits.QueryLength) + "{}")), StringComparison.Ordinal);

        Query Create(string json) => database.CreateQuery(Json(json), QueryLanguage.Json);

        static string Nested(int depth) => string.Concat(Enumerable.Repeat("['NOT',", depth)) + "true" + new string(']', depth);
    }

    [Fact]
    public void An_index_in_JSON_is_the_index_of_its_SQL()
    {
        var database = Open();
        (IndexConfiguration Sql, IndexConfiguration Json)[] pairs =
        [
            (new ValueIndexConfiguration("a.b, LOWER(c)"), new ValueIndexConfiguration(Json("['a.b', ['lower()', ['.c']]]")) { QueryLanguage = QueryLanguage.Json }),
            (new ValueIndexConfiguration("a") { Where = "n > 1" }, new ValueIndexConfiguration(Json("{'WHAT': [['.a']], 'WHERE': ['>', ['.n'], 1]}")) { QueryLanguage = QueryLanguage.Json }),
            (new ArrayIndexConfiguration("a[].b", "c") { Where = "n" }, new ArrayIndexConfiguration("a[].b", Json("[['.c']]")) { Where = Json("['.n']"), QueryLanguage = QueryLanguage.Json }),
            (new FullTextIndexConfiguration("a", "b") { Language = "en" }, new FullTextIndexConfiguration(Json("[['.a'], ['.b']]")) { Language = "en", QueryLanguage = QueryLanguage.Json }),
        ];

        Assert.All(pairs, pair => Assert.Equal((true, false), (database.CreateIndex("i", pair.Json), database.CreateIndex("i", pair.Sql))));
        Assert.StartsWith("Error at $: an index needs a WHAT", Refused(() => database.CreateIndex("i", new ValueIndexConfiguration("{}") { QueryLanguage = QueryLanguage.Json })), StringComparison.Ordinal);
    }

    private static string Json(string text) => text.Replace('\'', '"');
}
