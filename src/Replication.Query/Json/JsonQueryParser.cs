using System.Text.Json;

namespace Replication.Querying;

/// <summary>Reads the JSON form of Couchbase Lite's queries. This part has the clauses.</summary>
internal sealed partial class JsonQueryParser
{
    /// <summary>The alias of the default collection in a query with no FROM.</summary>
    private const string ImpliedAlias = "_doc";

    /// <summary>The names that paths start with, and those of variables. They are apart in JSON, and would not be in the tree.</summary>
    private readonly HashSet<string> _names = [];
    private readonly HashSet<string> _declared = [];
    private HashSet<string> _renamed = [];

    /// <exception cref="ReplicationException">The text is not a query, or is beyond the limits.</exception>
    public static SelectStatement ParseQuery(string json) => SyntaxLimits.Checked(Parse(json, (parser, root) =>
        parser.Select(root.Operation == "SELECT" ? Operands(root, 1, 1)[0] : root)));

    public static Expr ParseExpression(string json) => SyntaxLimits.Checked(Parse(json, (parser, root) => parser.Expression(root)));

    /// <summary>Reads an array of expressions, or an object that has one as its WHAT and may have a WHERE.</summary>
    public static (Seq<Expr> Expressions, Expr? Where) ParseIndex(string json) => Parse(json, (parser, root) =>
    {
        var clauses = root.Kind == JsonValueKind.Object ? root.Clauses("an index", "WHAT", "WHERE") : new() { ["WHAT"] = root };
        var what = clauses.GetValueOrDefault("WHAT") ?? throw root.Fault("an index needs a WHAT");
        Seq<Expr> expressions = [.. Terms(what).Select(term => SyntaxLimits.Checked(parser.Column(term)))];
        return (expressions, parser.Optional(clauses, "WHERE") is { } where ? SyntaxLimits.Checked(where) : null);
    });

    private static T Parse<T>(string json, Func<JsonQueryParser, QueryNode, T> read)
    {
        var (root, parser) = (QueryNode.Parse(json), new JsonQueryParser());
        var result = read(parser, root);
        return parser._names.Overlaps(parser._declared) ? read(new JsonQueryParser { _renamed = parser._names }, root) : result;
    }

    /// <summary>The items of a list. One expression with no list around it would pass for a list of paths, so it is refused.</summary>
    private static QueryNode[] Terms(QueryNode? list) => list?.Items("an array of expressions") switch
    {
        [{ Text: { } first }, ..] when first is "AS" or "ASC" or "DESC" or "COLLATE" or [.., '(', ')'] || (Known(first) is not null && !first.Any(char.IsLetter)) =>
            throw list.Fault("expected an array of expressions, and found one expression. Put another pair of brackets around it"),
        var items => items ?? [],
    };

    private SelectStatement Select(QueryNode node)
    {
        var clauses = node.Kind == JsonValueKind.Array
            ? new() { ["WHERE"] = node }
            : node.Clauses("a query", "WHAT", "FROM", "WHERE", "GROUP_BY", "HAVING", "ORDER_BY", "LIMIT", "OFFSET", "DISTINCT");
        var from = From(clauses.GetValueOrDefault("FROM")?.Items("an array of sources") ?? []);
        Seq<ResultTerm> results = [.. Terms(clauses.GetValueOrDefault("WHAT")).Select(Result)];
        var meta = new MetaExpr(from.Count == 1 ? null : from[0].Alias ?? ((CollectionTerm)from[0]).Collection);
        return new SelectStatement(results.Count > 0 ? results : [new(new MemberExpr(meta, "id"), "_id"), new(new MemberExpr(meta, "sequence"), "_sequence")])
        {
            IsDistinct = clauses.GetValueOrDefault("DISTINCT")?.Flag() ?? false,
            From = from,
            Where = Optional(clauses, "WHERE"),
            GroupBy = [.. Terms(clauses.GetValueOrDefault("GROUP_BY")).Select(Column)],
            Having = Optional(clauses, "HAVING"),
            OrderBy = [.. Terms(clauses.GetValueOrDefault("ORDER_BY")).Select(Sort)],
            Limit = Optional(clauses, "LIMIT"),
            Offset = Optional(clauses, "OFFSET"),
        };
    }

    private Expr? Optional(Dictionary<string, QueryNode> clauses, string key) => clauses.TryGetValue(key, out var node) ? Expression(node) : null;

    /// <summary>Where a constant would be of no use, a string is a path.</summary>
    private Expr Column(QueryNode node) => node.Text is { } path ? Property(node, path, []) : Expression(node);

    private ResultTerm Result(QueryNode node) =>
        node.Operation == "AS" && Operands(node, 2, 2) is var parts ? new(Expression(parts[0]), parts[1].Name("an alias")) : new(Column(node));

    private SortTerm Sort(QueryNode node) => node.Operation is "ASC" or "DESC" ? new(Column(Operands(node, 1, 1)[0]), node.Operation == "DESC") : new(Column(node));

    private Seq<FromTerm> From(QueryNode[] items)
    {
        List<FromTerm> terms = [];
        foreach (var item in items)
        {
            terms.Add(Source(item, (CollectionTerm?)terms.FirstOrDefault()));
        }

        return terms.Count > 0 ? [.. terms] : [new CollectionTerm("_", ImpliedAlias)];
    }

    private FromTerm Source(QueryNode node, CollectionTerm? first)
    {
        var keys = node.Clauses("a source", "COLLECTION", "SCOPE", "AS", "JOIN", "ON", "UNNEST");
        var alias = keys.GetValueOrDefault("AS")?.Name("an alias").Replace("\\", "", StringComparison.Ordinal);
        var join = keys.GetValueOrDefault("JOIN")?.Name("a kind of join").ToUpperInvariant();
        var isOuter = join is "LEFT" or "LEFT OUTER";
        if (!isOuter && join is not (null or "INNER" or "CROSS"))
        {
            throw keys["JOIN"].Expected("INNER, LEFT, LEFT OUTER or CROSS");
        }

        var (hasOn, isUnnest) = (keys.ContainsKey("ON"), keys.ContainsKey("UNNEST"));
        var fault = first is null ? (join is not null || hasOn || isUnnest ? "the first source must be a collection, with no JOIN, ON or UNNEST" : null)
            : isUnnest ? (hasOn || keys.ContainsKey("COLLECTION") || keys.ContainsKey("SCOPE") ? "an UNNEST takes no ON, COLLECTION or SCOPE" : null)
            : hasOn == (join == "CROSS") ? (hasOn ? "a CROSS join takes no ON" : "a join needs an ON, unless its JOIN is CROSS")
            : null;
        return fault is not null ? throw node.Fault(fault)
            : isUnnest ? new UnnestTerm(Column(keys["UNNEST"]), alias, isOuter)
            : new CollectionTerm(CollectionOf(node, keys) ?? first?.Collection ?? "_", alias, Optional(keys, "ON"), isOuter);
    }

    private static string? CollectionOf(QueryNode node, Dictionary<string, QueryNode> keys)
    {
        var (scope, name) = (keys.GetValueOrDefault("SCOPE")?.Name("the name of a scope"), keys.GetValueOrDefault("COLLECTION")?.Name("the name of a collection"));
        return scope is null ? name
            : name?.Contains('.', StringComparison.Ordinal) == true ? throw node.Fault("the COLLECTION has a scope in it, and there is a SCOPE too")
            : $"{(scope == "_" ? CollectionName.DefaultPart : scope)}.{(name is null or "_" ? CollectionName.DefaultPart : name)}";
    }
}
