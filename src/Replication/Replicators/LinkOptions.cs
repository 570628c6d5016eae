using Replication.Protocol;

namespace Replication.Replicators;

/// <summary>One collection's options in force: its own, and for the rest the replicator's.</summary>
internal sealed record LinkOptions(ReplicatorConfiguration Replicator, CollectionConfiguration Own)
{
    public Collection Collection => Own.Collection;

    public bool Pushes => (Own.Type ?? Replicator.Type) != ReplicatorType.Pull;

    public bool Pulls => (Own.Type ?? Replicator.Type) != ReplicatorType.Push;

    /// <summary>What tells this link from others between the same collection and remote.</summary>
    public string? Selection => Channels;

    /// <summary>Why the options do not fit each other or the target, or null if they do.</summary>
    public string? Fault => Own switch
    {
        { Channels: not null } when Replicator.Target is DatabaseEndpoint => "A database in this process has no channels.",
        { Channels: not null } when !Pulls => $"Channels filter only a pull, and {Collection} is only pushed.",
        _ => null,
    };

    private string? Channels => ListOf(Own.Channels ?? Replicator.Channels);

    public ReplicationPlan.Link ToLink(string key, bool reset) => new(Collection.Number, Collection.QualifiedName, key, reset)
    {
        Push = Pushes,
        Pull = Pulls,
        Continuous = Own.Continuous ?? Replicator.Continuous,
        Channels = Channels,
        IsNarrowed = Channels is not null || Replicator.HasCredentials,
        AutoPurge = Own.EnableAutoPurge ?? Replicator.EnableAutoPurge,
    };

    /// <summary>The same text for the same set of channels, in whatever order they were named.</summary>
    private static string? ListOf(IEnumerable<string>? channels) => channels is null ? null : string.Join(',', channels.Distinct().Order(StringComparer.Ordinal));
}
