using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Text;

namespace Replication.Querying;

/// <summary>The top-level properties that a query reads from one source, and the one pass that finds them all in a body.</summary>
internal sealed class FieldSet
{
    private const int Block = 64;

    private readonly Dictionary<string, int> _numbers = [];
    private readonly List<byte[]> _names = [];

    /// <summary>A bit for the low six bits of the byte before each name's closing quote.</summary>
    private ulong _endings;
    private bool _hasQuote;

    public int Count => _names.Count;

    /// <summary>Gives the property's number. It is only called while compiling.</summary>
    public int Add(string name)
    {
        if (_numbers.TryAdd(name, Count))
        {
            _names.Add(Encoding.UTF8.GetBytes(name));
            _endings |= 1UL << (name.Length == 0 ? '"' : _names[^1][^1]);
            _hasQuote |= name.Contains('"', StringComparison.Ordinal);
        }

        return _numbers[name];
    }

    /// <summary>Notes where in the body's array the last value of each property starts, or zero if it has none.</summary>
    public void Locate(ArraySegment<byte> body, int[] starts)
    {
        Array.Clear(starts);
        if (_hasQuote || !TryLocateInBlocks(body, starts))
        {
            LocateInSteps(body.Array!, body.Offset, starts);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Where(Vector256<byte> low, Vector256<byte> high, char wanted) =>
        Vector256.Equals(low, Vector256.Create((byte)wanted)).ExtractMostSignificantBits()
        | ((ulong)Vector256.Equals(high, Vector256.Create((byte)wanted)).ExtractMostSignificantBits() << (Block / 2));

    /// <summary>Sets each bit that has an odd number of set bits at or below it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Between(ulong marks)
    {
        marks ^= marks << 1;
        marks ^= marks << 2;
        marks ^= marks << 4;
        marks ^= marks << 8;
        marks ^= marks << 16;
        return marks ^ (marks << 32);
    }

    /// <summary>Masks out strings and nested values, a block at a time, which leaves the colons of the top level. It gives up at an escape.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryLocateInBlocks(ArraySegment<byte> body, int[] starts)
    {
        Span<byte> padded = stackalloc byte[Block];
        var (json, end) = (body.Array!, body.Offset + body.Count);
        var (depth, inString) = (0, 0UL);
        for (var at = body.Offset + 1; at < end; at += Block)
        {
            scoped var block = json.AsSpan(at, Math.Min(Block, end - at));
            if (block.Length < Block)
            {
                block.CopyTo(padded);
                block = padded;
            }

            var (low, high) = (Vector256.Create<byte>(block), Vector256.Create<byte>(block[(Block / 2)..]));
            if (Where(low, high, '\\') != 0)
            {
                return false;
            }

            inString = Between(Where(low, high, '"')) ^ (ulong)((long)inString >> 63);
            var colons = Where(low, high, ':') & ~inString;
            (low, high) = (low | Vector256.Create((byte)0x20), high | Vector256.Create((byte)0x20));
            var (opens, nested) = (Where(low, high, '{'), depth > 0 ? ulong.MaxValue : 0);
            for (var brackets = (opens | Where(low, high, '}')) & ~inString; brackets != 0; brackets &= brackets - 1)
            {
                var bit = BitOperations.TrailingZeroCount(brackets);
                var opened = (int)(opens >> bit) & 1;
                depth += (2 * opened) - 1;
                nested ^= (depth == opened ? ulong.MaxValue : 0) << bit;
            }

            for (colons &= ~nested; colons != 0; colons &= colons - 1)
            {
                var colon = at + BitOperations.TrailingZeroCount(colons);
                if (((_endings >> json[colon - 2]) & 1) != 0)
                {
                    Match(json.AsSpan(body.Offset, colon - 1 - body.Offset), colon + 1, starts);
                }
            }
        }

        return true;
    }

    /// <summary>With no escapes about, the quote before a name's closing one opens it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Match(ReadOnlySpan<byte> throughName, int start, int[] starts)
    {
        for (var i = 0; i < starts.Length; i++)
        {
            var name = _names[i];
            if (throughName.Length > name.Length && throughName[^(name.Length + 1)] == '"' && throughName.EndsWith(name))
            {
                starts[i] = start;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void LocateInSteps(byte[] json, int at, int[] starts)
    {
        while (json[at] != '}' && json[at + 1] != '}')
        {
            var name = Value.Read(json, at + 1, out var colon).Bytes;
            for (var i = 0; i < starts.Length; i++)
            {
                starts[i] = name.SequenceEqual(_names[i]) ? colon + 1 : starts[i];
            }

            at = JsonScan.Skip(json, colon + 1);
        }
    }
}
