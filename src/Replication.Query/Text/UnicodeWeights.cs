using System.Buffers.Text;
using System.IO.Compression;
using System.Text;

namespace Replication.Querying;

/// <summary>
/// The Unicode Collation Algorithm over its default table, with punctuation not ignored. The table is embedded because stored keys
/// must not change with the system's ICU, and the command runs without one. Replacing it changes the format of indexes.
/// </summary>
internal sealed class UnicodeWeights
{
    private const int CodeBits = 21;
    private const int FirstSyllable = 0xAC00;
    private const int LastSyllable = 0xD7A3;
    private const byte LevelEnd = 1;

    private static readonly Lazy<UnicodeWeights> Loaded = new(() => new UnicodeWeights());

    /// <summary>By up to three code points, the first one highest.</summary>
    private readonly Dictionary<long, Weight[]> _weights = new(40_000);
    private readonly HashSet<int> _contractionStarts = [];

    private UnicodeWeights()
    {
        using var packed = new GZipStream(typeof(UnicodeWeights).Assembly.GetManifestResourceStream("allkeys.txt.gz")!, CompressionMode.Decompress);
        using var text = new MemoryStream();
        packed.CopyTo(text);
        ReadOnlySpan<byte> lines = text.GetBuffer().AsSpan(0, (int)text.Length);
        foreach (var range in lines.Split((byte)'\n'))
        {
            if (lines[range] is [not ((byte)'#' or (byte)'@'), ..] line)
            {
                AddLine(line);
            }
        }
    }

    public static UnicodeWeights Table => Loaded.Value;

    public void AddKey(ByteBuffer key, ReadOnlySpan<byte> text, bool ignoresCase, bool ignoresAccents)
    {
        var weights = WeightsOf(text);
        foreach (var weight in weights)
        {
            Add(key, weight.Letter, digits: 3);
        }

        key.Add(LevelEnd);
        foreach (var weight in weights)
        {
            Add(key, ignoresAccents ? 0 : weight.Accent, digits: 2);
        }

        key.Add(LevelEnd);
        foreach (var weight in weights)
        {
            Add(key, ignoresCase || (ignoresAccents && weight.Letter == 0) ? 0 : weight.Case, digits: 1);
        }
    }

    /// <summary>Writes seven bits to a byte, above the bytes that end a level and a key.</summary>
    private static void Add(ByteBuffer key, int weight, int digits)
    {
        while (weight != 0 && digits-- > 0)
        {
            key.Add((byte)(((weight >> (7 * digits)) & 0x7F) + 2));
        }
    }

    private static int Hex(ReadOnlySpan<byte> text) => Utf8Parser.TryParse(text, out int number, out _, 'X') ? number : throw new InvalidDataException("The collation table is damaged.");

    /// <summary>A line is such as <c>00C4;[.1FA2.0020.0008][.0000.002B.0002]</c>.</summary>
    private void AddLine(ReadOnlySpan<byte> line)
    {
        const int Width = 17;
        var split = line.IndexOf((byte)';');
        var (codes, weights) = (0L, new Weight[(line.Length - split) / Width]);
        foreach (var code in line[..split].Split((byte)' '))
        {
            _ = codes != 0 && _contractionStarts.Add(Hex(line));
            codes = (codes << CodeBits) | (long)Hex(line[code]);
        }

        for (var i = 0; i < weights.Length; i++)
        {
            var weight = line[(split + 3 + (i * Width))..];
            weights[i] = new Weight(Hex(weight), Hex(weight[5..]), Hex(weight[10..]));
        }

        _weights[codes] = weights;
    }

    private List<Weight> WeightsOf(ReadOnlySpan<byte> text)
    {
        var weights = new List<Weight>(text.Length);
        while (!text.IsEmpty)
        {
            Rune.DecodeFromUtf8(text, out var first, out var used);
            var found = _weights.GetValueOrDefault(first.Value);
            var (codes, end) = ((long)first.Value, used);
            for (var more = _contractionStarts.Contains(first.Value) ? 2 : 0; more > 0 && end < text.Length; more--)
            {
                Rune.DecodeFromUtf8(text[end..], out var next, out var length);
                (codes, end) = ((codes << CodeBits) | (long)next.Value, end + length);
                (found, used) = _weights.TryGetValue(codes, out var longer) ? (longer, end) : (found, used);
            }

            weights.AddRange(found ?? Derived(first.Value));
            text = text[used..];
        }

        return weights;
    }

    /// <summary>A Hangul syllable weighs as its letters. Ideographs follow all that is listed, and the rest follows them.</summary>
    private Weight[] Derived(int code)
    {
        if (code is >= FirstSyllable and <= LastSyllable && code - FirstSyllable is var syllable)
        {
            return [.. _weights[0x1100 + (syllable / 588)], .. _weights[0x1161 + (syllable % 588 / 28)], .. syllable % 28 == 0 ? [] : _weights[0x11A7 + (syllable % 28)]];
        }

        var block = code switch
        {
            >= 0x4E00 and <= 0x9FFF => 0xFB40,
            (>= 0x3400 and <= 0x4DBF) or (>= 0x20000 and <= 0x3FFFF) => 0xFB80,
            _ => 0xFBC0,
        };
        return [new Weight(block + (code >> 15), 0x20, 2), new Weight((code & 0x7FFF) | 0x8000, 0, 0)];
    }

    private readonly record struct Weight(int Letter, int Accent, int Case);
}
