namespace Replication.Core;

/// <summary>What a feed has lost by the discarding of tombstones. The default is nothing.</summary>
/// <param name="Through">The highest sequence of a row that is gone. A reader that had passed it has missed nothing.</param>
/// <param name="At">The sequence that the latest discarding took. Old tombstones can go after newer ones, so only this tells what is news.</param>
internal readonly record struct Discards(long Through, long At)
{
    /// <summary>The latest time in the version of a tombstone that is gone.</summary>
    public ulong Time { get; init; }

    public Discards With(Discards other) => new(Math.Max(Through, other.Through), Math.Max(At, other.At)) { Time = Math.Max(Time, other.Time) };
}
