namespace Replication;

// The resolver of a whole replicator.
public sealed partial record ReplicatorConfiguration
{
    /// <summary>Settles the conflicts that a pull finds, in every collection that names no resolver of its own. Null means <see cref="Replication.ConflictResolver.Default"/>.</summary>
    public IConflictResolver? ConflictResolver { get; init; }

    internal TimeSpan ResolverPatience { get; init; } = Deadlines.Resolver;
}

// The resolver of one collection.
public sealed partial record CollectionConfiguration
{
    /// <summary>Settles the conflicts that a pull of this collection finds.</summary>
    public IConflictResolver? ConflictResolver { get; init; }
}
