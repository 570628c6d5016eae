namespace Replication.Protocol;

/// <summary>Hears what became of each revision of one link. It is called in the session's turn, and must not block.</summary>
internal interface IDocumentObserver
{
    /// <summary>Without an error, the outcome is on the disk.</summary>
    void Report(bool isPush, string id, string revision, DocumentFlags flags, ReplicationException? error = null);
}
