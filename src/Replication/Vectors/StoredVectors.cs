using System.Runtime.InteropServices;
using Replication.Indexes;
using Replication.Querying;
using Replication.Rows;
using Replication.Storage;

namespace Replication.Vectors;

/// <summary>One vector index in a view, for one thread.</summary>
internal sealed class StoredVectors
{
    private readonly Frame _frame;
    private readonly Func<Value> _evaluate;

    public StoredVectors(DatabaseView view, int collection, StoredIndex index, IPredictor? predictor = null)
    {
        (View, Collection, Index, Indexer) = (view, collection, index, (VectorIndexer)Querying.Indexer.Of(index.Definition));
        (_frame, _evaluate) = Indexer.NewReader(predictor);
    }

    public DatabaseView View { get; }

    public int Collection { get; }

    public StoredIndex Index { get; }

    public VectorIndexer Indexer { get; }

    public VectorSettings Settings => Indexer.Settings;

    /// <summary>Gives null if the index has never been written.</summary>
    public static VectorState? StateOf(DatabaseView view, StoredIndex index) =>
        view.Rows.TryGet(Keys.Of(RowKind.IndexEntry, index.Number, [VectorRows.State]), out var row) ? VectorState.Decode(row) : null;

    public bool TryGet(byte[] key, out ReadOnlyMemory<byte> value) => View.Rows.TryGet(Keys.Of(RowKind.IndexEntry, Index.Number, key), out value, ReadMode.Bulk);

    public IEnumerable<(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value)> Scan(byte[] start, byte[] end) =>
        View.Rows.Scan(Keys.Of(RowKind.IndexEntry, Index.Number, start), Keys.Of(RowKind.IndexEntry, Index.Number, end)).Select(static row => (row.Key[Keys.PrefixBytes..], row.Value));

    public IEnumerable<(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value)> All(byte kind) => Scan([kind], [(byte)(kind + 1)]);

    public ReadOnlyMemory<byte>? FindRecord(long sequence) =>
        View.Rows.TryGet(Keys.Of(RowKind.Document, Collection, sequence), out var record, ReadMode.Bulk) ? record : default(ReadOnlyMemory<byte>?);

    /// <summary>The value of the index's expression, or else why there is none.</summary>
    public (Value Value, ReplicationException? Error) Evaluate(DocumentRecord document)
    {
        _frame.Load(document);
        return EvaluateLoaded();
    }

    /// <inheritdoc cref="Evaluate(DocumentRecord)"/>
    public (Value Value, ReplicationException? Error) Evaluate(ReadOnlyMemory<byte> record)
    {
        _frame.Load(record);
        return EvaluateLoaded();
    }

    /// <summary>The vector that a stored document itself has, if that is a valid one.</summary>
    public float[]? VectorIn(ReadOnlyMemory<byte> record) =>
        Evaluate(record).Value is { IsValued: true } value && new float[Settings.Dimensions] is var vector && VectorValues.Read(value, vector, Settings.Metric) is null ? vector : null;

    /// <summary>The whole vector of a document that has one in the index. It runs no model.</summary>
    /// <exception cref="ReplicationException">It is not there.</exception>
    public float[] VectorOf(long sequence, VectorNote note)
    {
        var key = Indexer.KeepsWhole ? VectorRows.WholeKey(sequence)
            : note.Generation == 0 || Settings.Bits == 0 ? VectorRows.ListedKey(note.Generation, note.List!.Value, sequence)
            : null;
        var vector = key is null ? (FindRecord(sequence) is { } record ? VectorIn(record) : null)
            : TryGet(key, out var row) ? MemoryMarshal.Cast<byte, float>(row.Span).ToArray()
            : null;
        return vector?.Length == Settings.Dimensions ? vector : throw VectorRows.Damaged();
    }

    /// <summary>The documents that have notes, in the order of their numbers.</summary>
    public IEnumerable<(IndexedDocument Document, VectorNote Note)> Notes(long after = 0) =>
        View.IndexedDocuments(Index.Number, after).Select(document => (document, VectorNote.Decode(document.Note.Span)));

    private (Value Value, ReplicationException? Error) EvaluateLoaded()
    {
        try
        {
            return (_evaluate(), null);
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.ModelFailed) || error.Is(DatabaseError.InvalidQuery))
        {
            return (Value.Missing, error);
        }
    }
}
