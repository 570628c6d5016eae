using System.Collections.Frozen;
using System.Text;

namespace Replication.Querying;

/// <summary>How one index turns words into terms. It never changes.</summary>
internal sealed class TextRules
{
    private readonly TextLanguage? _language;
    private readonly bool _ignoresAccents;
    private readonly bool _stems;
    private readonly FrozenSet<string>? _ownStopWords;

    /// <param name="language">Its code or name, if there is one.</param>
    /// <param name="ignoresAccents">Whether letters lose their accents before anything else is done.</param>
    /// <param name="stems">Whether the language's stemmer is used.</param>
    /// <param name="stopWords">Texts whose words take the place of the language's stop words.</param>
    /// <exception cref="ReplicationException">The language is not known.</exception>
    public TextRules(string? language, bool ignoresAccents, bool stems, IEnumerable<string>? stopWords)
    {
        _language = string.IsNullOrEmpty(language) ? null : TextLanguage.Named(language);
        (_ignoresAccents, _stems) = (ignoresAccents, stems && _language is not null);
        _ownStopWords = (stopWords ?? (_language is null ? [] : null))?.SelectMany(FoldedWords).ToFrozenSet();
    }

    /// <summary>What would make the same rules again.</summary>
    public (string? Language, bool IgnoresAccents, bool DisablesStemming, string[]? StopWords) Settings =>
        (_language?.Code, _ignoresAccents, _language is not null && !_stems, _ownStopWords is null || (_language is null && _ownStopWords.Count == 0) ? null : [.. _ownStopWords.Order(StringComparer.Ordinal)]);

    /// <summary>Reads what <see cref="ToString"/> wrote.</summary>
    public static TextRules Parse(string options) => options.Split(';') is [var language, var accents, var stems, var stopWords]
        ? new TextRules(language, accents == "unaccented", stems == "stems", stopWords == "*" ? null : [stopWords])
        : throw new ReplicationException(DatabaseError.DatabaseTooNew, "A full-text index has options that this release does not know. Use a newer release.");

    public string Fold(ReadOnlySpan<byte> word) => Letters.Fold(word, _ignoresAccents, isTurkish: _language?.Code == "tr");

    public bool IsStopWord(string folded) => (_ownStopWords ?? _language!.StopWords).Contains(folded);

    /// <summary>Gives one thread a way from folded words to their terms.</summary>
    public Func<string, byte[]> NewTermMaker()
    {
        var stem = _stems ? _language!.NewStemmer() : null;
        return folded => Encoding.UTF8.GetBytes(stem?.Invoke(folded) ?? folded);
    }

    /// <summary>The options of an <see cref="IndexDefinition"/>. Rules that do the same are spelt the same.</summary>
    public override string ToString() => string.Join(
        ';', _language?.Code, _ignoresAccents ? "unaccented" : "accented", _stems ? "stems" : "words", _ownStopWords is null ? "*" : string.Join(' ', _ownStopWords.Order(StringComparer.Ordinal)));

    private IEnumerable<string> FoldedWords(string text)
    {
        var bytes = Encoding.UTF8.GetBytes(text);
        for (var end = 0; Letters.NextWord(bytes, out var start, ref end);)
        {
            yield return Fold(bytes.AsSpan(start..end));
        }
    }
}
