using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Replication.Typed;
using Replication.Values;

namespace Replication;

/// <summary>
/// One row of a query's result, to be read by the names of its columns or by their positions from zero. As a dictionary it has no key
/// for a column that is MISSING. It never changes, is safe on any thread, and outlasts its <see cref="ResultSet"/>.
/// </summary>
public sealed class Result : DictionaryContainer
{
    private readonly byte[] _json;
    private readonly IReadOnlyList<string> _columns;
    private readonly BlobOrigin _origin;
    private Members? _members;

    internal Result(byte[] json, IReadOnlyList<string> columns, BlobOrigin origin) => (_json, _columns, _origin) = (json, columns, origin);

    /// <summary>The row as a compact JSON object in UTF-8.</summary>
    public ReadOnlyMemory<byte> Utf8Json => _json;

    internal override Members Members => _members ??= new RawMembers(new Slot(_json, _origin), Place.Anywhere);

    private protected override ReadOnlyMemory<byte> Json => _json;

    /// <summary>The column at a position as a fragment, which does not exist if there is no such column.</summary>
    public Fragment this[int index] => (uint)index < _columns.Count ? this[_columns[index]] : new Fragment(default);

    /// <inheritdoc cref="ValueContainer{TKey}.GetValue"/>
    public object? GetValue(int index) => GetValue(NameAt(index));

    /// <inheritdoc cref="ValueContainer{TKey}.GetString"/>
    public string? GetString(int index) => GetString(NameAt(index));

    /// <inheritdoc cref="ValueContainer{TKey}.GetInt"/>
    public int GetInt(int index) => GetInt(NameAt(index));

    /// <inheritdoc cref="ValueContainer{TKey}.GetLong"/>
    public long GetLong(int index) => GetLong(NameAt(index));

    /// <inheritdoc cref="ValueContainer{TKey}.GetFloat"/>
    public float GetFloat(int index) => GetFloat(NameAt(index));

    /// <inheritdoc cref="ValueContainer{TKey}.GetDouble"/>
    public double GetDouble(int index) => GetDouble(NameAt(index));

    /// <inheritdoc cref="ValueContainer{TKey}.GetDecimal"/>
    public decimal GetDecimal(int index) => GetDecimal(NameAt(index));

    /// <inheritdoc cref="ValueContainer{TKey}.GetBoolean"/>
    public bool GetBoolean(int index) => GetBoolean(NameAt(index));

    /// <inheritdoc cref="ValueContainer{TKey}.GetDate"/>
    public DateTimeOffset GetDate(int index) => GetDate(NameAt(index));

    /// <inheritdoc cref="ValueContainer{TKey}.GetBlob"/>
    public Blob? GetBlob(int index) => GetBlob(NameAt(index));

    /// <summary>The value if it is a dictionary, or null.</summary>
    public DictionaryObject? GetDictionary(int index) => GetDictionary(NameAt(index));

    /// <summary>The value if it is an array, or null.</summary>
    public ArrayObject? GetArray(int index) => GetArray(NameAt(index));

    /// <summary>A deep copy of each column's value, as in <see cref="DictionaryContainer.ToDictionary"/>, with null for MISSING.</summary>
    public List<object?> ToList()
    {
        var values = ToDictionary();
        return [.. _columns.Select(name => values.GetValueOrDefault(name))];
    }

    /// <summary>The row as a new object, whose properties are the columns.</summary>
    /// <exception cref="ReplicationException">It has a value that the type cannot take.</exception>
    public T ToObject<T>(JsonTypeInfo<T> typeInfo) => Read(_json, typeInfo, "the row")!;

    /// <inheritdoc cref="ToObject{T}(JsonTypeInfo{T})"/>
    [RequiresUnreferencedCode(Serialization.NeedsReflection)]
    [RequiresDynamicCode(Serialization.NeedsReflection)]
    public T ToObject<T>(JsonSerializerOptions? options = null) => ToObject(Serialization.Reflect<T>(options));

    /// <summary>One column as a new object, or the type's default if it is NULL or MISSING.</summary>
    /// <exception cref="ReplicationException">It has a value that the type cannot take.</exception>
    public T? GetObject<T>(string key, JsonTypeInfo<T> typeInfo) =>
        ((RawMembers)Members).GetRaw(key ?? throw new ArgumentNullException(nameof(key))) is { Exists: true, Lead: not 'n' } value
            ? Read(value.Json, typeInfo, $"the column {Quoting.Quote(key)}")
            : default;

    /// <inheritdoc cref="GetObject{T}(string, JsonTypeInfo{T})"/>
    [RequiresUnreferencedCode(Serialization.NeedsReflection)]
    [RequiresDynamicCode(Serialization.NeedsReflection)]
    public T? GetObject<T>(string key, JsonSerializerOptions? options = null) => GetObject(key, Serialization.Reflect<T>(options));

    private string NameAt(int index) => (uint)index < _columns.Count
        ? _columns[index]
        : throw new ArgumentOutOfRangeException(nameof(index), FormattableString.Invariant($"The index is {index}, and the query has {_columns.Count} columns."));

    private T? Read<T>(ReadOnlyMemory<byte> json, JsonTypeInfo<T> typeInfo, string what)
    {
        ArgumentNullException.ThrowIfNull(typeInfo);
        var fitted = (JsonTypeInfo<T>)Serialization.Fit(typeInfo);
        try
        {
            return new BlobScope { Database = _origin.Database }.Run(() => JsonSerializer.Deserialize(json.Span, fitted));
        }
        catch (Exception error) when (Serialization.IsRefusal(error))
        {
            throw Serialization.Refused($"Could not read {what} as {typeof(T)}.", error);
        }
    }
}
