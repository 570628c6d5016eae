using System.Buffers;
using System.Buffers.Text;
using System.Text.Json;

namespace Replication.Core;

/// <summary>
/// The delta of a string: <c>N=</c> copies, <c>N-</c> skips and <c>N+text|</c> inserts. The numbers count the UTF-8 bytes of the
/// text without its escapes, though all text here is as JSON spells it, less the quotes.
/// </summary>
internal static class StringDelta
{
    /// <summary>Shorter strings are replaced.</summary>
    private const int Shortest = 64;

    /// <summary>Bytes that must match for two stretches to be taken for the same.</summary>
    private const int AnchorBytes = 24;

    /// <summary>Bounds the work to a few dozen passes over the text, and the separate edits that are found to a thousand.</summary>
    private const int Halvings = 10;

    /// <summary>False if the strings are too short, or have no length in UTF-8 because they hold half of a surrogate pair.</summary>
    public static bool TryWrite(ReadOnlySpan<byte> old, ReadOnlySpan<byte> now, DeltaWriter output)
    {
        if (Math.Min(old.Length, now.Length) < Shortest || Measure(old, int.MaxValue).Spelt < old.Length || Measure(now, int.MaxValue).Spelt < now.Length)
        {
            return false;
        }

        output.Write("[\""u8);
        Write(old, now, output, Halvings);
        output.Write("\",0,2]"u8);
        return true;
    }

    /// <summary>Writes the new string, with its quotes.</summary>
    /// <exception cref="JsonException">The operations are malformed, or do not add up to the old string.</exception>
    public static void Apply(ReadOnlySpan<byte> old, ReadOnlySpan<byte> operations, ArrayBufferWriter<byte> output)
    {
        output.Write("\""u8);
        while (!operations.IsEmpty)
        {
            if (!Utf8Parser.TryParse(operations, out int count, out var digits) || count < 0 || digits == operations.Length)
            {
                throw DeltaPatcher.Misfit();
            }

            var operation = operations[digits];
            operations = operations[(digits + 1)..];
            switch (operation)
            {
                case (byte)'=':
                    output.Write(Take(ref old, count));
                    break;
                case (byte)'-':
                    Take(ref old, count);
                    break;
                case (byte)'+':
                    output.Write(Take(ref operations, count));
                    operations = operations is [(byte)'|', .. var rest] ? rest : throw DeltaPatcher.Misfit();
                    break;
                default:
                    throw DeltaPatcher.Misfit();
            }
        }

        output.Write(old.IsEmpty ? "\""u8 : throw DeltaPatcher.Misfit());
    }

    private static ReadOnlySpan<byte> Take(scoped ref ReadOnlySpan<byte> text, int count)
    {
        var (spelt, bytes) = Measure(text, count);
        var taken = bytes == count ? text[..spelt] : throw DeltaPatcher.Misfit();
        text = text[spelt..];
        return taken;
    }

    /// <summary>Copies what the two begin and end with, and splits the rest at a stretch that they share.</summary>
    private static void Write(ReadOnlySpan<byte> old, ReadOnlySpan<byte> now, DeltaWriter output, int halvings)
    {
        var head = old.CommonPrefixLength(now);
        while (!IsBoundary(old, head) || !IsBoundary(now, head))
        {
            head--;
        }

        WriteCount(old[..head], "=", output);
        old = old[head..];
        now = now[head..];
        var tail = 0;
        while (tail < Math.Min(old.Length, now.Length) && old[^(tail + 1)] == now[^(tail + 1)])
        {
            tail++;
        }

        while (!IsBoundary(old, old.Length - tail) || !IsBoundary(now, now.Length - tail))
        {
            tail--;
        }

        if (halvings > 0 && FindAnchor(old[..^tail], now[..^tail]) is var (inOld, inNew))
        {
            Write(old[..inOld], now[..inNew], output, halvings - 1);
            Write(old[inOld..^tail], now[inNew..^tail], output, halvings - 1);
        }
        else
        {
            WriteCount(old[..^tail], "-", output);
            WriteCount(now[..^tail], "+", output);
            output.Write(now[..^tail]);
            output.Write(now.Length > tail ? "|"u8 : default);
        }

        WriteCount(old[^tail..], "=", output);
    }

    private static (int InOld, int InNew)? FindAnchor(ReadOnlySpan<byte> old, ReadOnlySpan<byte> now)
    {
        foreach (var quarters in (ReadOnlySpan<int>)[2, 1, 3])
        {
            var inNew = now.Length / 4 * quarters;
            while (!IsBoundary(now, inNew))
            {
                inNew--;
            }

            if (inNew + AnchorBytes <= now.Length && old.IndexOf(now.Slice(inNew, AnchorBytes)) is >= 0 and var inOld && IsBoundary(old, inOld))
            {
                return (inOld, inNew);
            }
        }

        return null;
    }

    private static void WriteCount(ReadOnlySpan<byte> text, string operation, DeltaWriter output)
    {
        if (!text.IsEmpty)
        {
            output.Write(Measure(text, int.MaxValue).Bytes, operation);
        }
    }

    /// <summary>
    /// Whether the text can surely be cut here. Telling an escape from text that only looks like one takes a pass from the start, so
    /// no place is trusted that could be within one, or between the halves of a pair.
    /// </summary>
    private static bool IsBoundary(ReadOnlySpan<byte> text, int at) =>
        at == 0 || at == text.Length || ((text[at] & 0xC0) != 0x80 && text[at - 1] != '\\' && text[Math.Max(0, at - 5)..at].IndexOf("\\u"u8) < 0 && !(text[at..] is [(byte)'\\', (byte)'u', (byte)'d' or (byte)'D', >= (byte)'C', ..]));

    /// <summary>Goes through the text until it has passed <paramref name="most"/> bytes, or meets the end or half of a surrogate pair.</summary>
    private static (int Spelt, int Bytes) Measure(ReadOnlySpan<byte> text, int most)
    {
        var (spelt, bytes) = (0, 0);
        while (spelt < text.Length && bytes < most)
        {
            var rest = text[spelt..];
            var room = rest[..Math.Min(rest.Length, most - bytes)];
            var plain = room.IndexOf((byte)'\\') is >= 0 and var escape ? escape : room.Length;
            var (length, width) = plain > 0 ? (plain, plain) : rest is not [_, (byte)'u', ..] ? (2, 1) : UnitAt(rest) switch
            {
                < 0x80 => (6, 1),
                < 0x800 => (6, 2),
                < 0xD800 or >= 0xE000 => (6, 3),
                < 0xDC00 when rest[6..] is [(byte)'\\', (byte)'u', ..] && UnitAt(rest[6..]) is >= 0xDC00 and < 0xE000 => (12, 4),
                _ => (0, 0),
            };
            if (length == 0)
            {
                break;
            }

            (spelt, bytes) = (spelt + length, bytes + width);
        }

        return (spelt, bytes);
    }

    private static int UnitAt(ReadOnlySpan<byte> escape) => Utf8Parser.TryParse(escape[2..6], out int unit, out _, 'x') ? unit : throw DeltaPatcher.Misfit();
}
