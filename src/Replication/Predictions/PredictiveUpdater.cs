using Replication.Indexes;
using Replication.Querying;
using Replication.Rows;

namespace Replication.Predictions;

/// <summary>
/// One step of an index that calls models. A model is run only if neither the document's last revision nor another index has its
/// output for the same input. A failure is kept as an output is, so that the document's other values are still found by the index.
/// </summary>
internal sealed class PredictiveUpdater : IndexUpdater, IPredictor
{
    private readonly IndexStep _step;
    private readonly Indexer.RowMaker _maker;
    private readonly ModelRunner _models;
    private readonly int[] _siblings;
    private readonly ByteBuffer _note = new();
    private readonly Dictionary<UInt128, KeptOutput> _outputs = [];
    private readonly Dictionary<UInt128, KeptOutput> _removed = [];
    private long _removedNumber;
    private DocumentRecord? _document;
    private bool _hasFailed;

    public PredictiveUpdater(IndexStep step, PredictiveIndexer indexer)
    {
        (_step, _models, _maker) = (step, new ModelRunner(step.Database), indexer.Rows.NewRowMaker((key, value) => Put(key, value.ToArray()), this));

        // A rebuild is how an app gets the outputs of a model that has changed, so it takes none from elsewhere.
        var others = step.View.CompleteIndexes(step.Collection.Number).Where(other => other.Number != step.Index.Number).ToList();
        _siblings = others.Exists(other => other.Name == step.Index.Name && other.Definition == step.Index.Definition) ? []
            : [.. others.Where(other => Indexer.Of(other.Definition) is PredictiveIndexer sibling && sibling.Models.Intersect(indexer.Models).Any()).Select(other => other.Number)];
    }

    public override byte[]? Add(DocumentRecord document)
    {
        (_document, _hasFailed, _note.Length) = (document, false, 0);
        _outputs.Clear();
        _maker.Add(document);
        return _note.Length == 0 ? null : _note.Written.ToArray();
    }

    public override void Remove(IndexedDocument document)
    {
        _removedNumber = document.Number;
        _removed.Clear();
        foreach (var key in PredictiveKind.KeysIn(document.Note))
        {
            if (KeptOutput.CallIn(key.Span) is { } call && _step.TryGet(key.Span, out var stored) && new KeptOutput(stored) is { Failure: null } output)
            {
                _removed[call] = output;
            }

            _step.Delete(key.Span);
        }
    }

    public Value Predict(string model, Value input, Frame? document)
    {
        var call = KeptOutput.HashOf(model, input);
        if (_outputs.TryGetValue(call, out var output))
        {
            return output.Value;
        }

        var (key, thrown) = (KeptOutput.KeyOf(_document!.Sequence, call), (Exception?)null);
        try
        {
            output = Known(call, key) ?? KeptOutput.Of(_models.Run(model, input, document));
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.ModelFailed))
        {
            (output, thrown) = (KeptOutput.Failed(error.Message), error.InnerException);
        }

        if (output.Failure is { } reason && !_hasFailed)
        {
            _step.LeaveOut(_document, reason, thrown);
            _hasFailed = true;
        }

        Put(key, output.Stored.ToArray());
        return (_outputs[call] = output).Value;
    }

    private KeptOutput? Known(UInt128 call, byte[] key)
    {
        if (_removedNumber == _document!.Number && _removed.TryGetValue(call, out var before))
        {
            return before;
        }

        foreach (var sibling in _siblings)
        {
            if (_step.View.Rows.TryGet(Keys.Of(RowKind.IndexEntry, sibling, key), out var stored))
            {
                return new KeptOutput(stored);
            }
        }

        return null;
    }

    private void Put(ReadOnlySpan<byte> key, byte[] value)
    {
        _step.Put(key, value);
        PredictiveKind.AddKey(_note, key);
    }
}
