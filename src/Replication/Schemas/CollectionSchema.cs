using System.Collections.ObjectModel;

namespace Replication;

/// <summary>One collection of a <see cref="DatabaseSchema"/>.</summary>
/// <param name="Name">Its name: <c>scope.name</c>, or a bare name in the default scope.</param>
public sealed record CollectionSchema(string Name)
{
    /// <summary>
    /// Its indexes by name. Opening builds those that are missing or differ, and deletes those that an earlier schema declared and
    /// this one does not. Indexes that were only ever made by <see cref="DocumentStore.CreateIndex"/> are left alone.
    /// </summary>
    public IReadOnlyDictionary<string, IndexConfiguration> Indexes { get; init; } = ReadOnlyDictionary<string, IndexConfiguration>.Empty;

    internal CollectionName QualifiedName => CollectionName.Parse(Name ?? "");
}
