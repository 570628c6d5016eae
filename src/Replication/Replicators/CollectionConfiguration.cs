using System.Diagnostics.CodeAnalysis;
using Replication.Replicators;

namespace Replication;

/// <summary>
/// How a replicator treats one collection. An option that is null is taken from the <see cref="ReplicatorConfiguration"/>. A
/// <see cref="Replication.Collection"/> converts to one with no options of its own.
/// </summary>
/// <param name="Collection">The local collection. The remote must have one of the same scope and name.</param>
public sealed partial record CollectionConfiguration(Collection Collection)
{
    /// <summary>The directions.</summary>
    public ReplicatorType? Type { get; init => field = value is { } type ? OptionChecks.Direction(type) : null; }

    /// <summary>Whether to go on after catching up. In a replicator that stays connected, false means once for each connection.</summary>
    public bool? Continuous { get; init; }

    /// <summary>The gateway's channels to pull. Pushes are not filtered. Each set of channels has a checkpoint of its own.</summary>
    public IReadOnlyList<string>? Channels { get; init => field = OptionChecks.Channels(value, nameof(Channels)); }

    /// <summary>Whether a pull purges the documents that the user can no longer read.</summary>
    public bool? EnableAutoPurge { get; init; }

    /// <summary>The collection with no options of its own.</summary>
    [return: NotNullIfNotNull(nameof(collection))]
    public static implicit operator CollectionConfiguration?(Collection? collection) => collection is null ? null : new(collection);

    /// <summary>The collections with no options of their own.</summary>
    public static IReadOnlyList<CollectionConfiguration> FromCollections(params IEnumerable<Collection> collections) => [.. collections];
}
