using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Replication.Querying;

/// <summary>Hears of each member of one object.</summary>
internal interface IMemberVisitor
{
    /// <param name="json">The array that the object is in.</param>
    /// <param name="colon">The place between the member's name and its value.</param>
    /// <param name="mayBeEscaped">False if the name is known to have no escape.</param>
    void Visit(byte[] json, int colon, bool mayBeEscaped);

    /// <summary>Whether it can do without the members whose colons are at or after a place. It is only asked while there has been no escape.</summary>
    bool IsDone(byte[] json, int next);
}

/// <summary>Passes over valid, compact JSON 64 bytes at a time, with a bit for each byte. Masking out strings and nested values leaves a container's own colons.</summary>
internal static class JsonBlocks
{
    private const int Block = 64;

    /// <summary>Gives the place after the object or the array that starts here, or zero if the visitor was done before that.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Walk<TVisitor>(byte[] json, int start, ref TVisitor visitor)
        where TVisitor : struct, IMemberVisitor, allows ref struct
    {
        var (depth, inString, firstIsEscaped, hasEscapes) = (0, 0UL, 0UL, false);
        for (var at = start + 1; ; at += Block)
        {
            var bytes = json.Length - at >= Block ? Vector512.Create(json, at) : Padded(json, at);
            var (quotes, backslashes) = (Where(bytes, '"'), Where(bytes, '\\'));
            if ((backslashes | firstIsEscaped) != 0)
            {
                (var escaped, firstIsEscaped) = Escaped(backslashes, firstIsEscaped);
                (quotes, hasEscapes) = (quotes & ~escaped, true);
            }

            inString = Between(quotes) ^ (ulong)((long)inString >> 63);

            // A bracket differs from its brace in this one bit.
            var braces = bytes | Vector512.Create((byte)0x20);
            var (opens, hidden, end) = (Where(braces, '{'), depth > 0 ? ulong.MaxValue : 0, 0);
            for (var brackets = (opens | Where(braces, '}')) & ~inString; brackets != 0; brackets &= brackets - 1)
            {
                var bit = BitOperations.TrailingZeroCount(brackets);
                var opened = (int)(opens >> bit) & 1;
                depth += (2 * opened) - 1;
                hidden ^= (depth <= opened ? ulong.MaxValue : 0) << bit;
                if (depth < 0)
                {
                    end = at + bit + 1;
                    break;
                }
            }

            for (var colons = Where(bytes, ':') & ~(inString | hidden); colons != 0; colons &= colons - 1)
            {
                visitor.Visit(json, at + BitOperations.TrailingZeroCount(colons), hasEscapes);
            }

            if (end != 0 || (!hasEscapes && visitor.IsDone(json, at + Block)))
            {
                return end;
            }
        }
    }

    /// <summary>Whether the member with this colon has that name.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool NameIs(byte[] json, int colon, bool mayBeEscaped, ReadOnlySpan<byte> name)
    {
        // With no escapes about, the quote before a name's closing one opens it.
        var opening = colon - 2 - name.Length;
        return mayBeEscaped ? NameAt(json, colon).SequenceEqual(name) : opening >= 0 && json[opening] == '"' && IsPlainly(json.AsSpan(opening + 1, name.Length), name);
    }

    /// <summary>The quote that opens the name before a colon. A quote within a name follows a backslash, and that one does not.</summary>
    public static int StartOfName(byte[] json, int colon)
    {
        var opening = colon - 2;
        while (json[opening] != '"' || json[opening - 1] == '\\')
        {
            opening--;
        }

        return opening;
    }

    private static bool IsPlainly(ReadOnlySpan<byte> text, ReadOnlySpan<byte> name) => text.SequenceEqual(name) && !name.Contains((byte)'"');

    private static ReadOnlySpan<byte> NameAt(byte[] json, int colon) => Value.Read(json, StartOfName(json, colon), out _).Bytes;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Vector512<byte> Padded(byte[] json, int at)
    {
        Span<byte> block = stackalloc byte[Block];
        json.AsSpan(at).CopyTo(block);
        return Vector512.Create<byte>(block);
    }

    /// <summary>The bytes that a backslash escapes, and 1 if the first of the next block is one.</summary>
    private static (ulong Escaped, ulong Next) Escaped(ulong backslashes, ulong first)
    {
        var (escaped, next) = (first, 0UL);
        for (var rest = backslashes & ~first; rest != 0; rest &= (rest - 1) & ~escaped)
        {
            var lowest = rest & (0 - rest);
            (escaped, next) = (escaped | (lowest << 1), lowest >> 63);
        }

        return (escaped, next);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Where(Vector512<byte> bytes, char wanted) => Vector512.Equals(bytes, Vector512.Create((byte)wanted)).ExtractMostSignificantBits();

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
}
