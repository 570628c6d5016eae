using System.Buffers.Binary;
using Replication.Indexes;
using Replication.Querying;
using Replication.Rows;
using Replication.Storage;

namespace Replication.Queries;

/// <summary>One collection in a view, as an app sees it: without what has expired, and under its batch's writes.</summary>
internal sealed class CollectionReader : ICollectionReader
{
    private readonly DatabaseView _view;
    private readonly long _now;
    private readonly bool _mayHoldExpired;
    private readonly HashSet<long> _replaced = [];
    private readonly List<byte[]> _edits = [];
    private readonly byte[] _documentKey;
    private readonly long _growth;
    private Companions? _companions;

    /// <param name="view">Is not disposed here.</param>
    /// <param name="state">The collection.</param>
    /// <param name="now">The time by which documents have expired, in Unix milliseconds.</param>
    /// <param name="edits">What the caller's batch has read or written.</param>
    public CollectionReader(DatabaseView view, CollectionState state, long now, IEnumerable<(string Id, DocumentRecord? Before, DocumentRecord? After)> edits)
    {
        (_view, State, _now, _mayHoldExpired) = (view, state, now, view.MayHoldExpired(state, now));
        (Indexes, _documentKey) = (view.CompleteIndexes(state.Number), Keys.Of(RowKind.Document, state.Number, 0));
        foreach (var (_, before, after) in edits.Where(edit => !ReferenceEquals(edit.Before, edit.After)))
        {
            _growth += (after is { Tree.Deleted: false } ? 1 : 0) - (before is { Tree.Deleted: false } ? 1 : 0);
            _replaced.UnionWith(before is null ? [] : [before.Sequence]);
            _edits.AddRange(after is null ? [] : [DocumentRecordCodec.Encode(after)]);
        }
    }

    public CollectionState State { get; }

    public Seq<StoredIndex> Indexes { get; }

    public IReadOnlyList<byte[]> Edits => _edits;

    public bool HidesAny => _mayHoldExpired || _replaced.Count > 0;

    public bool Hides(Frame stored) => _replaced.Contains(stored.Sequence) || (_mayHoldExpired && stored.Document.ExpiryIn(State) <= _now);

    public long CountLive() => (_mayHoldExpired ? _view.CountUnexpired(State, _now) : State.Count) + _growth;

    public ReadOnlyMemory<byte> Record(long sequence)
    {
        _companions?.Prefetch(RowKind.Document, State.Number, sequence);
        BinaryPrimitives.WriteInt64BigEndian(_documentKey.AsSpan(Keys.PrefixBytes), sequence);
        return _view.Rows.TryGet(_documentKey, out var record)
            ? record
            : throw new ReplicationException(DatabaseError.CorruptData, $"An index of {State.Name} names a document that is not there. Check the database, and reindex it.");
    }

    public IEnumerable<ReadOnlyMemory<byte>> Records(long start, long end, bool backwards = false) =>
        Scan(Keys.Of(RowKind.Document, State.Number, start), Keys.Of(RowKind.Document, State.Number, end), backwards).Select(static row => row.Value);

    public IEnumerable<long> SequencesById(byte[] start, byte[] end, bool backwards = false) =>
        InCompany(Scan(Keys.Of(RowKind.DocumentId, State.Number, start), Keys.Of(RowKind.DocumentId, State.Number, end), backwards), static row => RowCodec.DecodeNumber(row.Value))
            .Select(static row => RowCodec.DecodeNumber(row.Value));

    public IEnumerable<(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value)> IndexRows(StoredIndex index, byte[] start, byte[] end, bool backwards = false) =>
        InCompany(Scan(Keys.Of(RowKind.IndexEntry, index.Number, start), Keys.Of(RowKind.IndexEntry, index.Number, end), backwards), SequenceAtEnd)
            .Select(static row => (row.Key[Keys.PrefixBytes..], row.Value));

    public bool TryGetIndexRow(StoredIndex index, ReadOnlySpan<byte> key, out ReadOnlyMemory<byte> value) => _view.Rows.TryGet(Keys.Of(RowKind.IndexEntry, index.Number, key), out value);

    /// <summary>The key of a value index ends with its document's sequence. For another kind this is a number that nobody asks for.</summary>
    private static long SequenceAtEnd(Row row) => row.Key.Length > sizeof(long) ? BinaryPrimitives.ReadInt64BigEndian(row.Key.Span[^sizeof(long)..]) : 0;

    /// <summary>Where the store is remote, the first record that a batch of rows turns out to need brings the others with it.</summary>
    private IEnumerable<Row> InCompany(IEnumerable<Row> rows, Func<Row, long> sequenceOf) => !_view.IsRemote
        ? rows
        : _view.Rows.Ahead(rows, batch => (_companions ??= new Companions(_view.Rows)).Add(batch.Select(sequenceOf)), static row => row.Value.Length);

    private IEnumerable<Row> Scan(byte[] start, byte[] end, bool backwards) =>
        backwards ? _view.Rows.ScanBackwards(start, end, ReadMode.Cached) : _view.Rows.Scan(start, end, ReadMode.Cached);
}
