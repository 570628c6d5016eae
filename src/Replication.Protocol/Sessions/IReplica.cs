namespace Replication.Protocol;

/// <summary>The local database, as a session reads it. Writes leave through the session's <see cref="CommitQueue"/>.</summary>
internal interface IReplica
{
    IBlobStore Blobs { get; }

    IDatabaseView Read();

    /// <summary>Asks for one call of <see cref="Session.OnChanged"/> once the collection has a write after this sequence.</summary>
    void Watch(int collection, long after);
}
