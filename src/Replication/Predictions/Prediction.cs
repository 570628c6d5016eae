using System.Collections.Concurrent;

namespace Replication;

/// <summary>The models that <c>PREDICTION()</c> can call, by their names, in every database of the process. It is safe on any thread.</summary>
public sealed class Prediction
{
    private readonly ConcurrentDictionary<string, IPredictiveModel> _models = new(StringComparer.Ordinal);

    internal Prediction()
    {
    }

    /// <summary>Raised with a model's name, on the caller's thread, once it has been registered or unregistered.</summary>
    internal event Action<string>? Changed;

    /// <summary>A model's output within a LINQ query. It is translated, and cannot be called.</summary>
    /// <typeparam name="TOutput">What the output is read as, under the query's serializer options. Where there is none, it is null.</typeparam>
    /// <param name="model">The model's name.</param>
    /// <param name="input">An anonymous object such as <c>new { photo = item.Photo }</c>, whose names are the input's keys; or a stored object, or the whole document.</param>
    public static TOutput Of<TOutput>(string model, object input)
        where TOutput : class => throw new InvalidOperationException("Prediction.Of can only be used within a query that starts from a collection's AsQueryable.");

    /// <summary>Makes a model known by a name, in place of any other. Indexes keep the outputs that they have, so give a model that answers differently a new name.</summary>
    public void RegisterModel(string name, IPredictiveModel model)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        _models[name] = model ?? throw new ArgumentNullException(nameof(model));
        Changed?.Invoke(name);
    }

    /// <summary>Forgets a model. Writes go on, and a query that then needs to run it fails. Runs that have begun to use it keep it.</summary>
    /// <returns>False if there was no such model.</returns>
    public bool UnregisterModel(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        if (!_models.TryRemove(name, out _))
        {
            return false;
        }

        Changed?.Invoke(name);
        return true;
    }

    internal bool Has(string name) => _models.ContainsKey(name);

    /// <exception cref="ReplicationException">It is not registered.</exception>
    internal IPredictiveModel Find(string name) => _models.GetValueOrDefault(name)
        ?? throw new ReplicationException(DatabaseError.ModelNotRegistered, $"There is no model {Quoting.Quote(name)}. Register it with Database.Prediction.RegisterModel.");
}
