namespace Replication.Core;

/// <summary>The counters that every commit moves, and the database's identity.</summary>
/// <param name="Position">The last commit.</param>
/// <param name="Epochs">How many epochs have begun.</param>
/// <param name="LastSequence">One counter serves all collections.</param>
/// <param name="Clock">The highest <see cref="HybridClock"/> value given out.</param>
/// <param name="LastNumber">The last number given to a collection or a link. None is used twice.</param>
/// <param name="Sources">The id under which this database writes, then a few that it had before it was copied or restored.</param>
/// <param name="Home">The identity of the folder in which the first of those ids is good.</param>
internal sealed record DatabaseState(LocalPosition Position, long Epochs, long LastSequence, ulong Clock, int LastNumber, Guid[] Sources, string Home)
{
    private const int FormerSources = 4;

    public Guid Source => Sources[0];

    public DatabaseState WithSource(Guid source) => this with { Sources = [source, .. Sources.Take(FormerSources)] };
}
