namespace Replication;

/// <summary>What to do when a document has changed since it was read, whether by a local write or by a pull.</summary>
public enum ConcurrencyControl
{
    /// <summary>Write over the change.</summary>
    LastWriteWins,

    /// <summary>Write nothing, and give false.</summary>
    FailOnConflict,
}
