using Replication.Conflicts;
using Replication.Protocol;

namespace Replication.Replicators;

/// <summary>One collection's options in force: its own, and for the rest the replicator's.</summary>
internal sealed record LinkOptions(ReplicatorConfiguration Replicator, CollectionConfiguration Own)
{
    public const string NoAccessRules = "A database in this process has no access rules, so auto-purge does not apply.";

    private string? _selection;
    private HashSet<string>? _ids;

    public Collection Collection => Own.Collection;

    public bool Pushes => (Own.Type ?? Replicator.Type) != ReplicatorType.Pull;

    public bool Pulls => (Own.Type ?? Replicator.Type) != ReplicatorType.Push;

    /// <summary>What tells this link from others between the same collection and remote.</summary>
    public string? Selection => _selection ??= Own.DocumentIds is { } ids ? $"{Channels}\0{string.Join('\0', ids.Distinct().Order(StringComparer.Ordinal))}" : Channels;

    /// <summary>Why the options do not fit each other or the target, or null if they do.</summary>
    public string? Fault => Own switch
    {
        { Channels: not null } or { FirstChannels: not null } when Replicator.Target is DatabaseEndpoint => "A database in this process has no channels.",
        { Channels: not null } when !Pulls => $"Channels filter only a pull, and {Collection} is only pushed.",
        { EnableAutoPurge: not null } when Replicator.Target is DatabaseEndpoint => NoAccessRules,
        { EnableAutoPurge: not null } when !Pulls => $"Auto-purge concerns only a pull, and {Collection} is only pushed.",
        { PullFilter: not null } when !Pulls => $"{Collection} has a pull filter, and is only pushed.",
        { ConflictResolver: not null } when !Pulls => $"{Collection} has a conflict resolver, and is only pushed. Only a pull resolves conflicts.",
        { PushFilter: not null } when !Pushes => $"{Collection} has a push filter, and is only pulled.",
        { PullFirst: true } or { FirstChannels: not null } when !Pulls => $"{Collection} is to be pulled first, and is only pushed.",
        { PullFirst: true, FirstChannels: not null } => $"Either all of {Collection} comes first, or some of its channels.",
        { FirstChannels: { } first } when (Own.Channels ?? Replicator.Channels) is { } all && !all.Contains(ChannelName.Star) && first.Except(all).Any() =>
            $"The channels of {Collection} that come first must be among those that are pulled.",
        _ => null,
    };

    private string? Channels => ListOf(Own.Channels ?? Replicator.Channels);

    public ReplicationPlan.Link ToLink(string key, bool reset, ReplicatorEvents events) => new(Collection.Number, Collection.QualifiedName, key, reset)
    {
        Push = Pushes,
        Pull = Pulls,
        Continuous = Own.Continuous ?? Replicator.Continuous,
        Channels = Channels,
        IsNarrowed = Channels is not null || Replicator.HasCredentials,
        AutoPurge = Own.EnableAutoPurge ?? Replicator.EnableAutoPurge,
        DocumentIds = _ids ??= Own.DocumentIds?.ToHashSet(),
        PushFilter = FilterOf("push", Own.PushFilter),
        PullFilter = FilterOf("pull", Own.PullFilter),
        DefersBlobs = Replicator.FetchBlobsOnDemand,
        Crypto = new CryptoPolicy(Replicator.PropertyEncryption),
        PullFirst = Own.PullFirst,
        FirstChannels = ListOf(Own.FirstChannels),
        Observer = new DocumentObserver(Collection, events.Documents),
        Conflicts = ResolverCalls.PolicyOf(Collection, Own.ConflictResolver ?? Replicator.ConflictResolver, Replicator.ResolverPatience),
    };

    /// <summary>The same text for the same set of channels, in whatever order they were named.</summary>
    private static string? ListOf(IEnumerable<string>? channels) => channels is null ? null : string.Join(',', channels.Distinct().Order(StringComparer.Ordinal));

    private DocumentFilter? FilterOf(string direction, ReplicationFilter? filter) =>
        filter is null ? null : new DocumentFilter(direction, (record, flags) => filter(new Document(Collection, record), flags));
}
