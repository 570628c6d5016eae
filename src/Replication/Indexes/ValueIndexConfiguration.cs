using Replication.Querying;

namespace Replication;

/// <summary>An index that sorts documents by one or more values. It serves equality, ranges, <c>IN</c>, prefixes, ordering and joins.</summary>
/// <param name="expressions">Properties or other SQL++ expressions, the most significant first. One text may hold several, with commas between them.</param>
public sealed class ValueIndexConfiguration(params IEnumerable<string> expressions) : IndexConfiguration
{
    /// <summary>The expressions as they were given.</summary>
    public IReadOnlyList<string> Expressions { get; } = Copy(expressions);

    /// <summary>A SQL++ condition that makes the index partial: it holds only the documents that meet it, and serves only queries that require as much.</summary>
    public string? Where { get; init; }

    internal override IndexDefinition Define() => IndexDefinition.Of(ValueIndexer.Kind, Parse(Expressions), ParseCondition(Where, Expressions));
}
