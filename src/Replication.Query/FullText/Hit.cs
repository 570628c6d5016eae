using System.Runtime.InteropServices;

namespace Replication.Querying;

/// <summary>Where a word is, or where a phrase ends. The lists here are sorted, and have each hit once.</summary>
/// <param name="Sequence">The document.</param>
/// <param name="Column">The index's expression.</param>
/// <param name="Position">The word's number there, from 1. Stop words are not counted.</param>
internal readonly record struct Hit(long Sequence, int Column, int Position) : IComparable<Hit>
{
    /// <summary>Those hits of a word that come straight after a hit of a phrase.</summary>
    public static List<Hit> Following(List<Hit> word, List<Hit> phrase) => Near(word, phrase, before: 1, after: 0);

    /// <summary>Those hits that have another from 1 to so many positions before them, or after them.</summary>
    public static List<Hit> Near(List<Hit> hits, List<Hit> others, int before, int after)
    {
        List<Hit> kept = [];
        var rest = CollectionsMarshal.AsSpan(others);
        foreach (var hit in hits)
        {
            var (least, most) = (hit with { Position = hit.Position - before }, hit with { Position = hit.Position + after });
            while (!rest.IsEmpty && rest[0].CompareTo(least) < 0)
            {
                rest = rest[1..];
            }

            var nearest = !rest.IsEmpty && rest[0] == hit ? 1 : 0;
            if (nearest < rest.Length && rest[nearest].CompareTo(most) <= 0)
            {
                kept.Add(hit);
            }
        }

        return kept;
    }

    public int CompareTo(Hit other) => Sequence != other.Sequence ? Sequence.CompareTo(other.Sequence) : Column != other.Column ? Column - other.Column : Position - other.Position;
}
