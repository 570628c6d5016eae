namespace Replication.Protocol;

/// <summary>Hears what became of each revision of one link. It is called in the session's turn, and must not block.</summary>
internal interface IDocumentObserver
{
    /// <summary>Without an error, the outcome is on the disk.</summary>
    void Report(bool isPush, string id, string revision, DocumentFlags flags, ReplicationException? error = null);

    /// <summary>So many changes have been held against what the other side has.</summary>
    void OnChecked(bool isPush, int count)
    {
    }

    /// <summary>A revision has crossed as a delta.</summary>
    void OnDelta(bool isPush)
    {
    }

    /// <summary>The remote holds this checkpoint.</summary>
    void OnCheckpoint(Checkpoint checkpoint)
    {
    }
}
