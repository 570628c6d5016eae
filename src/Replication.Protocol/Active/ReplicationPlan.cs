namespace Replication.Protocol;

/// <summary>What the active side of a connection is to do.</summary>
/// <param name="Links">The collections.</param>
internal sealed record ReplicationPlan(IReadOnlyList<ReplicationPlan.Link> Links)
{
    /// <summary>Whether the connection stays open after catching up.</summary>
    public bool Continuous => Links.Any(link => link.Continuous);

    /// <summary>Whether to send and take deltas, if the remote will.</summary>
    public bool UsesDeltas { get; init; }

    /// <summary>What the run may read here; null for everything. It is asked in every turn, and throws to end the connection.</summary>
    public Func<IDatabaseView, UserAccess>? AccessIn { get; init; }

    /// <summary>Whether to compress what is sent over a network.</summary>
    public bool Compresses { get; init; } = true;

    /// <summary>Asked in every turn. Once it says so the connection reads no more, saves its checkpoints and ends.</summary>
    public Func<IDatabaseView, bool>? IsOver { get; init; }

    /// <summary>What is to be done with one collection.</summary>
    /// <param name="Collection">The collection's local number.</param>
    /// <param name="Name">Its name.</param>
    /// <param name="Key">Names this collection's dealings with this remote. No two running replications share one.</param>
    /// <param name="Reset">Whether to disregard its checkpoint.</param>
    internal sealed record Link(int Collection, CollectionName Name, string Key, bool Reset)
    {
        /// <summary>Whether to send local changes.</summary>
        public bool Push { get; init; }

        /// <summary>Whether to take the remote's.</summary>
        public bool Pull { get; init; }

        /// <summary>Whether to go on after catching up.</summary>
        public bool Continuous { get; init; }

        /// <summary>The channels to pull, separated by commas; null for all that can be read.</summary>
        public string? Channels { get; init; }

        /// <summary>The local channels to push; null for all that can be read.</summary>
        public IReadOnlySet<string>? PushChannels { get; init; }

        /// <summary>The collection's name on the remote, if that is another.</summary>
        public CollectionName? RemoteName { get; init; }

        /// <summary>The changes to offer, and to ask for, in one message.</summary>
        public int BatchRows { get; init; } = Tuning.BatchRows;

        /// <summary>Whether the pull is known to be narrowed, by channels or by a user's access.</summary>
        public bool IsNarrowed { get; init; }

        /// <summary>Null to settle conflicts by the default rules.</summary>
        public ConflictPolicy? Conflicts { get; init; }

        /// <summary>Whether to purge a document that can no longer be read.</summary>
        public bool AutoPurge { get; init; }

        /// <summary>Whether a pull leaves blobs to be fetched on demand.</summary>
        public bool DefersBlobs { get; init; }

        /// <summary>The only documents to push and pull; null for all.</summary>
        public IReadOnlySet<string>? DocumentIds { get; init; }

        public DocumentFilter? PushFilter { get; init; }

        public DocumentFilter? PullFilter { get; init; }

        public CryptoPolicy? Crypto { get; init; }

        /// <summary>Whether a run pulls the whole collection before it turns to the others.</summary>
        public bool PullFirst { get; init; }

        /// <summary>The channels that a run pulls before it turns to the rest, separated by commas.</summary>
        public string? FirstChannels { get; init; }

        public PullFeed Feed { get; init; }

        public IDocumentObserver? Observer { get; init; }

        /// <summary>Set on a link between clusters, which pushes whole versions for the target to judge.</summary>
        public ILinkPolicy? Shipping { get; init; }

        public bool Selects(string id) => DocumentIds?.Contains(id) != false;

        public PushScope ScopeFor(UserAccess access) => new(Collection, PushChannels, access);
    }
}
