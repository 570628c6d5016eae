using Replication.Values;

namespace Replication;

/// <summary>
/// The typed getters of documents, dictionaries and arrays. A missing key, or a value of another kind, gives the type's default.
/// An index outside an array throws <see cref="ArgumentOutOfRangeException"/>.
/// </summary>
/// <typeparam name="TKey">A string for a key, or an integer for an index.</typeparam>
public abstract class ValueContainer<TKey>
    where TKey : notnull
{
    private protected ValueContainer()
    {
    }

    /// <summary>How many values it holds.</summary>
    public abstract int Count { get; }

    /// <summary>The value as a fragment, which can be subscripted further whether or not it exists.</summary>
    public Fragment this[TKey key] => new(Find(key));

    /// <summary>
    /// The value as null, a <see cref="bool"/>, a <see cref="string"/>, a <see cref="Blob"/>, a <see cref="DictionaryObject"/>, an
    /// <see cref="ArrayObject"/> or a number. A number with a fraction or an exponent is a <see cref="double"/>. Any other is the
    /// first of <see cref="long"/>, <see cref="ulong"/> and <see cref="System.Numerics.BigInteger"/> that holds it.
    /// </summary>
    public object? GetValue(TKey key) => Get(key).AsObject();

    /// <summary>The value if it is a string, or null.</summary>
    public string? GetString(TKey key) => Get(key).AsString();

    /// <summary>A number without its fraction and held to the type's range; 1 for true; or 0.</summary>
    public int GetInt(TKey key) => Get(key).AsInt();

    /// <inheritdoc cref="GetInt"/>
    public long GetLong(TKey key) => Get(key).AsLong();

    /// <summary>The type's nearest value to a number; 1 for true; or 0.</summary>
    public float GetFloat(TKey key) => Get(key).AsFloat();

    /// <inheritdoc cref="GetFloat"/>
    public double GetDouble(TKey key) => Get(key).AsDouble();

    /// <inheritdoc cref="GetFloat"/>
    public decimal GetDecimal(TKey key) => Get(key).AsDecimal();

    /// <summary>False if the value is missing, null, false or zero, and true for any other.</summary>
    public bool GetBoolean(TKey key) => Get(key).AsBoolean();

    /// <summary>The value if it is an ISO-8601 string, or <see cref="DateTimeOffset.MinValue"/>. One without an offset is in UTC.</summary>
    public DateTimeOffset GetDate(TKey key) => Get(key).AsDate();

    /// <summary>The value if it is a blob, or null.</summary>
    public Blob? GetBlob(TKey key) => Get(key).Live as Blob;

    /// <summary>The value if it is a dictionary, or null. That of a mutable container is mutable, and changing it changes the container.</summary>
    public virtual DictionaryObject? GetDictionary(TKey key) => Get(key).Live as DictionaryObject;

    /// <summary>The value if it is an array, or null. That of a mutable container is mutable, and changing it changes the container.</summary>
    public virtual ArrayObject? GetArray(TKey key) => Get(key).Live as ArrayObject;

    /// <summary>Its content as compact JSON text. Whatever was not changed is spelt as it was given.</summary>
    public abstract string ToJson();

    /// <summary>The opened value, or a missing one.</summary>
    internal abstract Slot Find(TKey key);

    private protected virtual Slot Get(TKey key) => Find(key);
}
