using System.Globalization;
using System.Text;

namespace Replication.Querying;

internal enum TokenKind
{
    End,
    Word,
    QuotedName,
    Text,
    Number,
    Parameter,
    Symbol,
}

/// <summary>A token. The text of a string or a quoted name is without its quotes.</summary>
internal readonly record struct Token(TokenKind Kind, string Text, int Start)
{
    /// <summary>Whether it is this symbol, or this word in any case.</summary>
    public bool Is(string text) => Kind is TokenKind.Word or TokenKind.Symbol && Text.Equals(text, StringComparison.OrdinalIgnoreCase);

    public bool IsName => Kind == TokenKind.QuotedName || (Kind == TokenKind.Word && !Lexer.IsReserved(Text));
}

/// <summary>Cuts SQL++ into tokens.</summary>
/// <param name="text">The SQL++.</param>
/// <param name="isOfServer">Whether, as in Couchbase Server, strings have JSON's escapes and <c>?</c> is the next numbered parameter.</param>
internal sealed class Lexer(string text, bool isOfServer = false)
{
    private static readonly HashSet<string> Reserved = new(
        ("AND ANY AS ASC BETWEEN BY CASE COLLATE CROSS DESC DISTINCT ELSE END EVERY FALSE FROM GROUP HAVING IN INNER IS JOIN LEFT LIMIT MISSING "
        + "NATURAL NOT NULL OFFSET ON OR ORDER OUTER RIGHT SATISFIES SELECT THEN TRUE UNNEST USING VALUED WHEN WHERE").Split(' '),
        StringComparer.OrdinalIgnoreCase);

    private static readonly string[] Symbols = "== != <> <= >= || ( ) [ ] { } , . : ; + - * / % = < >".Split(' ');

    private int _at;
    private int _positional;

    public static bool IsReserved(string word) => Reserved.Contains(word);

    public static bool IsWord(string name) => name.Length > 0 && StartsWord(name[0]) && name.All(ContinuesWord);

    public Token Next()
    {
        SkipBlanks();
        var (start, first) = (_at, Peek());
        if (_at == text.Length)
        {
            return new Token(TokenKind.End, "", start);
        }

        if (first is '\'' or '"' or '`')
        {
            return new Token(first == '`' ? TokenKind.QuotedName : TokenKind.Text, isOfServer && first != '`' ? Escaped() : Quoted(), start);
        }

        if (char.IsAsciiDigit(first) || (first == '.' && char.IsAsciiDigit(Peek(1))))
        {
            return new Token(TokenKind.Number, Number(), start);
        }

        if (first == '?' && isOfServer)
        {
            _at++;
            return new Token(TokenKind.Parameter, (++_positional).ToString(CultureInfo.InvariantCulture), start);
        }

        if (first == '$')
        {
            _at++;
            var name = Peek() == '`' ? Quoted() : Take(ContinuesWord);
            return name.Length > 0 ? new Token(TokenKind.Parameter, name, start) : throw QueryErrors.At(text, _at, "expected the name of a parameter");
        }

        if (StartsWord(first))
        {
            return new Token(TokenKind.Word, Take(ContinuesWord), start);
        }

        var symbol = Array.Find(Symbols, each => text.AsSpan(start).StartsWith(each))
            ?? throw QueryErrors.At(text, start, $"expected a name, a value or an operator, and found {Quoting.Quote(first.ToString())}");
        _at += symbol.Length;
        return new Token(TokenKind.Symbol, symbol, start);
    }

    private static bool StartsWord(char c) => char.IsLetter(c) || c == '_';

    private static bool ContinuesWord(char c) => char.IsLetterOrDigit(c) || c is '_' or '$';

    private char Peek(int ahead = 0) => _at + ahead < text.Length ? text[_at + ahead] : '\0';

    private string Take(Func<char, bool> test)
    {
        var start = _at;
        while (test(Peek()))
        {
            _at++;
        }

        return text[start.._at];
    }

    /// <summary>Two dashes begin a comment only before a blank, since <c>a--1</c> is a subtraction.</summary>
    private void SkipBlanks()
    {
        for (Take(char.IsWhiteSpace); ; Take(char.IsWhiteSpace))
        {
            if (Peek() == '-' && Peek(1) == '-' && Peek(2) is ' ' or '\t' or '\r' or '\n' or '\0')
            {
                _at = text.IndexOfAny(['\r', '\n'], _at) is >= 0 and var lineEnd ? lineEnd : text.Length;
            }
            else if (Peek() == '/' && Peek(1) == '*')
            {
                var end = text.IndexOf("*/", _at + 2, StringComparison.Ordinal);
                _at = end >= 0 ? end + 2 : throw QueryErrors.At(text, _at, "expected */ to end the comment that starts here");
            }
            else
            {
                return;
            }
        }
    }

    private string Quoted()
    {
        var (start, quote) = (_at, text[_at]);
        do
        {
            _at = text.IndexOf(quote, _at + 1) + 1;
            if (_at == 0)
            {
                throw QueryErrors.At(text, start, $"expected {quote} to end the {(quote == '`' ? "name" : "string")} that starts here");
            }
        }
        while (Peek() == quote);
        return text[(start + 1)..(_at - 1)].Replace(new string(quote, 2), quote.ToString(), StringComparison.Ordinal);
    }

    private string Escaped()
    {
        var (start, quote, content) = (_at, text[_at], new StringBuilder());
        for (_at++; _at < text.Length && (Peek() != quote || Peek(1) == quote); _at++)
        {
            content.Append(Peek() == quote ? text[++_at] : Peek() == '\\' ? Escape() : Peek());
        }

        return _at++ < text.Length ? content.ToString() : throw QueryErrors.At(text, start, $"expected {quote} to end the string that starts here");
    }

    /// <summary>Stops on the escape's last character.</summary>
    private char Escape()
    {
        _at++;
        if (Peek() == 'u' && _at + 4 < text.Length && ushort.TryParse(text.AsSpan(_at + 1, 4), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var code))
        {
            _at += 4;
            return (char)code;
        }

        return "\"'\\/bfnrt".IndexOf(Peek(), StringComparison.Ordinal) is >= 0 and var known
            ? "\"'\\/\b\f\n\r\t"[known]
            : throw QueryErrors.At(text, _at - 1, "expected one of JSON's escapes, or two backslashes for one");
    }

    private string Number()
    {
        var start = _at;
        Take(char.IsAsciiDigit);
        if (Peek() == '.')
        {
            _at++;
            Take(char.IsAsciiDigit);
        }

        if (Peek() is 'e' or 'E' && (Peek(1) is '+' or '-' ? 2 : 1) is var marks && char.IsAsciiDigit(Peek(marks)))
        {
            _at += marks;
            Take(char.IsAsciiDigit);
        }

        return ContinuesWord(Peek()) ? throw QueryErrors.At(text, _at, "expected the number to end") : text[start.._at];
    }
}
