using Replication.Replicators;

namespace Replication;

/// <summary>The directions in which a replicator works.</summary>
public enum ReplicatorType
{
    /// <summary>Both, resolving conflicts and pushing the results.</summary>
    PushAndPull,

    /// <summary>Local changes go to the remote. A conflict is reported, and is not resolved.</summary>
    Push,

    /// <summary>The remote's changes come here, and conflicts are resolved here.</summary>
    Pull,
}

/// <summary>What a <see cref="Replicator"/> is to do.</summary>
/// <param name="Target">The other database.</param>
public sealed partial record ReplicatorConfiguration(ReplicatorEndpoint Target)
{
    internal static readonly TimeSpan DefaultHeartbeat = TimeSpan.FromMinutes(1);

    private const int OneShotRetries = 9;

    /// <summary>The directions. The default is both.</summary>
    public ReplicatorType Type { get; init => field = OptionChecks.Direction(value); }

    /// <summary>Whether to stay connected and go on after catching up. The default is to stop.</summary>
    public bool Continuous { get; init; }

    /// <summary>
    /// The collections, each of which the remote must have too, and each with options of its own if need be. The default, null, is
    /// all that the database has at each start.
    /// </summary>
    public IReadOnlyList<CollectionConfiguration>? Collections
    {
        get;
        init => field = value is null || (value.Count > 0 && value.All(each => each?.Collection is not null))
            ? value?.Distinct().ToArray()
            : throw new ArgumentException("Name at least one collection, and no null.", nameof(Collections));
    }

    /// <summary>The credentials for a <see cref="UrlEndpoint"/>. The default is none.</summary>
    public Authenticator? Authenticator { get; init; }

    /// <summary>
    /// The gateway's channels to pull, in every collection that names none of its own. The default, null, is all that the user can read. Pushes are not
    /// filtered. Each set of channels has a checkpoint of its own.
    /// </summary>
    public IReadOnlyList<string>? Channels { get; init => field = OptionChecks.Channels(value, nameof(Channels)); }

    /// <summary>
    /// Whether a pull purges the documents that the user can no longer read. The default is true. A document with a local edit
    /// is kept until the remote has taken that edit.
    /// </summary>
    public bool EnableAutoPurge { get; init; } = true;

    /// <summary>
    /// How often in a row to try again after a passing error, before giving up. Zero is never. The default, null, is 9, or no
    /// limit for a continuous replicator.
    /// </summary>
    public int? MaxAttempts
    {
        get;
        init => field = value is null or >= 0 ? value : throw new ArgumentOutOfRangeException(nameof(MaxAttempts), value, "The number of further attempts cannot be negative.");
    }

    /// <summary>The longest wait between two attempts. Waits begin at a quarter of a second and double. The default is five minutes.</summary>
    public TimeSpan MaxAttemptWaitTime { get; init => field = Checked(value, nameof(MaxAttemptWaitTime)); } = TimeSpan.FromMinutes(5);

    /// <summary>The silence after which the remote is pinged, to find a dead link. The default is one minute.</summary>
    public TimeSpan Heartbeat { get; init => field = Checked(value, nameof(Heartbeat)); } = DefaultHeartbeat;

    /// <summary>What is said of an option that is set and needs a pull; null if there is none.</summary>
    internal string? PullOption => this switch
    {
        { Channels: not null } => "Channels filter only a pull",
        { FetchBlobsOnDemand: true } => "Only a pull fetches blobs",
        { ConflictResolver: not null } => "Only a pull asks a conflict resolver",
        { EnableAutoPurge: false } => "Auto-purge concerns only a pull",
        _ => null,
    };

    internal long RetriesOf(bool isContinuous) => MaxAttempts ?? (isContinuous ? long.MaxValue : OneShotRetries);

    private static TimeSpan Checked(TimeSpan value, string name) => value >= TimeSpan.FromMilliseconds(10) && value <= TimeSpan.FromDays(1)
        ? value
        : throw new ArgumentOutOfRangeException(name, value, "The time must lie between 10 milliseconds and one day.");
}
