using Replication.Indexes;
using Replication.Querying;
using Replication.Values;

namespace Replication.Predictions;

/// <summary>Calls the app's models on one thread at a time. It remembers recent outputs, since a query often names one prediction several times.</summary>
/// <param name="database">Has the blobs of the documents.</param>
/// <param name="held">The blobs among a query's parameters and constants, which may be in no database.</param>
internal sealed class ModelRunner(Database database, IEnumerable<Blob>? held = null) : IPredictor
{
    private const int RememberedBytes = 16 * 1024 * 1024;
    private const int EntryOverhead = 160;

    private readonly BlobOrigin _origin = new(database) { Held = [.. held ?? []] };
    private Dictionary<string, IPredictiveModel>? _models;
    private Dictionary<(string Model, long Sequence, Value Input), Value>? _recent;
    private long _recentBytes;

    /// <summary>Gives null for a query that calls no model.</summary>
    public static ModelRunner? For(Database database, CompiledQuery query, Parameters parameters) =>
        query.Predictions.Count == 0 ? null : new(database, query.Held.Cast<Blob>().Concat(parameters.Blobs));

    public Value Predict(string model, Value input, Frame? document)
    {
        var key = (model, document?.Sequence ?? 0, input.Detach());
        if ((_recent ??= []).TryGetValue(key, out var output))
        {
            return output;
        }

        output = Run(model, key.Item3, document);
        if ((_recentBytes += EntryOverhead + input.Bytes.Length + output.Bytes.Length) > RememberedBytes)
        {
            _recent.Clear();
            _recentBytes = 0;
        }

        return _recent[key] = output;
    }

    /// <summary>As <see cref="Predict"/>, remembering nothing.</summary>
    public Value Run(string name, Value input, Frame? document)
    {
        if (!(_models ??= []).TryGetValue(name, out var model))
        {
            _models[name] = model = Database.Prediction.Find(name);
        }

        try
        {
            var output = model.Predict(new DictionaryObject(new RawMembers(new Slot(input.Bytes.ToArray(), _origin), Place.Anywhere)));
            return output is null ? Value.Missing
                : new ValueWriter(RequireStored).Write(output.Members) is var json && json.Length <= Limits.DocumentBytes ? Value.OfJson(json.ToArray())
                : throw new NotSupportedException(FormattableString.Invariant($"Its output has {json.Length} bytes, and the limit is {Limits.DocumentBytes}."));
        }
        catch (Exception error) when (!AppFaults.IsPassing(error))
        {
            var subject = document is null ? "" : $" on the document {Quoting.Quote(document.Meta(MetaField.Id).Text)}";
            throw new ReplicationException(DatabaseError.ModelFailed, $"The model {Quoting.Quote(name)} failed{subject}. {error.GetType().Name}: {Quoting.Plain(error.Message, 500)}", error);
        }
    }

    private void RequireStored(Blob blob)
    {
        if (!blob.NeedsFetching && !(BlobDigest.TryParse(blob.Digest, out var digest) && database.Engine.Blobs.LengthOf(digest) is not null))
        {
            throw new NotSupportedException("Its output has a blob that the database does not hold. Give bytes as base64, and numbers as an array.");
        }
    }
}
