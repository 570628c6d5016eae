using System.Text;
using System.Text.Json;
using static Replication.Querying.Exprs;

namespace Replication.Querying;

/// <summary>The expressions. An array is an operation and its operands, and any other value stands for itself.</summary>
internal sealed partial class JsonQueryParser
{
    private const int Any = int.MaxValue;

    private readonly Stack<string> _variables = [];
    private (bool IsUnicode, bool IgnoresCase, bool IgnoresAccents, string? Locale) _collation;

    /// <summary>The operations whose operands are all expressions: how many each takes, and its tree.</summary>
    private static (int Least, int Most, Func<Seq<Expr>, Expr> Make)? Known(string name) => name switch
    {
        "=" => Plain(Operator.Equal),
        "!=" => Plain(Operator.NotEqual),
        "<" => Plain(Operator.Less),
        "<=" => Plain(Operator.LessOrEqual),
        ">" => Plain(Operator.Greater),
        ">=" => Plain(Operator.GreaterOrEqual),
        "/" => Plain(Operator.Divide),
        "%" => Plain(Operator.Modulo),
        "LIKE" or "FL_LIKE()" => Plain(Operator.Like),
        "IN" => Plain(Operator.In),
        "BETWEEN" => Plain(Operator.Between, 3, 3),
        "AND" => Plain(Operator.And, 2, Any),
        "OR" => Plain(Operator.Or, 2, Any),
        "||" => Plain(Operator.Concat, 2, Any),
        "NOT" => Plain(Operator.Not, 1, 1),
        "IS NULL" => Plain(Operator.IsNull, 1, 1),
        "IS MISSING" => Plain(Operator.IsMissing, 1, 1),
        "IS VALUED" or "IS VALUED()" => Plain(Operator.IsValued, 1, 1),
        "IS" => (2, 2, all => Is(all[0], all[1])),
        "IS NOT" or "IS NOT NULL" or "IS NOT MISSING" or "IS NOT VALUED" => Negated(name.Remove(2, 4)),
        "NOT IN" or "NOT LIKE" or "NOT BETWEEN" => Negated(name[4..]),
        "+" => (2, Any, all => all.Aggregate((left, right) => Op(Operator.Add, left, right))),
        "*" => (2, Any, all => all.Aggregate((left, right) => Op(Operator.Multiply, left, right))),
        "-" => (1, 2, all => Op(all.Count == 1 ? Operator.Negate : Operator.Subtract, all)),
        "[]" => (0, Any, all => new ArrayExpr(all)),
        "MISSING" => (0, 0, _ => Missing),
        "CASE" => (3, Any, Case),

        // Of a property, Couchbase Lite asks only whether it is there.
        "EXISTS" => (1, 1, all => all[0] is NameExpr or MemberExpr or ElementExpr ? Not(Op(Operator.IsMissing, all)) : Op(Operator.Exists, all)),
        _ => null,
    };

    private static (int, int, Func<Seq<Expr>, Expr>) Plain(Operator op, int least = 2, int most = 2) => (least, most, all => Op(op, all));

    private static (int, int, Func<Seq<Expr>, Expr>)? Negated(string name) => Known(name) is { } plain ? (plain.Least, plain.Most, all => Not(plain.Make(all))) : null;

    /// <summary>A null subject is none, and an operand left over after the pairs is the ELSE.</summary>
    private static CaseExpr Case(Seq<Expr> all) => new(all[0] != Null, [.. all.Skip(all[0] == Null ? 1 : 0), .. all.Count % 2 == 1 ? [Null] : Array.Empty<Expr>()]);

    private static QueryNode[] Operands(QueryNode node, int least, int most)
    {
        var operands = node.Items("an operation")[1..];
        var range = least == most ? (FormattableString)$"{least}" : most == Any ? (FormattableString)$"{least} or more" : $"{least} to {most}";
        return operands.Length >= least && operands.Length <= most
            ? operands
            : throw node.Fault(FormattableString.Invariant($"{Quoting.Quote(node.Operation!)} takes {range} operand{(most == 1 ? "" : "s")}, and was given {operands.Length}"));
    }

    /// <summary>The steps of a path, and then one for each further operand: a string is a key as it stands, and an integer in brackets an index.</summary>
    private static List<object> Steps(QueryNode node, string path, QueryNode[] more) =>
    [
        .. node.Placing(() => KeyPath.Parse(path)),
        .. more.Select(step => step.Text ?? (step.Kind == JsonValueKind.Array && step.Items("") is [{ Kind: JsonValueKind.Number } only] && Value.ParseNumber(only.Json) is { Kind: ValueKind.Integer } index
            ? (object)index.Integer
            : throw step.Expected("a key, or an index such as [0]"))),
    ];

    private static ParameterExpr Parameter(QueryNode node, string name) => name.Length > 0 && name.All(each => char.IsLetterOrDigit(each) || each == '_')
        ? new ParameterExpr(name)
        : throw node.Fault($"the name of a parameter has letters, digits and underscores, and {Quoting.Quote(name)} does not");

    private static string SourceName(IEnumerable<object> steps) => string.Join('.', steps);

    private Expr Expression(QueryNode node) => node.Kind switch
    {
        JsonValueKind.Array => Operation(node),
        JsonValueKind.Object => Object([.. node.Members()]),
        JsonValueKind.String => Of(node.Text!),
        JsonValueKind.Number => Value.ParseNumber(node.Json) is { IsNumber: true } number ? new LiteralExpr(number) : throw node.Expected("a number within the range of a double"),
        _ => node.Kind == JsonValueKind.Null ? Null : node.Kind == JsonValueKind.True ? True : False,
    };

    private Seq<Expr> Expressions(IEnumerable<QueryNode> nodes) => [.. nodes.Select(Expression)];

