namespace Replication;

/// <summary>One collection of a <see cref="DatabaseSchema"/>.</summary>
/// <param name="Name">Its name: <c>scope.name</c>, or a bare name in the default scope.</param>
public sealed record CollectionSchema(string Name)
{
    internal CollectionName QualifiedName => CollectionName.Parse(Name ?? "");
}
