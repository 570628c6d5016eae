using System.Diagnostics.CodeAnalysis;
using Replication.Values;

namespace Replication;

/// <summary>A dictionary to build or edit, on one thread at a time. Its typed setters are in <see cref="MutableContainerExtensions"/>.</summary>
public sealed class MutableDictionaryObject : DictionaryObject, IMutableContainer<string>
{
    /// <summary>An empty dictionary.</summary>
    public MutableDictionaryObject()
        : base(new MutableMembers())
    {
    }

    /// <summary>A dictionary with these keys and values.</summary>
    public MutableDictionaryObject(IEnumerable<KeyValuePair<string, object?>> data)
        : this() => SetData(data);

    /// <summary>A dictionary from the text of a JSON object.</summary>
    public MutableDictionaryObject(string json)
        : this() => SetJson(json);

    internal MutableDictionaryObject(MutableMembers members)
        : base(members)
    {
    }

    internal MutableMembers Content => (MutableMembers)Members;

    /// <summary>The value as a fragment that can be read, set and subscripted further.</summary>
    [AllowNull]
    public new MutableFragment this[string key]
    {
        get => new(this, key);
        set => SetValue(key, value);
    }

    /// <inheritdoc/>
    public override MutableDictionaryObject? GetDictionary(string key) => Find(key).Live as MutableDictionaryObject;

    /// <inheritdoc/>
    public override MutableArrayObject? GetArray(string key) => Find(key).Live as MutableArrayObject;

    /// <inheritdoc cref="IMutableContainer{TKey}.Set"/>
    public MutableDictionaryObject SetValue(string key, object? value)
    {
        Content.Set(key, value);
        return this;
    }

    /// <summary>The same as <see cref="SetValue"/>, for collection initializers.</summary>
    public void Add(string key, object? value) => SetValue(key, value);

    /// <summary>Removes the key, if it is there.</summary>
    public MutableDictionaryObject Remove(string key)
    {
        Content.Remove(key);
        return this;
    }

    /// <summary>Replaces all of its content. If a value is refused, nothing changes.</summary>
    public MutableDictionaryObject SetData(IEnumerable<KeyValuePair<string, object?>> data)
    {
        Content.SetData(data);
        return this;
    }

    /// <summary>Replaces all of its content from the text of a JSON object. If the text is refused, nothing changes.</summary>
    public MutableDictionaryObject SetJson(string json)
    {
        Content.SetJson(json);
        return this;
    }

    void IMutableContainer<string>.Set(string key, object? value) => SetValue(key, value);
}
