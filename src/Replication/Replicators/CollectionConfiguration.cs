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

    /// <summary>The only documents to push and pull. The default, null, is all. Each set of ids has a checkpoint of its own.</summary>
    public IReadOnlyList<string>? DocumentIds { get; init => field = OptionChecks.DocumentIds(value, nameof(DocumentIds)); }

    /// <summary>Decides which local changes are pushed. One that it holds back is put to the filter again on each connection.</summary>
    public ReplicationFilter? PushFilter { get; init; }

    /// <summary>
    /// Decides which of the remote's revisions are stored, and whether auto-purge may remove a document. What it refuses is listed
    /// as rejected, with status 403, until the document changes or <see cref="Replicator.RetryRejectedRevisionsAsync"/> brings it.
    /// </summary>
    public ReplicationFilter? PullFilter { get; init; }

    /// <summary>Whether each run pulls this collection before it does anything else. <see cref="Replicator.WaitForFirstPullAsync"/> tells when it has.</summary>
    public bool PullFirst { get; init; }

    /// <summary>As <see cref="PullFirst"/>, for just these of a gateway's channels.</summary>
    public IReadOnlyList<string>? FirstChannels { get; init => field = OptionChecks.Channels(value, nameof(FirstChannels)); }

    /// <summary>The collection with no options of its own.</summary>
    [return: NotNullIfNotNull(nameof(collection))]
    public static implicit operator CollectionConfiguration?(Collection? collection) => collection is null ? null : new(collection);

    /// <summary>The collections with no options of their own.</summary>
    public static IReadOnlyList<CollectionConfiguration> FromCollections(params IEnumerable<Collection> collections) => [.. collections];
}
