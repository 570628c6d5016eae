namespace Replication.Core;

/// <summary>How far one collection has been replicated with one remote.</summary>
/// <param name="Local">Every local change up to this sequence is on the remote, or on the list of rejected revisions.</param>
/// <param name="Remote">The same for the remote's changes, as the JSON text of one of its sequences. It is never interpreted.</param>
/// <param name="Position">The state of the local store that made both true.</param>
/// <param name="Stamp">A random name for this checkpoint.</param>
/// <param name="Ancestors">The stamps from which this connection and those before it began, newest first.</param>
internal sealed record Checkpoint(long Local, string? Remote, LocalPosition Position, ulong Stamp, ulong[] Ancestors)
{
    /// <summary>How many connections back a restored database can still find its place. The journal keeps as many events.</summary>
    public const int Memory = 32;

    /// <summary>The start: nothing is known to be replicated.</summary>
    public static Checkpoint Zero { get; } = new(0, null, default, 0, []);

    /// <summary>The remote's <see cref="Discards.At"/> when the local documents were last held against its own.</summary>
    public long Reconciled { get; init; }

    /// <summary>
    /// Where to start when the local store does not cover the remote's copy, because the store was restored or a twin wrote
    /// that copy. An event is true of the remote's data if that copy descends from it, and true of ours if the store covers it.
    /// </summary>
    /// <param name="remoteCopy">What the remote holds.</param>
    /// <param name="journal">The local events, oldest first.</param>
    /// <param name="covers">Whether the local store covers a position.</param>
    public static Checkpoint LastInCommon(Checkpoint remoteCopy, IReadOnlyList<Checkpoint> journal, Func<LocalPosition, bool> covers) =>
        journal.LastOrDefault(saved => remoteCopy.Ancestors.Contains(saved.Stamp) && covers(saved.Position)) ?? Zero;

    /// <summary>A later checkpoint of a connection that began from this one.</summary>
    public Checkpoint Advance(long local, string? remote, LocalPosition position, ulong stamp) =>
        new(local, remote, position, stamp, Position == default ? [] : [Stamp, .. Ancestors.Take(Memory - 1)]) { Reconciled = Reconciled };
}
