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
    private ImmutableDictionary<string, Value> _values = ImmutableDictionary<string, Value>.Empty;

    /// <summary>Makes a set with no values.</summary>
    public Parameters()
    {
    }

    /// <summary>Makes a copy.</summary>
    public Parameters(Parameters other) => _values = (other ?? throw new ArgumentNullException(nameof(other))).Values;

    /// <summary>Raised, on the caller's thread, after a value has changed.</summary>
    internal event Action? Changed;

    /// <summary>The values as they are now.</summary>
    internal ImmutableDictionary<string, Value> Values => Volatile.Read(ref _values);

    /// <summary>Makes a set from the members of a JSON object. Numbers keep every digit.</summary>
    /// <exception cref="ReplicationException">The text is not a JSON object.</exception>
    public static Parameters FromJson(string json) =>
        new() { _values = Value.OfJson(RawJson.Parse(json, '{').Json).Members().ToImmutableDictionary(member => member.Name.Text, member => member.Value) };

    /// <summary>The value as <see cref="ValueContainer{TKey}.GetValue"/> gives it, or null if there is none.</summary>
    public object? GetValue(string name) => Values.TryGetValue(name, out var value) ? new Slot(Encoding.UTF8.GetBytes(value.ToString())).Open().AsObject() : null;

    /// <summary>Sets a value of any type that a document can hold. Null is SQL++'s NULL.</summary>
    /// <exception cref="ReplicationException">A document could not hold it.</exception>
    public Parameters SetValue(string name, object? value)
    {
        ArgumentNullException.ThrowIfNull(name);
        var given = Value.OfJson(ValueWriter.Write(ValueImport.Of(value, new Trail(null, name, this))));
        return Change(values => values.SetItem(name, given));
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

    /// <summary>Takes a value away.</summary>
    public Parameters Remove(string name) => Change(values => values.Remove(name));

    private Parameters Change(Func<ImmutableDictionary<string, Value>, ImmutableDictionary<string, Value>> change)
    {
        if (ImmutableInterlocked.Update(ref _values, change))
        {
            Changed?.Invoke();
        }

        return this;
    }
}
