using System.Diagnostics.CodeAnalysis;
using Replication.Values;

namespace Replication;

/// <summary>A value that was reached by subscripts, and may not exist. Reading never throws, however far the subscripts lead past what is there.</summary>
[SuppressMessage("Naming", "CA1720", Justification = "They are the names that Couchbase's users know.")]
public class Fragment
{
    internal Fragment(Slot slot) => Slot = slot;

    /// <summary>Whether there is a value here, even a null.</summary>
    public bool Exists => Slot.Exists;

    /// <inheritdoc cref="ValueContainer{TKey}.GetValue"/>
    public object? Value => Slot.AsObject();

    /// <inheritdoc cref="ValueContainer{TKey}.GetString"/>
    public string? String => Slot.AsString();

    /// <inheritdoc cref="ValueContainer{TKey}.GetInt"/>
    public int Int => Slot.AsInt();

    /// <inheritdoc cref="ValueContainer{TKey}.GetLong"/>
    public long Long => Slot.AsLong();

    /// <inheritdoc cref="ValueContainer{TKey}.GetFloat"/>
    public float Float => Slot.AsFloat();

    /// <inheritdoc cref="ValueContainer{TKey}.GetDouble"/>
    public double Double => Slot.AsDouble();

    /// <inheritdoc cref="ValueContainer{TKey}.GetDecimal"/>
    public decimal Decimal => Slot.AsDecimal();

    /// <inheritdoc cref="ValueContainer{TKey}.GetBoolean"/>
    public bool Boolean => Slot.AsBoolean();

    /// <inheritdoc cref="ValueContainer{TKey}.GetDate"/>
    public DateTimeOffset Date => Slot.AsDate();

    /// <inheritdoc cref="ValueContainer{TKey}.GetBlob"/>
    public Blob? Blob => Slot.Live as Blob;

    /// <inheritdoc cref="ValueContainer{TKey}.GetDictionary"/>
    public DictionaryObject? Dictionary => Slot.Live as DictionaryObject;

    /// <inheritdoc cref="ValueContainer{TKey}.GetArray"/>
    public ArrayObject? Array => Slot.Live as ArrayObject;

    internal virtual Slot Slot { get; }

    /// <summary>The value under a key of this one.</summary>
    public Fragment this[string key] => new(Find(Slot.Live, key ?? throw new ArgumentNullException(nameof(key))));

    /// <summary>The value at an index of this one.</summary>
    public Fragment this[int index] => new(Find(Slot.Live, index));

    /// <summary>The value as compact JSON text, which is <c>null</c> if it does not exist.</summary>
    public string ToJson() => Slot.ToJson();

    private protected static Slot Find(object? container, object key) => (container, key) switch
    {
        (DictionaryContainer dictionary, string name) => dictionary.Find(name),
        (ArrayObject array, int index) => array.Find(index),
        _ => default,
    };
}
