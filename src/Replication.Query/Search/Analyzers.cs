using System.Text;

namespace Replication.Querying;

/// <summary>A term, its number among the words of its text with stop words counted, and its bytes there.</summary>
internal readonly record struct AnalyzedWord(string Term, int Position, int Start, int End);

/// <summary>Turns texts into terms, under the names of Couchbase's analyzers. Stored terms follow from it. It belongs to one thread.</summary>
internal sealed class Analyzers
{
    private static readonly string[] Names = ["standard", "keyword", "simple", "whitespace", "da", "de", "en", "es", "fi", "fr", "hu", "it", "nl", "no", "pt", "ro", "ru", "sv", "tr"];

    private readonly Dictionary<string, Func<string, string?>> _filters = [];

    /// <summary>The analyzer that a member names, if it is there.</summary>
    public static string? NamedIn(SearchJson json, string member) => json.Word(member) is null ? null : json.Choice(member, Names);

    public List<AnalyzedWord> Analyze(string analyzer, ReadOnlySpan<byte> text)
    {
        if (analyzer == "keyword")
        {
            return [new(Encoding.UTF8.GetString(text), 0, 0, text.Length)];
        }

        List<AnalyzedWord> tokens = [];
        if (analyzer == "whitespace")
        {
            foreach (var word in text.SplitAny(" \t\r\n\f\v"u8))
            {
                if (!text[word].IsEmpty)
                {
                    tokens.Add(new(Encoding.UTF8.GetString(text[word]), tokens.Count, word.Start.Value, word.End.Value));
                }
            }

            return tokens;
        }

        var words = analyzer != "simple" ? text : Array.ConvertAll(text.ToArray(), each => char.IsAsciiDigit((char)each) ? (byte)' ' : each);
        var filter = _filters.TryGetValue(analyzer, out var known) ? known : _filters[analyzer] = FilterOf(analyzer);
        for (var (end, position) = (0, 0); Letters.NextWord(words, out var start, ref end); position++)
        {
            if (filter(Letters.Fold(words[start..end], dropsAccents: false, isTurkish: analyzer == "tr")) is { } term)
            {
                tokens.Add(new(term, position, start, end));
            }
        }

        return tokens;
    }

    private static Func<string, string?> FilterOf(string analyzer)
    {
        if (analyzer == "simple")
        {
            return word => word;
        }

        var language = TextLanguage.Named(analyzer == "standard" ? "en" : analyzer);
        var stem = analyzer == "standard" ? null : language.NewStemmer();
        return word => language.StopWords.Contains(word) ? null : stem?.Invoke(word) ?? word;
    }
}
