using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace Replication.Querying;

/// <summary>Finds words in one field, and scores them by tf-idf: √(occurrences ÷ words in the field) × (1 + ln(documents ÷ (documents with the word + 1))).</summary>
/// <param name="source">The index.</param>
/// <param name="name">The field.</param>
/// <param name="met">Takes the terms that are found, for highlighting.</param>
internal sealed class WordSearch(SearchSource source, string name, HashSet<(string Field, string Term)>? met)
{
    public Dictionary<long, double> Term(string term, int fuzziness = 0, int prefixLength = 0) => fuzziness == 0
        ? Best(Key(term), Postings.End(Key(term)), _ => 1)
        : Beginning(term[..Math.Min(prefixLength, term.Length)], other => Distance(term, other, fuzziness) is var edits && edits <= fuzziness ? 1.0 / (1 + edits) : 0);

    public Dictionary<long, double> Prefix(string prefix) => Beginning(prefix, term => term.StartsWith(prefix, StringComparison.Ordinal) ? 1 : 0);

    public Dictionary<long, double> Wildcard(string wildcard) =>
        Pattern(Regex.Escape(wildcard).Replace(@"\*", ".*", StringComparison.Ordinal).Replace(@"\?", @"(?:[\uD800-\uDBFF].|[^\uD800-\uDFFF])", StringComparison.Ordinal), wildcard.Split('*', '?')[0]);

    /// <summary>The pattern must match the whole term. It takes linear time, whatever it is.</summary>
    public Dictionary<long, double> Pattern(string pattern, string prefix = "")
    {
        Regex whole;
        try
        {
            _ = new Regex(pattern);
            whole = new Regex($@"\A(?:{pattern})\z", RegexOptions.NonBacktracking | RegexOptions.CultureInvariant | RegexOptions.Singleline);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new ReplicationException(DatabaseError.InvalidParameter, $"The pattern {Quoting.Quote(pattern)} cannot be used: {Quoting.Plain(error.Message)}");
        }

        return Beginning(prefix, term => whole.IsMatch(term) ? 1 : 0);
    }

    /// <summary>Gives each document the score of its best term in a range of keys. A term whose weight is zero is left out.</summary>
    public Dictionary<long, double> Best(byte[] start, byte[] end, Func<string, double> weigh)
    {
        Dictionary<string, List<(long Document, double Share)>> terms = [];
        source.Scan(start, end, term => weigh(term) > 0, (term, document, places) =>
        {
            var (words, count) = (Postings.TakeNumber(ref places), 0.0);
            for (; !places.IsEmpty; count++)
            {
                Postings.TakeNumber(ref places);
            }

            (CollectionsMarshal.GetValueRefOrAddDefault(terms, term, out _) ??= []).Add((document, count / words));
        });
        Dictionary<long, double> found = [];
        foreach (var (term, documents) in terms)
        {
            met?.Add((name, term));
            var weight = weigh(term) * (1 + Math.Log(source.Size / (documents.Count + 1.0)));
            documents.ForEach(each => found[each.Document] = Math.Max(found.GetValueOrDefault(each.Document), weight * Math.Sqrt(each.Share)));
        }

        return found;
    }

    /// <summary>Finds terms at these distances from each other. The score is the sum of theirs.</summary>
    public Dictionary<long, double> Phrase(List<AnalyzedWord> tokens)
    {
        Dictionary<long, (HashSet<long> Starts, double Score)> found = [];
        foreach (var (index, token) in tokens.Index())
        {
            var (before, scores) = (found, Term(token.Term));
            found = [];
            source.Scan(Key(token.Term), Postings.End(Key(token.Term)), null, (_, document, places) =>
            {
                if (!before.TryGetValue(document, out var known) && index > 0)
                {
                    return;
                }

                HashSet<long> starts = [];
                Postings.TakeNumber(ref places);
                for (long start = -token.Position; !places.IsEmpty;)
                {
                    start += Postings.TakeNumber(ref places);
                    if (index == 0 || known.Starts.Contains(start))
                    {
                        starts.Add(start);
                    }
                }

                if (starts.Count > 0)
                {
                    found[document] = (starts, known.Score + scores[document]);
                }
            });
        }

        return found.ToDictionary(each => each.Key, each => each.Value.Score);
    }

    /// <summary>Levenshtein's, or anything greater than <paramref name="most"/> if it is.</summary>
    private static int Distance(string left, string right, int most)
    {
        if (Math.Abs(left.Length - right.Length) > most)
        {
            return most + 1;
        }

        var row = Enumerable.Range(0, right.Length + 1).ToArray();
        for (var i = 0; i < left.Length; i++)
        {
            var diagonal = row[0]++;
            for (var j = 1; j < row.Length; j++)
            {
                (diagonal, row[j]) = (row[j], Math.Min(Math.Min(row[j], row[j - 1]) + 1, diagonal + (left[i] == right[j - 1] ? 0 : 1)));
            }
        }

        return row[^1];
    }

    /// <summary>The range is that of as much of the prefix as keys spell plainly.</summary>
    private Dictionary<long, double> Beginning(string prefix, Func<string, double> weigh)
    {
        var plain = prefix[..Math.Min(prefix.Length, SearchLimits.TermLength)];
        var start = Key(plain is [.. var whole, >= '\uD800' and <= '\uDBFF'] ? whole : plain);
        return Best(start, Postings.End(start, isPrefix: true), weigh);
    }

    private byte[] Key(string term) => SearchTerms.Of(name, SearchKind.Text, term);
}
