using Replication.Indexes;
using Replication.Querying;
using Replication.Rows;

namespace Replication.Vectors;

/// <summary>Encodes every vector of an index again, and finds the documents that it lacks. Of a model's outputs it can only tell that they agree with their codes.</summary>
internal sealed class VectorCheck(StoredVectors vectors, CancellationToken cancellation)
{
    private readonly VectorState _state = StoredVectors.StateOf(vectors.View, vectors.Index).GetValueOrDefault();

    /// <exception cref="ReplicationException">A row cannot be read.</exception>
    public bool IsIntact() => HasItsRows() && (vectors.Indexer.Predictions.Count > 0 || HasEveryDocument());

    private bool HasItsRows()
    {
        var model = _state.ReadModel(vectors.Settings, vectors.Scan);
        var (row, scratch, listed, pending) = (new byte[model.RowBytes], model.NewScratch(), 0L, 0L);
        foreach (var (document, note) in vectors.Notes())
        {
            cancellation.ThrowIfCancellationRequested();
            (listed, pending) = (listed + (note.List is null ? 0 : 1), pending + (note.Skips is null ? 0 : 1));
            if ((note.Skips is { } skips && !vectors.TryGet(VectorRows.PendingKey(skips, document.Sequence), out _)) || (note.List is { } list && !IsListed(document, note, list)))
            {
                return false;
            }
        }

        return listed == _state.Count && listed == vectors.All(VectorRows.Listed).LongCount() && pending == vectors.All(VectorRows.Pending).LongCount()
            && (vectors.Indexer.KeepsWhole ? listed : 0) == vectors.All(VectorRows.Whole).LongCount();

        bool IsListed(IndexedDocument document, VectorNote note, int list)
        {
            if (!vectors.TryGet(VectorRows.ListedKey(note.Generation, list, document.Sequence), out var stored))
            {
                return false;
            }

            // The model of a row that has yet to move is gone, and so is the record of a revision that the next step will remove.
            return note.Generation != _state.Generation ? document.Number > _state.MovedThrough
                : vectors.Indexer.KeepsWhole ? Encodes(vectors.VectorOf(document.Sequence, note))
                : vectors.FindRecord(document.Sequence) is not { } record || (vectors.VectorIn(record) is { } vector && Encodes(vector));

            bool Encodes(float[] vector) => model.Encode(vector, row, scratch) == list && stored.Span.SequenceEqual(row);
        }
    }

    private bool HasEveryDocument()
    {
        var (view, index) = (vectors.View, vectors.Index.Number);
        var (through, vector) = (view.PositionOf(index).Through, new float[vectors.Settings.Dimensions]);
        foreach (var document in view.Changes(vectors.Collection, 0).TakeWhile(document => document.Sequence <= through))
        {
            cancellation.ThrowIfCancellationRequested();
            var ((value, error), indexed) = (vectors.Evaluate(document), view.FindIndexed(index, document.Number));
            var isFaulty = error is not null || (!vectors.Settings.IsLazy && value.IsValued && VectorValues.Read(value, vector, vectors.Settings.Metric) is not null);
            var isWanted = !isFaulty && (vectors.Settings.IsLazy ? !value.IsMissing : value.IsValued);
            if (indexed?.Sequence != (isWanted ? document.Sequence : null) || isFaulty != view.Rows.TryGet(Keys.Of(RowKind.IndexFailure, index, document.Number), out _)
                || (isWanted && vectors.Settings.IsLazy && VectorNote.Decode(indexed!.Value.Note.Span).Hash != VectorNote.HashOf(value)))
            {
                return false;
            }
        }

        return true;
    }
}
