namespace Replication.Protocol;

/// <summary>The local database, as a session reads it. Writes leave through the session's <see cref="CommitQueue"/>.</summary>
internal interface IReplica
{
    IBlobStore Blobs { get; }

    /// <summary>The time of day, by the database's clock.</summary>
    DateTimeOffset Now { get; }

    IDatabaseView Read();

    /// <summary>Fetches a blob that a pull left behind, and then runs <paramref name="then"/> in a turn of the session. False if it is no such blob.</summary>
    /// <param name="digest">The content.</param>
    /// <param name="hops">How many replicas have passed the request on already.</param>
    /// <param name="then">Is given the error, if there was one.</param>
    bool TryFetchBlob(BlobDigest digest, int hops, Action<ReplicationException?> then);

    /// <summary>Tells the app that its clock and the peer's disagree.</summary>
    void OnClocksApart(string explanation);

    /// <summary>Tells the app that the remote has discarded tombstones which had yet to be pulled.</summary>
    void OnMissedDeletions(CollectionName collection);

    /// <summary>Asks for one call of <see cref="Session.OnChanged"/> once a commit after this sequence may have touched one of the topics.</summary>
    void Watch(int collection, long after, string[] topics);

    /// <summary>Has <paramref name="then"/> run in a turn of the session, once the collection has been deleted.</summary>
    void OnDeletionOf(int collection, Action then);

    /// <summary>Runs <paramref name="work"/> on a thread that is no actor's, and then what it returns in a turn of the session.</summary>
    void RunOutside(Func<Action> work);
}
