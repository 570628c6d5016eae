using System.Collections.Frozen;
using System.Text.RegularExpressions;
using Lucene.Net.Tartarus.Snowball;
using Lucene.Net.Tartarus.Snowball.Ext;

namespace Replication.Querying;

/// <summary>A language's Snowball stemmer and its stop words, both from Lucene.NET. Stored terms follow from them, so its version is pinned.</summary>
internal sealed partial class TextLanguage
{
    private static readonly TextLanguage[] All =
    [
        new("da", "danish", () => new DanishStemmer()),
        new("nl", "dutch", () => new DutchStemmer()),
        new("en", "english", () => new EnglishStemmer()),
        new("fi", "finnish", () => new FinnishStemmer()),
        new("fr", "french", () => new FrenchStemmer()),
        new("de", "german", () => new GermanStemmer()),
        new("hu", "hungarian", () => new HungarianStemmer()),
        new("it", "italian", () => new ItalianStemmer()),
        new("no", "norwegian", () => new NorwegianStemmer()),
        new("pt", "portuguese", () => new PortugueseStemmer()),
        new("ro", "romanian", () => new RomanianStemmer(), "Ro.stopwords.txt"),
        new("ru", "russian", () => new RussianStemmer()),
        new("es", "spanish", () => new SpanishStemmer()),
        new("sv", "swedish", () => new SwedishStemmer()),
        new("tr", "turkish", () => new TurkishStemmer(), "Tr.stopwords.txt"),
    ];

    private readonly string _name;
    private readonly Func<SnowballProgram> _newStemmer;
    private readonly Lazy<FrozenSet<string>> _stopWords;

    private TextLanguage(string code, string name, Func<SnowballProgram> newStemmer, string? list = null) =>
        (Code, _name, _newStemmer, _stopWords) = (code, name, newStemmer, new(() => ReadList(list ?? $"Snowball.{name}_stop.txt")));

    /// <summary>In ISO 639-1.</summary>
    public string Code { get; }

    public FrozenSet<string> StopWords => _stopWords.Value;

    /// <summary>Finds one by its code or its English name, in any case, with or without a region.</summary>
    /// <exception cref="ReplicationException">There is none.</exception>
    public static TextLanguage Named(string name)
    {
        var wanted = name.Split('-', '_')[0].ToLowerInvariant();
        return Array.Find(All, each => each._name == wanted || each.Code == (wanted is "nb" or "nn" ? "no" : wanted)) ?? throw new ReplicationException(
            DatabaseError.InvalidParameter,
            $"Full-text search has no rules for the language {Quoting.Quote(name)}. Give none, or one of {string.Join(", ", All.Select(each => each.Code).Order(StringComparer.Ordinal))}.");
    }

    /// <summary>Gives one thread a way from folded words to their stems.</summary>
    public Func<string, string> NewStemmer()
    {
        var stemmer = _newStemmer();
        return word =>
        {
            stemmer.SetCurrent(stemmer is FinnishStemmer ? FinnishEnding().Replace(word, "$1ssa$2") : word);
            stemmer.Stem();
            return stemmer.Current is { Length: > 0 } stem ? stem : word;
        };
    }

    /// <summary>
    /// Snowball removes four case endings only after certain vowels. Lucene.NET tests those on an object that has no word, and so
    /// never does. Where the test should hold, such an ending is exchanged for one that is removed without any.
    /// </summary>
    [GeneratedRegex("^([^aeiouyäö]*[aeiouyäö]+[^aeiouyäö].*(?:[aeiouäö]i(?!seen)|(?:aa|ee|ii|oo|uu|ää|öö)(?=seen)))(?:siin|den|tten|seen)(kin|kaan|kään|ko|kö|han|hän|pa|pä)?$")]
    private static partial Regex FinnishEnding();

    private static FrozenSet<string> ReadList(string name)
    {
        using var list = new StreamReader(typeof(SnowballProgram).Assembly.GetManifestResourceStream($"Lucene.Net.Analysis.Common.Analysis.{name}")
            ?? throw new InvalidOperationException($"This version of Lucene.Net.Analysis.Common has no {name}."));
        return list.ReadToEnd().Split('\n').SelectMany(line => line.Split('|', '#')[0].Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)).ToFrozenSet();
    }
}
