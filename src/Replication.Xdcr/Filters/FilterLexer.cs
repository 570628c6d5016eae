using System.Globalization;
using System.Text;

namespace Replication.Xdcr;

internal enum FilterTokenKind
{
    End,
    Word,
    QuotedName,
    Text,
    Number,
    Symbol,
}

/// <param name="Kind">What it is.</param>
/// <param name="Text">Its spelling; for a string or a quoted name, its content.</param>
/// <param name="Start">The index of its first character.</param>
internal readonly record struct FilterToken(FilterTokenKind Kind, string Text, int Start)
{
    /// <summary>Whether it is this keyword or symbol.</summary>
    public bool Is(string spelling) => Kind is FilterTokenKind.Word or FilterTokenKind.Symbol && Text == spelling;
}

/// <summary>Cuts a filter expression into tokens.</summary>
internal static class FilterLexer
{
    private static readonly string[] Symbols = ["==", "!=", "<>", "<=", ">=", "=", "<", ">", "(", ")", "[", "]", ".", ",", "+", "-", "*", "/", "%"];

    /// <summary>The last token is the end.</summary>
    public static List<FilterToken> Read(string text)
    {
        var tokens = text.Length <= FilterExpression.MostLength ? new List<FilterToken>() : throw Fault(FilterExpression.MostLength, "the expression is too long");
        for (var at = Skip(text, 0, char.IsWhiteSpace); at < text.Length; at = Skip(text, at, char.IsWhiteSpace))
        {
            tokens.Add(Next(text, ref at));
        }

        tokens.Add(new FilterToken(FilterTokenKind.End, "", text.Length));
        return tokens;
    }

    public static ReplicationException Fault(int at, string cause) =>
        new(DatabaseError.InvalidParameter, FormattableString.Invariant($"The filter expression is not valid at character {at + 1}: {cause.TrimEnd('.')}."));

    private static FilterToken Next(string text, ref int at)
    {
        var (start, first) = (at, text[at]);
        if (first is '"' or '\'')
        {
            return new FilterToken(FilterTokenKind.Text, ReadString(text, ref at), start);
        }

        if (first == '`')
        {
            at = text.IndexOf('`', start + 1) is > 0 and var end ? end + 1 : throw Fault(start, "the name has no closing backtick");
            return new FilterToken(FilterTokenKind.QuotedName, text[(start + 1)..(at - 1)], start);
        }

        if (char.IsAsciiDigit(first) || (first == '.' && IsDigit(text, start + 1)))
        {
            at = EndOfNumber(text, start);
            return new FilterToken(FilterTokenKind.Number, text[start..at], start);
        }

        if (IsInWord(first))
        {
            at = Skip(text, start, IsInWord);
            return new FilterToken(FilterTokenKind.Word, text[start..at], start);
        }

        var symbol = Array.Find(Symbols, each => text.AsSpan(start).StartsWith(each, StringComparison.Ordinal)) ?? throw Fault(start, first switch
        {
            '&' => "write AND in place of &&",
            '|' => "write OR in place of ||",
            '!' => "write NOT in place of !",
            _ => $"{Quoting.Quote(StringInfo.GetNextTextElement(text, start))} has no meaning here. Put a string in quotes, and an unusual name in backticks",
        });
        at += symbol.Length;
        return new FilterToken(FilterTokenKind.Symbol, symbol, start);
    }

    private static int EndOfNumber(string text, int start)
    {
        var at = Skip(text, start, char.IsAsciiDigit);
        at = at < text.Length && text[at] == '.' ? Skip(text, at + 1, char.IsAsciiDigit) : at;
        if (at + 1 < text.Length && text[at] is 'e' or 'E' && at + (text[at + 1] is '+' or '-' ? 2 : 1) is var exponent && IsDigit(text, exponent))
        {
            at = Skip(text, exponent, char.IsAsciiDigit);
        }

        return at < text.Length && IsInWord(text[at]) ? throw Fault(start, "a name that starts with a digit needs backticks") : at;
    }

    private static string ReadString(string text, ref int at)
    {
        var (start, content) = (at, new StringBuilder());
        for (at++; at < text.Length && text[at] != text[start]; at++)
        {
            content.Append(text[at] == '\\' && at + 1 < text.Length ? ReadEscape(text, ref at) : text[at]);
        }

        return at++ < text.Length ? content.ToString() : throw Fault(start, "the string has no closing quote");
    }

    /// <summary>Leaves <paramref name="at"/> on the escape's last character.</summary>
    private static char ReadEscape(string text, ref int at)
    {
        var letter = text[++at];
        if (letter == 'u' && at + 4 < text.Length && ushort.TryParse(text.AsSpan(at + 1, 4), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var code))
        {
            at += 4;
            return (char)code;
        }

        return "\\\"'/bfnrt".IndexOf(letter) is >= 0 and var known ? "\\\"'/\b\f\n\r\t"[known]
            : throw Fault(at - 1, $"{Quoting.Quote($"\\{letter}")} is not an escape. To mean a backslash, as in a regular expression, double it");
    }

    private static bool IsInWord(char letter) => char.IsLetterOrDigit(letter) || letter == '_';

    private static bool IsDigit(string text, int at) => at < text.Length && char.IsAsciiDigit(text[at]);

    private static int Skip(string text, int at, Func<char, bool> passes)
    {
        while (at < text.Length && passes(text[at]))
        {
            at++;
        }

        return at;
    }
}
