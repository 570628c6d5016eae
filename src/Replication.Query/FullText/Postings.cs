using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Replication.Querying;

/// <summary>
/// The rows of a full-text index. A <em>posting</em> gives the places of one term in one document, and a row is a block of one
/// term's postings in the order of their sequences. Sequences only grow, so new postings go in new blocks without any reading.
/// <list type="bullet">
/// <item>The key is the term, and then the block's <em>bound</em>: a count of bytes, and so many big-endian bytes of a sequence.
/// It is at least the block's last sequence, and less than the first of the term's next block.</item>
/// <item>A posting is a varint distance (of the first, back from the bound; of the others, on from the one before), a varint
/// length, and so many bytes of places.</item>
/// <item>A place is a varint: how far its word is from the one before, or from just before the first word. A zero and then
/// an expression's number go on to that expression.</item>
/// </list>
/// </summary>
internal static class Postings
{
    /// <summary>The size at which a block is closed. Removing a document rewrites one block for each of its terms.</summary>
    public const int BlockBytes = 192;

    /// <summary>Above every count of bytes, and below every byte of a term.</summary>
    private const byte AfterBounds = sizeof(long) + 1;

    public static void AddKey(ByteBuffer key, ReadOnlySpan<byte> term, long bound)
    {
        Span<byte> digits = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64BigEndian(digits, bound);
        var count = (BitOperations.Log2((ulong)bound) / 8) + 1;
        var written = key.Take(term.Length + 1 + count);
        term.CopyTo(written);
        written[term.Length] = (byte)count;
        digits[^count..].CopyTo(written[^count..]);
    }

    public static byte[] Key(ReadOnlySpan<byte> term, long bound)
    {
        var key = new ByteBuffer();
        AddKey(key, term, bound);
        return key.Written.ToArray();
    }

    /// <summary>The first key after those of a term, or of all terms that begin with it.</summary>
    public static byte[] End(ReadOnlySpan<byte> term, bool isPrefix = false) => [.. term, isPrefix ? byte.MaxValue : AfterBounds];

    public static ReadOnlySpan<byte> TermIn(ReadOnlySpan<byte> key, out long bound)
    {
        var length = key.IndexOfAnyInRange((byte)0, AfterBounds);
        bound = length > 0 && key[length] == key.Length - length - 1 ? 0 : throw Damaged();
        foreach (var digit in key[(length + 1)..])
        {
            bound = (bound << 8) | digit;
        }

        return key[..length];
    }

    /// <summary>The value of a block that has lost some documents, and keeps its key. It is empty if none is left.</summary>
    public static byte[] Without(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, HashSet<long> sequences)
    {
        var kept = new ByteBuffer();
        var reader = new PostingReader(key, value);
        for (var last = 0L; reader.MoveNext();)
        {
            if (!sequences.Contains(reader.Sequence))
            {
                AddPosting(kept, kept.Length == 0 ? reader.Bound - reader.Sequence : reader.Sequence - last, reader.Places);
                last = reader.Sequence;
            }
        }

        return kept.Written.ToArray();
    }

    public static void AddPosting(ByteBuffer block, long distance, ReadOnlySpan<byte> places)
    {
        AddNumber(block, distance);
        AddNumber(block, places.Length);
        block.Add(places);
    }

    public static void AddNumber(ByteBuffer bytes, long number)
    {
        for (; number >= 0x80; number >>= 7)
        {
            bytes.Add((byte)(number | 0x80));
        }

        bytes.Add((byte)number);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long TakeNumber(scoped ref ReadOnlySpan<byte> bytes)
    {
        var number = 0L;
        for (var i = 0; i < bytes.Length; i++)
        {
            number |= (bytes[i] & 0x7FL) << (7 * i);
            if (bytes[i] < 0x80)
            {
                bytes = bytes[(i + 1)..];
                return number;
            }
        }

        throw Damaged();
    }

    public static ReplicationException Damaged() => new(DatabaseError.CorruptData, "A row of a full-text index is damaged. Check the database, and reindex it.");
}

/// <summary>Steps through the postings of one block.</summary>
internal ref struct PostingReader
{
    private ReadOnlySpan<byte> _rest;

    public PostingReader(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        Term = Postings.TermIn(key, out var bound);
        Bound = bound;
        _rest = value;
    }

    public ReadOnlySpan<byte> Term { get; }

    public long Bound { get; }

    public long Sequence { get; private set; }

    public ReadOnlySpan<byte> Places { get; private set; }

    public bool MoveNext()
    {
        if (_rest.IsEmpty)
        {
            return false;
        }

        var distance = Postings.TakeNumber(ref _rest);
        var length = Postings.TakeNumber(ref _rest);
        Sequence = Places.IsEmpty ? Bound - distance : Sequence + distance;
        Places = length > 0 && length <= _rest.Length && Sequence <= Bound ? _rest[..(int)length] : throw Postings.Damaged();
        _rest = _rest[Places.Length..];
        return true;
    }
}
