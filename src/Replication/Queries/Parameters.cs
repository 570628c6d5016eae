using System.Collections.Immutable;
using System.Text;
using Replication.Querying;
using Replication.Values;

namespace Replication;

/// <summary>
/// Values for the <c>$name</c> parameters of a query, under their names without the <c>$</c>. They take the types that documents do,
/// are copied as they are set, and are never read as SQL++. It is safe on any thread.
/// </summary>
public sealed class Parameters
{
    private State _state = new(ImmutableDictionary<string, Value>.Empty, ImmutableDictionary<string, Blob[]>.Empty);

    /// <summary>Makes a set with no values.</summary>
    public Parameters()
    {
    }

    /// <summary>Makes a copy.</summary>
    public Parameters(Parameters other) => _state = Volatile.Read(ref (other ?? throw new ArgumentNullException(nameof(other)))._state);

    internal Parameters(Dictionary<string, Value> values) => _state = _state with { Values = values.ToImmutableDictionary() };

    /// <summary>Raised, on the caller's thread, after a value has changed.</summary>
    internal event Action? Changed;

    /// <summary>The values as they are now.</summary>
    internal ImmutableDictionary<string, Value> Values => Volatile.Read(ref _state).Values;

    /// <summary>The blobs within them, whose content a model may read.</summary>
    internal IEnumerable<Blob> Blobs => Volatile.Read(ref _state).Blobs.Values.SelectMany(blobs => blobs);

    /// <summary>Makes a set from the members of a JSON object. Numbers keep every digit.</summary>
    /// <exception cref="ReplicationException">The text is not a JSON object.</exception>
    public static Parameters FromJson(string json) =>
        new Parameters().Change(state => state with { Values = Value.OfJson(RawJson.Parse(json, '{').Json).Members().ToImmutableDictionary(member => member.Name.Text, member => member.Value) });

    /// <summary>The value as <see cref="ValueContainer{TKey}.GetValue"/> gives it, or null if there is none.</summary>
    public object? GetValue(string name) => Values.TryGetValue(name, out var value) ? new Slot(Encoding.UTF8.GetBytes(value.ToString())).Open().AsObject() : null;

    /// <summary>Sets a value of any type that a document can hold. Null is SQL++'s NULL.</summary>
    /// <exception cref="ReplicationException">A document could not hold it.</exception>
    public Parameters SetValue(string name, object? value)
    {
        ArgumentNullException.ThrowIfNull(name);
        var given = Value.OfJson(ValueWriter.Write(ValueImport.Of(value, new Trail(null, name, this)), out var blobs));
        return Change(state => new(state.Values.SetItem(name, given), blobs.Length > 0 ? state.Blobs.SetItem(name, blobs) : state.Blobs.Remove(name)));
    }

    /// <inheritdoc cref="SetValue"/>
    public Parameters SetString(string name, string? value) => SetValue(name, value);

    /// <inheritdoc cref="SetValue"/>
    public Parameters SetInt(string name, int value) => SetValue(name, value);

    /// <inheritdoc cref="SetValue"/>
    public Parameters SetLong(string name, long value) => SetValue(name, value);

    /// <inheritdoc cref="SetValue"/>
    public Parameters SetFloat(string name, float value) => SetValue(name, value);

    /// <inheritdoc cref="SetValue"/>
    public Parameters SetDouble(string name, double value) => SetValue(name, value);

    /// <inheritdoc cref="SetValue"/>
    public Parameters SetBoolean(string name, bool value) => SetValue(name, value);

    /// <summary>Sets a date, as the ISO-8601 string that a document would hold.</summary>
    public Parameters SetDate(string name, DateTimeOffset value) => SetValue(name, value);

    /// <summary>Sets a blob, as the input of a model. It need not be in the database.</summary>
    public Parameters SetBlob(string name, Blob? value) => SetValue(name, value);

    /// <summary>Takes a value away.</summary>
    public Parameters Remove(string name) => Change(state => new(state.Values.Remove(name), state.Blobs.Remove(name)));

    private Parameters Change(Func<State, State> change)
    {
        if (ImmutableInterlocked.Update(ref _state, state => change(state) is var next && next.Values != state.Values ? next : state))
        {
            Changed?.Invoke();
        }

        return this;
    }

    private sealed record State(ImmutableDictionary<string, Value> Values, ImmutableDictionary<string, Blob[]> Blobs);
}
