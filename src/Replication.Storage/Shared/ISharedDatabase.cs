namespace Replication.Storage;

/// <summary>One opening of a database that other processes write too. A view shows every commit that had ended, anywhere, when it was asked for.</summary>
internal interface ISharedDatabase : IDatabaseStorage
{
    /// <summary>
    /// Gives what was <see cref="IWriteTransaction.Announce">announced</see> with each commit that this opening did not see end:
    /// those of others, and its own of unknown outcome. Views show the commit by then. Handlers must only signal.
    /// </summary>
    event Action<ReadOnlyMemory<byte>>? CommittedElsewhere;

    long Id { get; }

    /// <summary>
    /// Cancelled once the store no longer covers what this opening has seen, as after a deletion or a restore. Nothing that was
    /// learnt through the opening holds then, so all of its reads and writes fail, with a temporary error, from then on.
    /// </summary>
    CancellationToken Lost { get; }

    /// <summary>Records that this opening is at work on something, for as long as it stays open and in touch with the server.</summary>
    void Claim(int number);

    /// <summary>Whether any such opening has claimed the number.</summary>
    bool IsClaimed(int number);
}
