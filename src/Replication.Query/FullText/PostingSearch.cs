using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Replication.Querying;

/// <summary>Answers searches from the rows of one index, without reading any document.</summary>
/// <param name="read">Gives the rows in a range of keys, with each term's in the order of their sequences.</param>
/// <param name="cancellation">Is heeded at every row.</param>
internal sealed class PostingSearch(Func<byte[], byte[], IEnumerable<(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value)>> read, CancellationToken cancellation)
{
    /// <summary>The sequences of the documents that match, in order.</summary>
    public List<long> Find(SearchNode? search) => search switch
    {
        PhraseNode { Words: [{ IsFirst: false } word], Column: null } => SequencesOf(word),
        PhraseNode phrase => SequencesIn(HitsOf(phrase)),
        NearNode near => SequencesIn(HitsOf(near)[0]),
        SetNode set => set.Parts.Skip(1).Aggregate(Find(set.Parts[0]), (found, part) => found.Count == 0 && set.Operator != SetOperator.Or ? found : Combine(found, Find(part), set.Operator)),
        _ => [],
    };

    /// <summary>
    /// Couchbase Lite's rank of each document that was found: for each phrase and each expression, the document's hits as a share
    /// of those in all documents.
    /// </summary>
    /// <param name="search">What was looked for.</param>
    /// <param name="found">What <see cref="Find"/> gave for it.</param>
    /// <param name="isHidden">Tells the documents that do not count, if there may be any.</param>
    public double[] Rank(SearchNode? search, List<long> found, Func<long, bool>? isHidden)
    {
        var ranks = new double[found.Count];
        foreach (var hits in WantedHits(search))
        {
            _ = isHidden is null ? 0 : hits.RemoveAll(hit => isHidden(hit.Sequence));
            var totals = new int[Limits.IndexExpressions];
            hits.ForEach(hit => totals[hit.Column]++);
            for (int start = 0, end = 0, place = 0; start < hits.Count; start = end)
            {
                var (sequence, column, _) = hits[start];
                while (end < hits.Count && hits[end].Sequence == sequence && hits[end].Column == column)
                {
                    end++;
                }

                while (place < found.Count && found[place] < sequence)
                {
                    place++;
                }

                if (place < found.Count && found[place] == sequence)
                {
                    ranks[place] += (double)(end - start) / totals[column];
                }
            }
        }

        return ranks;
    }

    private static List<long> SequencesIn(List<Hit> hits) => WithoutRepeats(hits.ConvertAll(hit => hit.Sequence));

    private static List<long> WithoutRepeats(List<long> sorted)
    {
        var all = CollectionsMarshal.AsSpan(sorted);
        var count = 0;
        foreach (var sequence in all)
        {
            if (count == 0 || all[count - 1] != sequence)
            {
                all[count++] = sequence;
            }
        }

        CollectionsMarshal.SetCount(sorted, count);
        return sorted;
    }

    private static List<long> Combine(List<long> left, List<long> right, SetOperator op)
    {
        List<long> kept = [];
        for (int l = 0, r = 0; l < left.Count || (op == SetOperator.Or && r < right.Count);)
        {
            var order = l == left.Count ? 1 : r == right.Count ? -1 : left[l].CompareTo(right[r]);
            if (op == SetOperator.Or || order == (op == SetOperator.And ? 0 : -1))
            {
                kept.Add(order <= 0 ? left[l] : right[r]);
            }

            (l, r) = (order <= 0 ? l + 1 : l, order >= 0 ? r + 1 : r);
        }

        return kept;
    }

    private IEnumerable<List<Hit>> WantedHits(SearchNode? search) => search switch
    {
        PhraseNode phrase => [HitsOf(phrase)],
        NearNode near => HitsOf(near),
        SetNode set => set.Parts.Take(set.Operator == SetOperator.Not ? 1 : set.Parts.Length).SelectMany(WantedHits),
        _ => [],
    };

    /// <summary>For each phrase, the hits that are part of a whole chain.</summary>
    private List<Hit>[] HitsOf(NearNode near)
    {
        var hits = new List<Hit>[near.Phrases.Length];
        hits[0] = HitsOf(near.Phrases[0]);
        for (var i = 1; i < hits.Length; i++)
        {
            hits[i] = hits[i - 1].Count == 0 ? [] : HitsOf(near.Phrases[i]);
            Narrow(i, i - 1);
        }

        for (var i = hits.Length - 2; i >= 0; i--)
        {
            Narrow(i, i + 1);
        }

        return hits;

        void Narrow(int one, int other)
        {
            var gap = near.Gaps[Math.Min(one, other)];
            hits[one] = Hit.Near(hits[one], hits[other], before: gap + near.Phrases[one].Words.Length, after: gap + near.Phrases[other].Words.Length);
        }
    }

    private List<Hit> HitsOf(PhraseNode phrase) =>
        phrase.Words.Skip(1).Aggregate(HitsOf(phrase.Words[0], phrase.Column), (hits, word) => hits.Count == 0 ? hits : Hit.Following(HitsOf(word, phrase.Column), hits));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private List<Hit> HitsOf(SearchWord word, int? wantedColumn)
    {
        List<Hit> hits = [];
        foreach (var (key, value) in read(word.Term, Postings.End(word.Term, word.IsPrefix)))
        {
            cancellation.ThrowIfCancellationRequested();
            for (var reader = new PostingReader(key.Span, value.Span); reader.MoveNext();)
            {
                var (column, position) = (0, 0);
                for (var places = reader.Places; !places.IsEmpty;)
                {
                    var step = (int)Postings.TakeNumber(ref places);
                    (column, position) = step == 0 ? ((int)Postings.TakeNumber(ref places), 0) : (column, position + step);
                    if (step != 0 && column == (wantedColumn ?? column) && (position == 1 || !word.IsFirst))
                    {
                        hits.Add(new Hit(reader.Sequence, column, position));
                    }
                }
            }
        }

        if (word.IsPrefix)
        {
            hits.Sort();
        }

        return hits;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private List<long> SequencesOf(SearchWord word)
    {
        List<long> sequences = [];
        foreach (var (key, value) in read(word.Term, Postings.End(word.Term, word.IsPrefix)))
        {
            cancellation.ThrowIfCancellationRequested();
            for (var reader = new PostingReader(key.Span, value.Span); reader.MoveNext();)
            {
                sequences.Add(reader.Sequence);
            }
        }

        if (word.IsPrefix)
        {
            sequences.Sort();
        }

        return WithoutRepeats(sequences);
    }
}
