using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace Replication.Querying;

/// <summary>
/// The terms of a search index in <see cref="Postings"/>: a field's name, a line feed, a <see cref="SearchKind"/>, and a text. Bytes
/// that postings reserve are escaped in a way that keeps their order, and numbers are hexadecimal digits that sort as they do.
/// </summary>
internal static class SearchTerms
{
    private const byte Separator = 0x0A;
    private const byte Escape = 0x0B;
    private const int Digits = 16;

    /// <summary>A text that is too long ends in its hash, so that it still equals only itself.</summary>
    public static byte[] Of(string name, SearchKind kind, string text) =>
    [
        .. Escaped(name), Separator, (byte)kind,
        .. Escaped(text.Length <= SearchLimits.TermLength ? text : text[..SearchLimits.TermLength] + Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(text)), 0, Digits)),
    ];

    public static bool Fits(string name) => name.Length <= SearchLimits.NameBytes / 3 || Escaped(name).Length <= SearchLimits.NameBytes;

    public static string TextIn(ReadOnlySpan<byte> term)
    {
        var text = term[(term.IndexOf(Separator) + 2)..].ToArray();
        var length = 0;
        for (var i = 0; i < text.Length; i++)
        {
            text[length++] = text[i] == Escape ? (byte)(text[++i] - ' ') : text[i];
        }

        return Encoding.UTF8.GetString(text, 0, length);
    }

    public static string TextOf(double number)
    {
        var bits = BitConverter.DoubleToInt64Bits(number == 0 ? 0 : number);
        return (bits < 0 ? ~bits : bits | long.MinValue).ToString("X16", CultureInfo.InvariantCulture);
    }

    /// <summary>The latitude comes first, so that a search reads one band of the Earth.</summary>
    public static string TextOf(GeoPoint point) => TextOf(point.Latitude) + TextOf(point.Longitude);

    public static GeoPoint PointIn(string text) => new(NumberIn(text.AsSpan(Digits)), NumberIn(text.AsSpan(0, Digits)));

    private static double NumberIn(ReadOnlySpan<char> text)
    {
        var bits = long.Parse(text, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
        return BitConverter.Int64BitsToDouble(bits < 0 ? bits & long.MaxValue : ~bits);
    }

    private static byte[] Escaped(string text)
    {
        var bytes = Encoding.UTF8.GetBytes(text);
        return !bytes.AsSpan().ContainsAnyInRange((byte)0, Escape) ? bytes : [.. bytes.SelectMany(each => each <= Escape ? [Escape, (byte)(each + ' ')] : (byte[])[each])];
    }
}
