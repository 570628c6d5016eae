using Replication.Indexes;
using Replication.Querying;

namespace Replication.Vectors;

/// <summary>What the app answered for one document's value.</summary>
/// <param name="Number">The document's.</param>
/// <param name="Hash">That of the value.</param>
/// <param name="Vector">Null for none.</param>
/// <param name="IsSkipped">Whether it is to be asked for again.</param>
internal readonly record struct SuppliedVector(long Number, UInt128 Hash, float[]? Vector = null, bool IsSkipped = false);

/// <summary>One step's changes to a lazy index. A document whose value has changed keeps its vector until the app supplies another.</summary>
internal sealed class LazyVectorUpkeep : VectorUpkeep
{
    /// <summary>The index that this one is being built to replace, if they are alike. Only the app could make its vectors again.</summary>
    private readonly StoredVectors? _forerunner;

    /// <summary>The latest that was removed, whose next revision may follow.</summary>
    private (long Number, VectorNote Note, float[]? Vector)? _removed;

    public LazyVectorUpkeep(IndexStep step)
        : base(step)
    {
        var alike = step.View.CompleteIndexes(step.Collection.Number).FirstOrDefault(index => index.Name == step.Index.Name && index.Definition == step.Index.Definition);
        _forerunner = alike is null || alike.Number == step.Index.Number ? null : new StoredVectors(step.View, step.Collection.Number, alike);
    }

    public override byte[]? Add(DocumentRecord document)
    {
        if (Evaluate(document) is not { IsMissing: false } value)
        {
            return null;
        }

        var (hash, before) = (VectorNote.HashOf(value), _removed?.Number == document.Number ? _removed : Inherited(document.Number));
        return Put(document.Sequence, hash, before?.Vector, before is { Note: var note } && note.Hash == hash ? note.Skips : 0);
    }

    public override void Remove(IndexedDocument document)
    {
        _removed = Recall(Vectors, document);
        base.Remove(document);
        if (_removed.Value.Note.Skips is { } skips)
        {
            Step.Delete(VectorRows.PendingKey(skips, document.Sequence));
        }
    }

    /// <summary>An answer is dropped if the value has changed since it was asked for, or the document has gone.</summary>
    public void Supply(SuppliedVector answer)
    {
        if (Step.View.FindIndexed(Step.Index.Number, answer.Number) is { } document && VectorNote.Decode(document.Note.Span) is var note && note.Hash == answer.Hash)
        {
            Remove(document);
            var written = answer.IsSkipped
                ? Put(document.Sequence, answer.Hash, _removed!.Value.Vector, note.Skips == int.MaxValue ? note.Skips : note.Skips + 1)
                : Put(document.Sequence, answer.Hash, answer.Vector, skips: null);
            Step.SetNote(document with { Note = written });
        }
    }

    private static (long Number, VectorNote Note, float[]? Vector) Recall(StoredVectors vectors, IndexedDocument document) =>
        VectorNote.Decode(document.Note.Span) is var note && note.List is null ? (document.Number, note, null) : (document.Number, note, vectors.VectorOf(document.Sequence, note));

    /// <summary>A rebuild is also the cure for damage, so what cannot be read is asked for again.</summary>
    private (long Number, VectorNote Note, float[]? Vector)? Inherited(long number)
    {
        try
        {
            return _forerunner is not null && Step.View.FindIndexed(_forerunner.Index.Number, number) is { } document ? Recall(_forerunner, document) : null;
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.CorruptData))
        {
            return null;
        }
    }

    private byte[] Put(long sequence, UInt128 hash, float[]? vector, int? skips)
    {
        if (skips is { } count)
        {
            Step.Put(VectorRows.PendingKey(count, sequence), []);
        }

        return ((vector is null ? default : Put(sequence, vector)) with { Skips = skips, Hash = hash }).Encode();
    }
}
