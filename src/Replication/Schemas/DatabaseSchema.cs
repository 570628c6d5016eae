using Replication.Batches;

namespace Replication;

/// <summary>
/// The collections that an app uses. Opening creates those that are missing. One that is left out is hidden from the handle, and
/// keeps its data.
/// </summary>
public sealed record DatabaseSchema
{
    /// <summary>Counts up from 1, which is the default. A database refuses to open with a lower one than it has had.</summary>
    public int Version
    {
        get;
        init => field = value >= 1 ? value : throw new ArgumentOutOfRangeException(nameof(Version), value, "Versions count from 1.");
    } = 1;

    /// <summary>The collections. The default one is always there, and need be listed only to give it indexes.</summary>
    public IReadOnlyList<CollectionSchema> Collections { get; init; } = [];

    /// <summary>
    /// Runs while the database opens, if <see cref="Version"/> is higher than before, and is given the earlier version, which is zero
    /// for none. It runs in one batch with the change of version, so it takes effect exactly once. It must not be <c>async</c>. It
    /// also sees the collections that are left out, so that it can move their documents.
    /// </summary>
    public Action<Database, int>? Upgrade { get; init; }

    /// <exception cref="ReplicationException">A name or an index is not valid, or a name is there twice.</exception>
    internal CollectionName[] Validate()
    {
        ArgumentNullException.ThrowIfNull(Collections);
        if (Collections.Any(collection => collection?.Indexes is null))
        {
            throw new ArgumentException("The schema holds null in place of a collection or its indexes.");
        }

        if (Upgrade is not null && BatchScope.IsAsync(Upgrade))
        {
            throw new ArgumentException("An async Upgrade would outlive its batch. Use the synchronous calls in it.");
        }

        foreach (var (name, index) in Collections.SelectMany(collection => collection.Indexes))
        {
            IndexConfiguration.Define(name, index);
        }

        CollectionName[] names = [.. Collections.Select(collection => collection.QualifiedName)];
        return names.CountBy(name => name).FirstOrDefault(each => each.Value > 1) is { Value: > 1 } repeated
            ? throw new ReplicationException(DatabaseError.InvalidParameter, $"The schema declares {repeated.Key} twice.")
            : names;
    }
}