    private ObjectExpr Object(List<(string Key, QueryNode Value)> members) => new([.. members.Select(member => member.Key)], Expressions(members.Select(member => member.Value)));

    private Expr Operation(QueryNode node)
    {
        var name = node.Operation ?? throw node.Expected("""an operation, whose first item is its name. An array is written as ["[]", 1, 2]""");
        if (Known(name) is { } known)
        {
            return known.Make(Expressions(Operands(node, known.Least, known.Most)));
        }

        var items = node.Items("");
        var written = items[0].Text!;
        return name switch
        {
            "ANY" => Quantified(Quantifier.Any, node),
            "EVERY" => Quantified(Quantifier.Every, node),
            "ANY AND EVERY" => Quantified(Quantifier.AnyAndEvery, node),
            "COLLATE" => Collate(Operands(node, 2, 2)),
            "SELECT" => new SubqueryExpr(Select(Operands(node, 1, 1)[0])),
            "BLOB" => Column(Operands(node, 1, 1)[0]) is var path and (NameExpr or MemberExpr or ElementExpr) ? path : throw items[1].Expected("the path of a blob"),
            "META()" => new MetaExpr(Operands(node, 0, 1) is [var source] ? SourceName(Steps(source, source.Name("an alias"), [])) : null),
            "MATCH()" or "MATCH" => IndexCall("MATCH", Operands(node, 2, 2)),
            "RANK()" => IndexCall("RANK", Operands(node, 1, 1)),
            "$" => Parameter(node, Operands(node, 1, 1)[0].Text ?? Encoding.UTF8.GetString(items[1].Json)),
            "?" => Variable(node, Steps(items[0], Operands(node, 1, Any)[0].Name("the name of a variable"), items[2..])),
            "_." => KeyPath.Follow(Expression(Operands(node, 2, 2)[0]), Steps(items[2], items[2].Name("a path"), [])),
            "AS" or "ASC" or "DESC" => throw node.Fault($"{name} can only be an item of {(name == "AS" ? "WHAT" : "ORDER_BY")}"),
            ['.', ..] => Property(items[0], written, items[1..]),
            ['$', ..] => items.Length == 1 ? Parameter(node, written[1..]) : throw node.Fault("a parameter takes no operands"),
            ['?', ..] => Variable(node, Steps(items[0], written[1..], items[1..])),
            ['_', '.', ..] => KeyPath.Follow(Expression(Operands(node, 1, 1)[0]), Steps(items[0], written[2..], [])),
            [.., '(', ')'] => Function(node, Call(name[..^2], Expressions(items[1..]))),
            _ => throw node.Fault($"there is no operation {Quoting.Quote(written)}. A property starts with a dot, and a function ends with ()"),
        };
    }

    private static CallExpr Function(QueryNode node, CallExpr call) => node.Placing(() => FunctionLibrary.Checked(call));

    private Expr Property(QueryNode node, string path, QueryNode[] more)
    {
        var steps = Steps(node, path, more);
        _names.UnionWith(steps.Take(1).OfType<string>());
        return KeyPath.Follow(null, steps);
    }

    private Expr Variable(QueryNode node, List<object> steps) => steps is [string name, ..] && _variables.Contains(name)
        ? KeyPath.Follow(new NameExpr(Unshadowing(name)), steps.Skip(1))
        : throw node.Fault($"no ANY or EVERY around it has the variable {Quoting.Quote(SourceName(steps.Take(1)))}");

    /// <summary>A variable's name in the tree, where it must hide no property.</summary>
    private string Unshadowing(string name) => _renamed.Contains(name) ? Unshadowing(name + "$") : name;

    private QuantifiedExpr Quantified(Quantifier quantifier, QueryNode node)
    {
        var operands = Operands(node, 3, 3);
        var name = operands[0].Text is { } text && Lexer.IsWord(text) && !text.Contains('$', StringComparison.Ordinal) ? text : throw operands[0].Expected("the name of a variable");
        var array = Expression(operands[1]);
        _declared.Add(name);
        _variables.Push(name);
        var condition = Expression(operands[2]);
        return new QuantifiedExpr(quantifier, Unshadowing(_variables.Pop()), array, condition);
    }

    /// <summary>What it leaves unsaid comes from the COLLATE around it.</summary>
    private CollateExpr Collate(QueryNode[] operands)
    {
        var (outer, options) = (_collation, operands[0].Clauses("a collation", "UNICODE", "CASE", "DIAC", "LOCALE"));
        var own = _collation = (
            options.GetValueOrDefault("UNICODE")?.Flag() ?? outer.IsUnicode,
            !options.GetValueOrDefault("CASE")?.Flag() ?? outer.IgnoresCase,
            !options.GetValueOrDefault("DIAC")?.Flag() ?? outer.IgnoresAccents,
            !options.TryGetValue("LOCALE", out var locale) ? outer.Locale : locale.Kind == JsonValueKind.Null ? null : locale.Text ?? throw locale.Expected("the name of a locale"));
        var target = Expression(operands[1]);
        _collation = outer;
        return new CollateExpr(target, operands[0].Placing(() => TextCollation.Of(own.IsUnicode, own.IgnoresCase, own.IgnoresAccents, own.Locale)));
    }

    private IndexCallExpr IndexCall(string name, QueryNode[] operands)
    {
        var index = operands[0].Operation is ['.', ..] && operands[0].Items("") is [var only] ? only : operands[0];
        return Steps(index, index.Name("the name of an index"), []) is [.. var source, string last] && source.TrueForAll(step => step is string)
            ? new IndexCallExpr(name, source.Count > 0 ? SourceName(source) : null, last, Expressions(operands[1..]))
            : throw index.Expected("the name of an index");
    }
}
