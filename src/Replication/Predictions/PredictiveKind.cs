using System.Buffers.Binary;
using Replication.Indexes;
using Replication.Querying;
using Replication.Rows;
using Replication.Storage;

namespace Replication.Predictions;

/// <summary>The upkeep of a <see cref="PredictiveIndexer"/>. A document's note lists the keys of its rows, each after its length in two bytes.</summary>
internal sealed class PredictiveKind(PredictiveIndexer indexer) : TrailingKind
{
    public static void AddKey(ByteBuffer note, ReadOnlySpan<byte> key)
    {
        BinaryPrimitives.WriteUInt16BigEndian(note.Take(sizeof(ushort)), (ushort)key.Length);
        note.Add(key);
    }

    public static IEnumerable<ReadOnlyMemory<byte>> KeysIn(ReadOnlyMemory<byte> note)
    {
        while (!note.IsEmpty)
        {
            var key = note.Slice(sizeof(ushort), BinaryPrimitives.ReadUInt16BigEndian(note.Span));
            note = note[(sizeof(ushort) + key.Length)..];
            yield return key;
        }
    }

    public override IndexUpdater Begin(IndexStep step) => new PredictiveUpdater(step, indexer);

    public override bool CanUpdate(Database database, StoredIndex index) => indexer.Models.All(Database.Prediction.Has);

    /// <summary>The rows are those that the notes list, and each document that the index has seen gives them again from its kept outputs.</summary>
    public override bool IsIntact(DatabaseView view, int collection, StoredIndex index, CancellationToken cancellation)
    {
        var listed = view.IndexedDocuments(index.Number).SelectMany(document => KeysIn(document.Note)).Sum(key => (long)KeyComparer.Instance.GetHashCode(key.Span));
        var stored = view.All(RowKind.IndexEntry, index.Number).Sum(row => (long)KeyComparer.Instance.GetHashCode(row.Key.Span[Keys.PrefixBytes..]));
        var (through, replay) = (view.PositionOf(index.Number).Through, new Replay(view, index.Number, indexer));
        return listed == stored && view.Changes(collection, 0).TakeWhile(document => document.Sequence <= through).All(document =>
        {
            cancellation.ThrowIfCancellationRequested();
            return replay.Agrees(document);
        });
    }

    /// <summary>Stands in for the models, with the outputs that an index has kept.</summary>
    private sealed class Replay : IPredictor
    {
        private readonly DatabaseView _view;
        private readonly int _index;
        private readonly Indexer.RowMaker _maker;
        private readonly HashSet<byte[]> _keys = new(KeyComparer.Instance);
        private long _sequence;
        private bool _agrees;

        public Replay(DatabaseView view, int index, PredictiveIndexer indexer) =>
            (_view, _index, _maker) = (view, index, indexer.Rows.NewRowMaker((key, value) => _agrees = Read(key).Span.SequenceEqual(value) && _agrees, this));

        public bool Agrees(DocumentRecord document)
        {
            (_sequence, _agrees) = (document.Sequence, true);
            _keys.Clear();
            _maker.Add(document);
            return _agrees && _keys.SetEquals(KeysIn(_view.FindIndexed(_index, document.Number)?.Note ?? default).Select(key => key.ToArray()));
        }

        public Value Predict(string model, Value input, Frame? document) => new KeptOutput(Read(KeptOutput.KeyOf(_sequence, KeptOutput.HashOf(model, input)))).Value;

        private ReadOnlyMemory<byte> Read(ReadOnlySpan<byte> key)
        {
            _keys.Add(key.ToArray());
            _agrees &= _view.Rows.TryGet(Keys.Of(RowKind.IndexEntry, _index, key), out var value, ReadMode.Bulk);
            return value;
        }
    }
}
