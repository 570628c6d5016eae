namespace Replication.Builder;

/// <summary>Describes an index with the builder's expressions, for <see cref="DocumentStore.CreateIndex"/>. It is the same index as its SQL++ spelling gives.</summary>
public static class IndexBuilder
{
    /// <summary>An index that sorts documents by these values, the most significant first.</summary>
    public static ValueIndexConfiguration ValueIndex(params IEnumerable<ValueIndexItem> items) => new(Arguments.Some(items).Select(item => item.Sql));

    /// <summary>An index that keeps a model's outputs for an input, and sorts documents by these paths in them.</summary>
    public static PredictiveIndexConfiguration PredictiveIndex(string model, Expression input, params IEnumerable<string> properties) =>
        new(model, ValueIndexItem.Expression(input).Sql, properties);

    /// <summary>An index of the words in these properties.</summary>
    public static FullTextIndex FullTextIndex(params IEnumerable<FullTextIndexItem> items) => new(new FullTextIndexConfiguration(Arguments.Some(items).Select(item => item.Sql)));
}
