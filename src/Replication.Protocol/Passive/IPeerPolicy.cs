namespace Replication.Protocol;

/// <summary>What the peer on one passive connection may see and do.</summary>
internal interface IPeerPolicy
{
    /// <summary>Whether documents are routed, so that a channel filter means something.</summary>
    bool HasChannels { get; }

    bool AllowsConflicts { get; }

    bool UsesDeltas => true;

    CryptoPolicy? Crypto => null;

    /// <summary>Whether every push is refused.</summary>
    bool IsReadOnly => false;

    /// <summary>Set if the peer is another cluster's link, which sends versions and can do nothing else.</summary>
    BucketDescription? Link => null;

    /// <summary>For a database with no users: everything in these collections, and no conflicts.</summary>
    static IPeerPolicy OpenTo(Func<CollectionName, bool> collections) => new OpenPolicy(collections);

    bool Serves(CollectionName collection);

    /// <exception cref="ReplicationException">The peer's login has ended, and so must the connection.</exception>
    UserAccess AccessIn(IDatabaseView view);

    /// <summary>Hears whether the connection has anything under way. It runs on the connection's thread, and must not block.</summary>
    void OnTurnEnded(bool isBusy)
    {
    }

    private sealed class OpenPolicy(Func<CollectionName, bool> collections) : IPeerPolicy
    {
        public bool HasChannels => false;

        public bool AllowsConflicts => false;

        public CryptoPolicy Crypto { get; } = new(Encryption: null);

        public bool Serves(CollectionName collection) => collections(collection);

        public UserAccess AccessIn(IDatabaseView view) => UserAccess.Everything;
    }
}
