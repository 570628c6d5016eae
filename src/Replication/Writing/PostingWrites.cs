using System.Runtime.InteropServices;
using Replication.Querying;
using Replication.Rows;
using Replication.Storage;

namespace Replication.Writing;

/// <summary>What one commit does to the blocks of one full-text index. It waits for all of the commit's documents, since they share blocks.</summary>
internal sealed class PostingWrites(PendingCommit commit, StoredIndex index)
{
    private readonly List<DocumentRecord> _removed = [];
    private readonly List<DocumentRecord> _added = [];

    public void Add(DocumentRecord record, bool isRemoved) => (isRemoved ? _removed : _added).Add(record);

    public void Flush()
    {
        var stale = new Dictionary<byte[], List<long>>(KeyComparer.Instance).GetAlternateLookup<ReadOnlySpan<byte>>();
        IndexRowSink sink = (key, _) => (CollectionsMarshal.GetValueRefOrAddDefault(stale, Postings.TermIn(key, out var sequence), out var _) ??= []).Add(sequence);
        var maker = Indexer.Of(index.Definition).NewRowMaker((key, value) => sink(key, value));
        AddInOrder(maker, _removed);
        var gone = _removed.Select(record => record.Sequence).ToHashSet();
        foreach (var (term, sequences) in stale.Dictionary)
        {
            Remove(term, sequences, gone);
        }

        var packer = new PostingPacker((key, value) => commit.Put(KeyOf(key), value.ToArray()));
        sink = packer.Add;
        AddInOrder(maker, _added);
        packer.Flush();
    }

    private static void AddInOrder(Indexer.RowMaker maker, List<DocumentRecord> records)
    {
        records.Sort(static (left, right) => left.Sequence.CompareTo(right.Sequence));
        records.ForEach(maker.Add);
    }

    /// <summary>While the index is being built, a document's block may not be there yet.</summary>
    private void Remove(byte[] term, List<long> sequences, HashSet<long> gone)
    {
        var (end, done) = (KeyOf(Postings.End(term)), 0L);
        foreach (var sequence in sequences.Where(sequence => sequence > done))
        {
            done = long.MaxValue;
            foreach (var block in commit.View.Rows.Scan(KeyOf(Postings.Key(term, sequence)), end, ReadMode.Cached).Take(1))
            {
                var key = block.Key.Span[Keys.PrefixBytes..];
                Postings.TermIn(key, out done);
                var kept = Postings.Without(key, block.Value.Span, gone);
                commit.PutOrDelete(block.Key.ToArray(), kept.Length == 0 ? null : kept);
            }
        }
    }

    private byte[] KeyOf(ReadOnlySpan<byte> key) => Keys.Of(RowKind.IndexEntry, index.Number, key);
}
