using Replication.Querying;

namespace Replication;

/// <summary>An index of the items of an array. It serves <c>UNNEST</c>, <c>ANY</c>, <c>IN</c> and <c>ARRAY_CONTAINS</c>.</summary>
/// <param name="path">The path to the array, with <c>[]</c> after each array that it passes through, as in <c>contacts[].phones</c>.</param>
/// <param name="expressions">SQL++ expressions over the properties of an item. With none, the items themselves are indexed.</param>
public sealed class ArrayIndexConfiguration(string path, params IEnumerable<string> expressions) : IndexConfiguration
{
    /// <summary>The path as it was given.</summary>
    public string Path { get; } = path ?? throw new ArgumentNullException(nameof(path));

    /// <summary>The expressions as they were given.</summary>
    public IReadOnlyList<string> Expressions { get; } = Copy(expressions);

    /// <inheritdoc cref="ValueIndexConfiguration.Where"/>
    public string? Where { get; init; }

    internal override IndexDefinition Define() => ArrayIndexer.Define(SqlParser.ParseArrayPath(Path), Parse(Expressions), ParseCondition(Where, Expressions));
}
