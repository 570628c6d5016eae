using System.Runtime.InteropServices;
using Replication.Indexes;
using Replication.Predictions;
using Replication.Querying;
using Replication.Rows;

namespace Replication.Vectors;

/// <summary>
/// One step's changes to a vector index. A training is one step, which stores the model and begins a generation. The steps after it
/// move the older rows there, so no commit is long, and a crash loses neither the model nor the moves so far.
/// </summary>
internal class VectorUpkeep : IndexUpdater
{
    /// <summary>A model that had fewer vectors than it could use is replaced when there are so many times as many.</summary>
    private const int Growth = 4;

    /// <summary>A part of a model fits in one of the embedded store's runs, and so in its cache.</summary>
    private const int PartBytes = 4000;

    private readonly float[] _vector;
    private readonly VectorState? _stored;
    private VectorState _state;
    private VectorModel? _model;
    private float[]? _scratch;
    private bool _mayTrainEarly;

    public VectorUpkeep(IndexStep step)
    {
        (Step, Vectors) = (step, new StoredVectors(step.View, step.Collection.Number, step.Index, new ModelRunner(step.Database)));
        _stored = StoredVectors.StateOf(step.View, step.Index);
        (_state, _vector) = (_stored.GetValueOrDefault(), new float[Settings.Dimensions]);
        _mayTrainEarly = _stored is null && !Vectors.Indexer.KeepsWhole && step.Collection.Count >= Settings.TrainsAt;
    }

    protected IndexStep Step { get; }

    protected StoredVectors Vectors { get; }

    private VectorSettings Settings => Vectors.Settings;

    public override byte[]? Add(DocumentRecord document)
    {
        if (_mayTrainEarly)
        {
            _mayTrainEarly = false;
            TrainFromDocuments();
        }

        if (Evaluate(document) is not { IsValued: true } value)
        {
            return null;
        }

        if (VectorValues.Read(value, _vector, Settings.Metric) is { } fault)
        {
            Step.LeaveOut(document, $"The vector {fault}.");
            return null;
        }

        return Put(document.Sequence, _vector).Encode();
    }

    public override void Remove(IndexedDocument document)
    {
        if (VectorNote.Decode(document.Note.Span) is { List: { } list } note)
        {
            Step.Delete(VectorRows.ListedKey(note.Generation, list, document.Sequence));
            _state = _state with { Count = _state.Count - 1 };
            if (Vectors.Indexer.KeepsWhole)
            {
                Step.Delete(VectorRows.WholeKey(document.Sequence));
            }
        }
    }

    public override void Finish()
    {
        // Only then does every note name a revision that is in the view.
        if (Step.HasSeenAll && _state.NeedsTraining(Settings))
        {
            Train(Draw(Vectors.Notes().Where(each => each.Note.List is not null), _state.Count).Select(each => Vectors.VectorOf(each.Document.Sequence, each.Note)).ToList(), _state.Count);
        }
        else if (Step.HasSeenAll && _state.MovedThrough is { } after)
        {
            Move(after);
        }

        // An index of an empty collection stays unwritten, so that it can be trained before a first import is taken in.
        if (_state != _stored && (_stored is not null || Step.Collection.Count > 0))
        {
            Step.Put([VectorRows.State], _state.Encode());
        }
    }

    /// <summary>Gives MISSING for a document that is left out.</summary>
    protected Value Evaluate(DocumentRecord document)
    {
        var (value, error) = Vectors.Evaluate(document);
        if (error is not null)
        {
            Step.LeaveOut(document, error.Message, error.InnerException);
        }

        return value;
    }

    protected VectorNote Put(long sequence, ReadOnlySpan<float> vector)
    {
        _state = _state with { Count = _state.Count + 1 };
        if (Vectors.Indexer.KeepsWhole)
        {
            Step.Put(VectorRows.WholeKey(sequence), MemoryMarshal.AsBytes(vector).ToArray());
        }

        return new VectorNote(_state.Generation, PutListed(sequence, vector));
    }

    private int PutListed(long sequence, ReadOnlySpan<float> vector)
    {
        _model ??= _state.ModelOf(Settings, (start, end) => Step.Scan(start, end));
        var row = new byte[_model.RowBytes];
        var list = _model.Encode(vector, row, _scratch ??= _model.NewScratch());
        Step.Put(VectorRows.ListedKey(_state.Generation, list, sequence), row);
        return list;
    }

    /// <summary>Gives as many as a training reads, each with the same chance.</summary>
    private IEnumerable<T> Draw<T>(IEnumerable<T> all, long count)
    {
        var (random, wanted) = (new Random(1), Settings.SampleSize);
        foreach (var each in all)
        {
            Step.Cancellation.ThrowIfCancellationRequested();
            if (wanted > 0 && random.NextInt64(Math.Max(1, count--)) < wanted)
            {
                wanted--;
                yield return each;
            }
        }
    }

    /// <summary>Where the documents have enough vectors already, training first spares writing each of them twice.</summary>
    private void TrainFromDocuments()
    {
        var count = Step.Collection.Count;
        var live = Step.View.All(RowKind.Document, Step.Collection.Number).Where(row => !DocumentGlance.Of(row.Value).IsDeleted);
        var sample = Draw(live, count).Select(row => Vectors.VectorIn(row.Value)).OfType<float[]>().ToList();
        var drawn = Math.Min(count, Settings.SampleSize);

        // If many had no vector, a sample of those that do is larger.
        if (sample.Count >= Settings.TrainsAt && (drawn == count || sample.Count >= drawn / 2))
        {
            Train(sample, count * sample.Count / drawn);
        }
    }

    private void Train(List<float[]> sample, long vectors)
    {
        (_model, var probes) = VectorTraining.Train(Settings, sample.Count > 0 ? sample : throw VectorRows.Damaged(), Step.Cancellation);
        var (bytes, generation) = (_model.ToBytes(), (byte)((_state.Generation % byte.MaxValue) + 1));
        for (var at = 0; at < bytes.Length; at += PartBytes)
        {
            Step.Put(VectorRows.ModelKey(at / PartBytes), bytes[at..Math.Min(bytes.Length, at + PartBytes)]);
        }

        _scratch = null;
        _state = new VectorState(_state.Count, generation, Guid.NewGuid(), probes, sample.Count < Settings.SampleSize ? Growth * vectors : 0, _state.Count > 0 ? 0 : null);
    }

    private void Move(long after)
    {
        foreach (var (document, note) in Vectors.Notes(after))
        {
            Step.Cancellation.ThrowIfCancellationRequested();
            if (note.List is { } list && note.Generation != _state.Generation)
            {
                var moved = note with { Generation = _state.Generation, List = PutListed(document.Sequence, Vectors.VectorOf(document.Sequence, note)) };
                Step.Delete(VectorRows.ListedKey(note.Generation, list, document.Sequence));
                Step.SetNote(document with { Note = moved.Encode() });
            }

            if (Step.IsFull)
            {
                _state = _state with { MovedThrough = document.Number };
                return;
            }
        }

        _state = _state with { MovedThrough = null };
    }
}
