using Replication.Querying;

namespace Replication;

/// <summary>What an index holds. Two that differ only in their spelling describe the same index.</summary>
public abstract class IndexConfiguration
{
    private protected IndexConfiguration()
    {
    }

    /// <summary>
    /// How its expressions and its condition are written. In the JSON form, a text of expressions is an array of them, such as
    /// <c>[[".city"], [".name"]]</c>, or an object with that as its <c>WHAT</c> and perhaps a <c>WHERE</c>.
    /// </summary>
    public QueryLanguage QueryLanguage
    {
        get;
        init => field = Enum.IsDefined(value) ? value : throw new ArgumentOutOfRangeException(nameof(value), value, "There is no such query language.");
    }

    private bool IsJson => QueryLanguage == QueryLanguage.Json;

    /// <exception cref="ReplicationException">The name or the configuration is not valid.</exception>
    internal static IndexDefinition Define(string name, IndexConfiguration configuration)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(configuration);
        return name.Length > 0 && Limits.FitsAsName(name)
            ? configuration.Define()
            : throw new ReplicationException(DatabaseError.InvalidParameter, FormattableString.Invariant($"The name of an index has 1 to {Limits.NameBytes} bytes of valid text, and {Quoting.Quote(name)} does not."));
    }

    /// <summary>One that gives the same definition again.</summary>
    internal static IndexConfiguration Of(IndexDefinition definition) => Indexer.Of(definition) switch
    {
        FullTextIndexer when TextRules.Parse(definition.Options).Settings is var (language, ignoresAccents, disablesStemming, stopWords) =>
            new FullTextIndexConfiguration(definition.Expressions) { Where = definition.Where, Language = language, IgnoreAccents = ignoresAccents, DisableStemming = disablesStemming, StopWords = stopWords },
        VectorIndexer vectors => VectorIndexConfiguration.Of(definition, vectors.Settings),
        MapIndexer => new MapIndexConfiguration(definition),
        SearchIndexer => new SearchIndexConfiguration(definition),
        ArrayIndexer => new ArrayIndexConfiguration(ArrayIndexer.PathOf(definition), definition.Expressions) { Where = definition.Where },
        PredictiveIndexer when definition.Kind == PredictiveIndexer.Kind => PredictiveIndexConfiguration.Describing(definition),
        ValueIndexer or PredictiveIndexer => new ValueIndexConfiguration(definition.Expressions) { Where = definition.Where },
        _ => throw new InvalidOperationException($"An index of the kind {definition.Kind} has no configuration."),
    };

    /// <exception cref="ReplicationException">It is not valid.</exception>
    internal abstract IndexDefinition Define();

    /// <summary>Hands the open database whatever the index needs that cannot be stored.</summary>
    internal virtual void Attach(Collection collection, string name)
    {
    }

    private protected static string[] Copy(IEnumerable<string> expressions)
    {
        ArgumentNullException.ThrowIfNull(expressions);
        return [.. expressions.Select(expression => expression ?? throw new ArgumentException("An expression is null.", nameof(expressions)))];
    }

    /// <summary>In the JSON form, the expressions' texts can have conditions too.</summary>
    private protected Expr? ParseCondition(string? where, IEnumerable<string> expressions)
    {
        var condition = string.IsNullOrWhiteSpace(where) ? null : IsJson ? JsonQueryParser.ParseExpression(where) : SqlParser.ParseExpression(where);
        return expressions.Select(text => IsJson ? JsonQueryParser.ParseIndex(text).Where : null).OfType<Expr>().Aggregate(condition, (all, next) => Exprs.Chain(Operator.And, all, next));
    }

    private protected IEnumerable<Expr> Parse(IEnumerable<string> expressions) =>
        expressions.SelectMany(text => IsJson ? JsonQueryParser.ParseIndex(text).Expressions : SqlParser.ParseExpressions(text));
}
