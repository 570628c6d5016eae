using System.Text.Json;

namespace Replication.Tests.FullText;

/// <summary>Makes documents of a few English words in <c>s</c> and <c>t</c>, and searches with a naive model of what they find.</summary>
/// <param name="random">Decides all.</param>
/// <param name="filtersPhrases">Whether a phrase can have a column, which Couchbase Lite does not allow.</param>
internal sealed class RandomSearches(Random random, bool filtersPhrases)
{
    private static readonly string[] Columns = ["s", "t"];

    /// <summary>A stop word has no stem.</summary>
    private static readonly (string Word, string? Stem)[] Vocabulary =
    [
        ("cat", "cat"), ("Cats", "cat"), ("catalog", "catalog"), ("cab", "cab"), ("run", "run"), ("RUNNING", "run"), ("rug", "rug"), ("dog", "dog"), ("dogs", "dog"),
        ("fjörd", "fjörd"), ("42", "42"), ("the", null), ("of", null),
    ];

    private static readonly string[] Prefixes = ["c", "ca", "cat", "ru", "d", "x"];

    /// <summary>The places at which it ends, among the stems of each column.</summary>
    private delegate List<(int Column, int End)> Finder(string[][] document);

    public (string Json, string[][] Stems) Document(int n)
    {
        var words = Array.ConvertAll(Columns, column => random.GetItems(Vocabulary, random.Next(column == "s" ? 4 : 14)));
        var texts = Array.ConvertAll(words, some => string.Concat(some.Select(word => word.Word + random.GetItems([" ", " ", ", ", "-"], 1)[0])));
        return (JsonSerializer.Serialize(new { n, s = texts[0], t = texts[1] }), Array.ConvertAll(words, some => some.Select(word => word.Stem).OfType<string>().ToArray()));
    }

    /// <summary>A search, and a way to the rank of each document that it finds.</summary>
    public (string Text, Func<IReadOnlyDictionary<string, string[][]>, Dictionary<string, double>> Ranks) Search(int depth = 3)
    {
        var search = Node(depth);
        return (search.Text, documents =>
        {
            var totals = search.Ranked.ConvertAll(find => documents.Values.SelectMany(document => find(document)).CountBy(hit => hit.Column).ToDictionary());
            return documents.Where(each => search.Holds(each.Value)).ToDictionary(each => each.Key, each => search.Ranked.Select((find, i) => find(each.Value).Sum(hit => 1.0 / totals[i][hit.Column])).Sum());
        }
        );
    }

    private Part Node(int depth)
    {
        if (depth == 0 || random.Next(3) == 0)
        {
            return Chain();
        }

        var (left, right, level) = (Node(depth - 1), Node(depth - 1), random.Next(3));
        var text = $"{(left.Level < level ? $"({left.Text})" : left.Text)}{(level == 0 ? " OR " : level == 2 ? " NOT " : random.Next(2) == 0 ? " AND " : " ")}{(right.Level <= level ? $"({right.Text})" : right.Text)}";
        return new Part(
            text,
            level,
            document => level == 0 ? left.Holds(document) || right.Holds(document) : left.Holds(document) && right.Holds(document) == (level == 1),
            [.. left.Ranked, .. level == 2 ? [] : right.Ranked]);
    }

    /// <summary>One phrase, or several with NEAR between them. The model tries every choice of their places.</summary>
    private Part Chain()
    {
        var phrases = Enumerable.Range(0, random.GetItems([1, 1, 1, 1, 2, 3], 1)[0]).Select(_ => Phrase()).ToList();
        var gaps = phrases.ConvertAll(_ => random.GetItems([0, 1, 2, 10], 1)[0]);
        var text = string.Concat(phrases.Select((phrase, i) => (i == 0 ? "" : gaps[i] == 10 ? " NEAR " : FormattableString.Invariant($" NEAR/{gaps[i]} ")) + phrase.Text));
        return new Part(text, 3, document => Chains(document).Any(), [.. phrases.Select(Finder (_, i) => document => [.. Chains(document).Select(chain => chain[i]).Distinct()])]);

        IEnumerable<(int Column, int End)[]> Chains(string[][] document) => phrases.Index().Aggregate(
            (IEnumerable<(int Column, int End)[]>)[[]],
            (chains, next) =>
                from chain in chains
                from hit in next.Item.Find(document)
                let i = next.Index
                where i == 0 || (hit.Column == chain[^1].Column && hit.End != chain[^1].End
                    && (hit.End > chain[^1].End ? hit.End - next.Item.Length - chain[^1].End : chain[^1].End - phrases[i - 1].Length - hit.End) <= gaps[i])
                select chain.Append(hit).ToArray());
    }

    private (string Text, int Length, Finder Find) Phrase()
    {
        var words = Enumerable.Range(0, random.GetItems([1, 1, 1, 2, 2, 3], 1)[0]).Select(_ => Word()).ToList();
        var (column, isFirst) = (words.Count == 1 || filtersPhrases ? random.Next(-6, 2) : -1, random.Next(10) == 0);
        var text = (isFirst ? "^" : "") + string.Join(random.Next(4) == 0 ? " of the " : " ", words.Select(word => word.Text));
        return ((column < 0 ? "" : $"{Columns[column]}:") + (words.Count == 1 ? text : $"\"{text}\""), words.Count, document =>
        [
            .. from each in document.Index()
               where column < 0 || each.Index == column
               from start in Enumerable.Range(0, Math.Max(0, each.Item.Length - words.Count + 1))
               where (start == 0 || !isFirst) && words.Index().All(word => word.Item.Fits(each.Item[start + word.Index]))
               select (each.Index, start + words.Count),
        ]);
    }

    private (string Text, Func<string, bool> Fits) Word()
    {
        var (prefix, word) = (Prefixes[random.Next(Prefixes.Length)], Vocabulary[random.Next(Vocabulary.Length - 2)]);
        return random.Next(5) == 0 ? (prefix + "*", stem => stem.StartsWith(prefix, StringComparison.Ordinal)) : (word.Word, stem => stem == word.Stem);
    }

    /// <summary>Part of a search. Its level is how tightly its operator binds.</summary>
    private sealed record Part(string Text, int Level, Func<string[][], bool> Holds, List<Finder> Ranked);
}
