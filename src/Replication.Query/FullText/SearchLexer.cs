using System.Buffers;
using System.Text;

namespace Replication.Querying;

internal enum SearchTokenKind
{
    Or,
    And,
    Not,
    Near,
    Open,
    Close,
    Column,
    Phrase,
    End,
}

/// <param name="Kind">What it is.</param>
/// <param name="Start">Its first byte.</param>
/// <param name="Number">The gap of a NEAR, or the number of a column.</param>
/// <param name="Words">Those of a phrase. It has none if all were stop words.</param>
internal readonly record struct SearchToken(SearchTokenKind Kind, int Start, int Number = 0, SearchWord[]? Words = null);

/// <summary>Splits the text of one <c>MATCH</c> into tokens.</summary>
/// <param name="text">In UTF-8.</param>
/// <param name="rules">Those of the index.</param>
/// <param name="columns">The name of each of its expressions, with a colon after it.</param>
internal sealed class SearchLexer(byte[] text, TextRules rules, IReadOnlyList<byte[]> columns)
{
    private const int DefaultGap = 10;

    /// <summary>More words than a document can have.</summary>
    private const int WidestGap = 100_000_000;

    private static readonly SearchValues<byte> Breaks = SearchValues.Create(" \t\r\n\v\f\"()"u8);

    private readonly Func<string, byte[]> _termOf = rules.NewTermMaker();
    private readonly List<SearchToken> _tokens = [];
    private int _words;

    /// <summary>A stop word is left out, unless an operator would then lack an operand.</summary>
    public List<SearchToken> Read()
    {
        for (var at = 0; at < text.Length;)
        {
            at = ReadAt(at);
            _ = _tokens.Count <= Limits.FullTextSearchTerms ? 0 : throw TooLarge();
        }

        _tokens.Add(new SearchToken(SearchTokenKind.End, text.Length));
        List<SearchToken> kept = [];
        foreach (var (i, token) in _tokens.Index())
        {
            if (token.Words is not [] || !(kept is [.., { Kind: SearchTokenKind.Phrase or SearchTokenKind.Close }] || _tokens[i + 1].Kind is SearchTokenKind.Phrase or SearchTokenKind.Open or SearchTokenKind.Column))
            {
                kept.Add(token);
            }
        }

        return kept;
    }

    public ReplicationException Error(int start, string message) =>
        QueryErrors.Invalid($"Syntax error in the search {Quoting.Quote(Encoding.UTF8.GetString(text))} at character {Encoding.UTF8.GetCharCount(text, 0, start) + 1}: {message}.");

    private static ReplicationException TooLarge() => QueryErrors.Invalid($"A search has more than {Limits.FullTextSearchTerms} words and operators.");

    private static SearchToken? OperatorIn(ReadOnlySpan<byte> piece, int start) =>
        piece.SequenceEqual("OR"u8) ? new(SearchTokenKind.Or, start)
        : piece.SequenceEqual("AND"u8) ? new(SearchTokenKind.And, start)
        : piece.SequenceEqual("NOT"u8) ? new(SearchTokenKind.Not, start)
        : piece.SequenceEqual("NEAR"u8) ? new(SearchTokenKind.Near, start, DefaultGap)
        : piece.StartsWith("NEAR/"u8) && piece[5..] is { IsEmpty: false } digits && !digits.ContainsAnyExceptInRange((byte)'0', (byte)'9')
            ? new(SearchTokenKind.Near, start, (int)Math.Min(Value.ParseNumber(digits) is { IsNumber: true } gap ? gap.Real : WidestGap, WidestGap))
        : null;

    /// <summary>Gives the place after what it read.</summary>
    private int ReadAt(int at)
    {
        var rest = text.AsSpan(at);
        if (rest[0] == '"')
        {
            var length = rest[1..].IndexOf((byte)'"') is >= 0 and var inside ? inside : throw Error(at, "this quote is not closed");
            _tokens.Add(new SearchToken(SearchTokenKind.Phrase, at, Words: [.. WordsIn(at + 1, length).OfType<SearchWord>()]));
            return at + length + 2;
        }

        if (Breaks.Contains(rest[0]))
        {
            _tokens.AddRange(rest[0] switch { (byte)'(' => [new(SearchTokenKind.Open, at)], (byte)')' => [new(SearchTokenKind.Close, at)], _ => Array.Empty<SearchToken>() });
            return at + 1;
        }

        foreach (var (number, name) in columns.Index())
        {
            if (rest.StartsWith(name) || (rest.Length >= name.Length && Ascii.EqualsIgnoreCase(rest[..name.Length], name) && !columns.Any(other => text.AsSpan(at).StartsWith(other))))
            {
                _tokens.Add(new SearchToken(SearchTokenKind.Column, at, number));
                return at + name.Length;
            }
        }

        var piece = rest.IndexOfAny(Breaks) is >= 0 and var end ? rest[..end] : rest;
        _tokens.AddRange(OperatorIn(piece, at) is { } known ? [known] : WordsIn(at, piece.Length).ConvertAll(word => new SearchToken(SearchTokenKind.Phrase, at, Words: word is null ? [] : [word])));
        return at + piece.Length;
    }

    /// <summary>Gives null for a stop word, unless it is a prefix.</summary>
    private List<SearchWord?> WordsIn(int at, int length)
    {
        List<SearchWord?> words = [];
        var piece = text.AsSpan(at, length);
        for (var end = 0; Letters.NextWord(piece, out var start, ref end);)
        {
            var (folded, isPrefix) = (rules.Fold(piece[start..end]), piece[end..].StartsWith((byte)'*'));
            _ = ++_words <= Limits.FullTextSearchTerms ? 0 : throw TooLarge();
            words.Add(!isPrefix && rules.IsStopWord(folded) ? null : new SearchWord(_termOf(folded), isPrefix, piece[..start].EndsWith((byte)'^')));
        }

        return words;
    }
}
