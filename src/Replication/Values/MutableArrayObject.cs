using System.Collections;
using System.Diagnostics.CodeAnalysis;
using Replication.Values;

namespace Replication;

/// <summary>An array to build or edit, on one thread at a time. Its typed setters are in <see cref="MutableContainerExtensions"/>.</summary>
public sealed class MutableArrayObject : ArrayObject, IMutableContainer<int>
{
    /// <summary>An empty array.</summary>
    public MutableArrayObject()
        : base(new MutableItems([]))
    {
    }

    /// <summary>An array with these values.</summary>
    public MutableArrayObject(IEnumerable data)
        : this() => SetData(data);

    /// <summary>An array from the text of a JSON array.</summary>
    public MutableArrayObject(string json)
        : this() => SetJson(json);

    internal MutableArrayObject(MutableItems items)
        : base(items)
    {
    }

    internal MutableItems Content => (MutableItems)Items;

    /// <summary>The value as a fragment that can be read, set and subscripted further.</summary>
    [AllowNull]
    public new MutableFragment this[int index]
    {
        get => new(this, index);
        set => SetValue(index, value);
    }

    /// <inheritdoc/>
    public override MutableDictionaryObject? GetDictionary(int key) => Get(key).Live as MutableDictionaryObject;

    /// <inheritdoc/>
    public override MutableArrayObject? GetArray(int key) => Get(key).Live as MutableArrayObject;

    /// <inheritdoc cref="IMutableContainer{TKey}.Set"/>
    public MutableArrayObject SetValue(int index, object? value)
    {
        Content.Slots[Checked(index, Count - 1)] = Content.Import(index, value);
        return this;
    }

    /// <summary>Inserts any value that <see cref="SetValue"/> takes, at an index from zero to the count.</summary>
    public MutableArrayObject InsertValue(int index, object? value)
    {
        Content.Slots.Insert(Checked(index, Count), Content.Import(index, value));
        return this;
    }

    /// <summary>Appends any value that <see cref="SetValue"/> takes.</summary>
    public MutableArrayObject AddValue(object? value) => InsertValue(Count, value);

    /// <summary>The same as <see cref="AddValue"/>, for collection initializers.</summary>
    public void Add(object? value) => AddValue(value);

    /// <summary>Removes the value at the index.</summary>
    public MutableArrayObject RemoveAt(int index)
    {
        Content.Slots.RemoveAt(Checked(index, Count - 1));
        return this;
    }

    /// <summary>Replaces all of its content. If a value is refused, nothing changes.</summary>
    public MutableArrayObject SetData(IEnumerable data)
    {
        ArgumentNullException.ThrowIfNull(data);
        Content.Slots = data is ArrayObject array
            ? MutableItems.CopyOf(array.Items).Slots
            : [.. data.Cast<object?>().Select((value, index) => Content.Import(index, value))];
        return this;
    }

    /// <summary>Replaces all of its content from the text of a JSON array. If the text is refused, nothing changes.</summary>
    public MutableArrayObject SetJson(string json)
    {
        Content.Slots = [.. new RawItems(RawJson.Parse(json, '[')).All];
        return this;
    }

    /// <summary>Appends a string.</summary>
    public MutableArrayObject AddString(string? value) => AddValue(value);

    /// <summary>Appends a number.</summary>
    public MutableArrayObject AddInt(int value) => AddValue(value);

    /// <summary>Appends a number.</summary>
    public MutableArrayObject AddLong(long value) => AddValue(value);

    /// <summary>Appends a finite number.</summary>
    public MutableArrayObject AddFloat(float value) => AddValue(value);

    /// <summary>Appends a finite number.</summary>
    public MutableArrayObject AddDouble(double value) => AddValue(value);

    /// <summary>Appends a number with all of its digits.</summary>
    public MutableArrayObject AddDecimal(decimal value) => AddValue(value);

    /// <summary>Appends true or false.</summary>
    public MutableArrayObject AddBoolean(bool value) => AddValue(value);

    /// <summary>Appends a date, as an ISO-8601 string with its offset.</summary>
    public MutableArrayObject AddDate(DateTimeOffset value) => AddValue(value);

    /// <summary>Appends a blob.</summary>
    public MutableArrayObject AddBlob(Blob? value) => AddValue(value);

    /// <summary>Appends a dictionary.</summary>
    public MutableArrayObject AddDictionary(DictionaryObject? value) => AddValue(value);

    /// <summary>Appends an array.</summary>
    public MutableArrayObject AddArray(ArrayObject? value) => AddValue(value);

    /// <summary>Inserts a string.</summary>
    public MutableArrayObject InsertString(int index, string? value) => InsertValue(index, value);

    /// <summary>Inserts a number.</summary>
    public MutableArrayObject InsertInt(int index, int value) => InsertValue(index, value);

    /// <summary>Inserts a number.</summary>
    public MutableArrayObject InsertLong(int index, long value) => InsertValue(index, value);

    /// <summary>Inserts a finite number.</summary>
    public MutableArrayObject InsertFloat(int index, float value) => InsertValue(index, value);

    /// <summary>Inserts a finite number.</summary>
    public MutableArrayObject InsertDouble(int index, double value) => InsertValue(index, value);

    /// <summary>Inserts a number with all of its digits.</summary>
    public MutableArrayObject InsertDecimal(int index, decimal value) => InsertValue(index, value);

    /// <summary>Inserts true or false.</summary>
    public MutableArrayObject InsertBoolean(int index, bool value) => InsertValue(index, value);

    /// <summary>Inserts a date, as an ISO-8601 string with its offset.</summary>
    public MutableArrayObject InsertDate(int index, DateTimeOffset value) => InsertValue(index, value);

    /// <summary>Inserts a blob.</summary>
    public MutableArrayObject InsertBlob(int index, Blob? value) => InsertValue(index, value);

    /// <summary>Inserts a dictionary.</summary>
    public MutableArrayObject InsertDictionary(int index, DictionaryObject? value) => InsertValue(index, value);

    /// <summary>Inserts an array.</summary>
    public MutableArrayObject InsertArray(int index, ArrayObject? value) => InsertValue(index, value);

    void IMutableContainer<int>.Set(int key, object? value) => SetValue(key, value);
}
