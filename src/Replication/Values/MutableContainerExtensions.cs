namespace Replication;

/// <summary>The typed setters of mutable documents, dictionaries and arrays. Each gives back its container, so that calls can be chained.</summary>
public static class MutableContainerExtensions
{
    /// <summary>Sets a string.</summary>
    public static T SetString<T, TKey>(this T container, TKey key, string? value)
        where T : IMutableContainer<TKey> => Set(container, key, value);

    /// <summary>Sets a number.</summary>
    public static T SetInt<T, TKey>(this T container, TKey key, int value)
        where T : IMutableContainer<TKey> => Set(container, key, value);

    /// <summary>Sets a number.</summary>
    public static T SetLong<T, TKey>(this T container, TKey key, long value)
        where T : IMutableContainer<TKey> => Set(container, key, value);

    /// <summary>Sets a finite number.</summary>
    public static T SetFloat<T, TKey>(this T container, TKey key, float value)
        where T : IMutableContainer<TKey> => Set(container, key, value);

    /// <summary>Sets a finite number.</summary>
    public static T SetDouble<T, TKey>(this T container, TKey key, double value)
        where T : IMutableContainer<TKey> => Set(container, key, value);

    /// <summary>Sets a number with all of its digits.</summary>
    public static T SetDecimal<T, TKey>(this T container, TKey key, decimal value)
        where T : IMutableContainer<TKey> => Set(container, key, value);

    /// <summary>Sets true or false.</summary>
    public static T SetBoolean<T, TKey>(this T container, TKey key, bool value)
        where T : IMutableContainer<TKey> => Set(container, key, value);

    /// <summary>Sets a date, as an ISO-8601 string with its offset.</summary>
    public static T SetDate<T, TKey>(this T container, TKey key, DateTimeOffset value)
        where T : IMutableContainer<TKey> => Set(container, key, value);

    /// <summary>Sets a blob.</summary>
    public static T SetBlob<T, TKey>(this T container, TKey key, Blob? value)
        where T : IMutableContainer<TKey> => Set(container, key, value);

    /// <summary>Sets a dictionary.</summary>
    public static T SetDictionary<T, TKey>(this T container, TKey key, DictionaryObject? value)
        where T : IMutableContainer<TKey> => Set(container, key, value);

    /// <summary>Sets an array.</summary>
    public static T SetArray<T, TKey>(this T container, TKey key, ArrayObject? value)
        where T : IMutableContainer<TKey> => Set(container, key, value);

    private static T Set<T, TKey>(T container, TKey key, object? value)
        where T : IMutableContainer<TKey>
    {
        ArgumentNullException.ThrowIfNull(container);
        container.Set(key, value);
        return container;
    }
}
