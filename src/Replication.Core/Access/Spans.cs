namespace Replication.Core;

/// <summary>
/// The stretches of sequences during which something held, as their edges in order: start, end, start, and so on. A stretch
/// includes its start and not its end, and the last may still be open.
/// </summary>
internal readonly struct Spans(long[] edges)
{
    private readonly long[]? _edges = edges;

    public static Spans Always { get; } = new([0]);

    public ReadOnlySpan<long> Edges => _edges;

    public bool IsEmpty => Edges.IsEmpty;

    /// <summary>Whether it holds now.</summary>
    public bool IsOpen => Edges.Length % 2 == 1;

    /// <summary>When it last began or ended.</summary>
    public long LastEdge => Edges[^1];

    /// <summary>The stretches that have ended.</summary>
    public Spans Past => IsOpen ? new Spans(Edges[..^1].ToArray()) : this;

    /// <summary>Begins or ends a stretch. What is ended and begun again at one sequence was never interrupted.</summary>
    public Spans Toggled(long sequence) => new(!IsEmpty && LastEdge == sequence ? Edges[..^1].ToArray() : [.. Edges, sequence]);

    public Spans Union(Spans other) => IsEmpty ? other : other.IsEmpty ? this : Combine(other, needed: 1);

    public Spans Intersect(Spans other) => Combine(other, needed: 2);

    /// <summary>Whether it held at some sequence from <paramref name="start"/> up to but excluding <paramref name="end"/>.</summary>
    public bool Overlaps(long start, long? end)
    {
        var edges = Edges;
        for (var i = 0; i < edges.Length; i += 2)
        {
            if (edges[i] < (end ?? long.MaxValue) && (i + 1 == edges.Length || edges[i + 1] > start))
            {
                return true;
            }
        }

        return false;
    }

    private Spans Combine(Spans other, int needed)
    {
        var result = new List<long>();
        ReadOnlySpan<long> a = Edges, b = other.Edges;
        for (var (i, j) = (0, 0); i < a.Length || j < b.Length;)
        {
            var edge = Math.Min(i < a.Length ? a[i] : long.MaxValue, j < b.Length ? b[j] : long.MaxValue);
            i += i < a.Length && a[i] == edge ? 1 : 0;
            j += j < b.Length && b[j] == edge ? 1 : 0;
            if ((i % 2) + (j % 2) >= needed != (result.Count % 2 == 1))
            {
                result.Add(edge);
            }
        }

        return new Spans([.. result]);
    }
}
