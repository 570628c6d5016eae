namespace Replication.Protocol;

/// <summary>The local history of each link's checkpoints.</summary>
internal interface ICheckpointJournal
{
    /// <summary>Asks for a call of <see cref="ActiveSession.OnJournalRead"/>.</summary>
    void Read(string link);

    /// <summary>Adds a checkpoint. The session does not wait for it: losing it can only make a restored database start earlier.</summary>
    void Append(string link, Checkpoint checkpoint);
}
