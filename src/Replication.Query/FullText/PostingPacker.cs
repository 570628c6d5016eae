using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Replication.Querying;

/// <summary>Joins the rows that single documents have, which must come in the order of their sequences, into blocks of <see cref="Postings"/>.</summary>
/// <param name="sink">Takes each block once it is full, in no order.</param>
internal sealed class PostingPacker(IndexRowSink sink)
{
    /// <summary>What a term takes in memory beyond its bytes, while its block is short.</summary>
    private const int TermOverhead = 240;

    private readonly Dictionary<byte[], Block>.AlternateLookup<ReadOnlySpan<byte>> _open = new Dictionary<byte[], Block>(KeyComparer.Instance).GetAlternateLookup<ReadOnlySpan<byte>>();
    private readonly ByteBuffer _key = new();
    private readonly ByteBuffer _value = new();

    /// <summary>About the memory that the open blocks take.</summary>
    public long Bytes { get; private set; }

    /// <summary>Gives the rows that went into a block, as their documents made them.</summary>
    /// <exception cref="ReplicationException">The block is damaged.</exception>
    public static void Unpack(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, IndexRowSink sink)
    {
        var (ownKey, ownValue) = (new ByteBuffer(), new ByteBuffer());
        for (var reader = new PostingReader(key, value); reader.MoveNext();)
        {
            ownKey.Length = ownValue.Length = 0;
            Postings.AddKey(ownKey, reader.Term, reader.Sequence);
            Postings.AddPosting(ownValue, 0, reader.Places);
            sink(ownKey.Written, ownValue.Written);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        var term = Postings.TermIn(key, out var sequence);
        var block = CollectionsMarshal.GetValueRefOrAddDefault(_open, term, out var isKnown) ??= new Block();
        Bytes += isKnown ? 0 : TermOverhead + term.Length;
        if (isKnown && block.Rest.Length + value.Length > Postings.BlockBytes)
        {
            Close(term, block);
        }

        var before = block.Rest.Length;
        if (before == 0)
        {
            block.First = sequence;
        }
        else
        {
            Postings.AddNumber(block.Rest, sequence - block.Last);
        }

        // A lone posting's distance is the one byte of a zero.
        block.Rest.Add(value[1..]);
        block.Last = sequence;
        Bytes += block.Rest.Length - before;
    }

    /// <summary>Gives the blocks that are still open.</summary>
    public void Flush()
    {
        foreach (var (term, block) in _open.Dictionary)
        {
            Close(term, block);
        }

        _open.Dictionary.Clear();
        Bytes = 0;
    }

    private void Close(ReadOnlySpan<byte> term, Block block)
    {
        _key.Length = _value.Length = 0;
        Postings.AddKey(_key, term, block.Last);
        Postings.AddNumber(_value, block.Last - block.First);
        _value.Add(block.Rest.Written);
        sink(_key.Written, _value.Written);
        Bytes -= block.Rest.Length;
        block.Rest.Length = 0;
    }

    private sealed class Block
    {
        public long First { get; set; }

        public long Last { get; set; }

        /// <summary>All but the first distance, which is known only once the bound is.</summary>
        public ByteBuffer Rest { get; } = new();
    }
}
