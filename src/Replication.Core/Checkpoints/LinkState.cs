namespace Replication.Core;

/// <summary>What the store knows about one collection's dealings with one remote.</summary>
/// <param name="Number">Keys the link's marks and rejected revisions.</param>
/// <param name="LastWrite">The last commit that wrote a mark that is still trusted, or a rejected revision.</param>
/// <param name="Doubted">The spans of commits, in order, whose marks no checkpoint on the remote vouches for.</param>
/// <param name="PushRejections">How many revisions the remote refused.</param>
/// <param name="PullRejections">How many revisions could not be taken from it.</param>
internal sealed record LinkState(int Number, long LastWrite, LinkState.Span[] Doubted, long PushRejections, long PullRejections)
{
    private const int MaxSpans = 64;

    /// <summary>The number of the local collection.</summary>
    public int Collection { get; init; }

    /// <summary>A local sequence that a checkpoint has passed, so that pending documents can be found without asking the remote for it.</summary>
    public long PushedThrough { get; init; }

    /// <summary>The latest commit that marked a tombstone which has since been discarded. A remote that goes back before it may hold that document again.</summary>
    public long LastDiscarded { get; init; }

    public bool Trusts(long commit)
    {
        foreach (var span in Doubted)
        {
            if (commit > span.After && commit <= span.Through)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// Voids the marks made after <paramref name="commit"/>, the position of the checkpoint that the remote holds. From here a
    /// cut link and a restored remote look alike, so both are treated as a restore.
    /// </summary>
    public LinkState RewoundTo(long commit)
    {
        var start = Doubted.Where(span => span.Through >= commit).Select(span => span.After).Append(commit).Min();
        var through = Math.Max(LastWrite, Doubted.LastOrDefault().Through);
        Span[] spans = [.. Doubted.Where(span => span.Through < commit), new Span(start, through)];

        // Joining the two oldest spans doubts more, never less.
        return this with { LastWrite = commit, Doubted = spans.Length > MaxSpans ? [new Span(spans[0].After, spans[1].Through), .. spans[2..]] : spans };
    }

    internal readonly record struct Span(long After, long Through);
}
