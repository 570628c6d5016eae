using Replication.MapReduce;

namespace Replication;

/// <summary>
/// Which rows of a map index to read, and how. Use at most one of <see cref="Key"/>, <see cref="Keys"/> and a range. Keys take the types
/// that documents do, and are copied as they are set. Null is a key like any other, so setting one to null differs from not setting it.
/// </summary>
public sealed record MapQueryOptions
{
    /// <summary>Only the rows with this key.</summary>
    public object? Key { get; init => (field, Selection) = (value, Selection with { Key = DelegateMapCode.JsonOf(value, nameof(Key)).ToArray() }); }

    /// <summary>Only the rows with these keys, key by key in this order, or in its reverse if <see cref="Descending"/>.</summary>
    public IReadOnlyList<object?>? Keys { get; init => (field, Selection) = (value, Selection with { Keys = value?.Select(key => DelegateMapCode.JsonOf(key, nameof(Keys)).ToArray()).ToArray() }); }

    /// <summary>The key at which reading begins. If <see cref="Descending"/>, it is the highest.</summary>
    public object? StartKey { get; init => (field, Selection) = (value, Selection with { StartKey = DelegateMapCode.JsonOf(value, nameof(StartKey)).ToArray() }); }

    /// <summary>The key at which reading ends.</summary>
    public object? EndKey { get; init => (field, Selection) = (value, Selection with { EndKey = DelegateMapCode.JsonOf(value, nameof(EndKey)).ToArray() }); }

    /// <summary>Only the keys that begin so: for an array, those with these first items; for a string, those with these first letters, whatever their case and accents.</summary>
    public object? Prefix { get; init => (field, Selection) = (value, Selection with { Prefix = DelegateMapCode.JsonOf(value, nameof(Prefix)).ToArray() }); }

    /// <summary>Among the rows of the first key, the source document at which reading begins.</summary>
    public string? StartDocumentId { get => Selection.StartId; init => Selection = Selection with { StartId = value }; }

    /// <summary>Among the rows of the last key, the source document at which reading ends.</summary>
    public string? EndDocumentId { get => Selection.EndId; init => Selection = Selection with { EndId = value }; }

    /// <summary>Whether the rows at <see cref="StartKey"/> or <see cref="StartDocumentId"/> are read, as they are by default.</summary>
    public bool InclusiveStart { get => Selection.IncludesStart; init => Selection = Selection with { IncludesStart = value }; }

    /// <summary>Whether the rows at <see cref="EndKey"/> or <see cref="EndDocumentId"/> are read, as they are by default.</summary>
    public bool InclusiveEnd { get => Selection.IncludesEnd; init => Selection = Selection with { IncludesEnd = value }; }

    /// <summary>Whether to read from the highest key to the lowest.</summary>
    public bool Descending { get => Selection.IsDescending; init => Selection = Selection with { IsDescending = value }; }

    /// <summary>How many rows or groups to pass over.</summary>
    public long Skip { get => Selection.Skip; init => Selection = Selection with { Skip = NotNegative(value) }; }

    /// <summary>The most rows or groups to give.</summary>
    public long? Limit { get => Selection.Limit; init => Selection = Selection with { Limit = value is { } most ? NotNegative(most) : null }; }

    /// <summary>Whether to give reductions in place of rows. By default an index that has a reduce function does.</summary>
    public bool? Reduce { get => Selection.Reduces; init => Selection = Selection with { Reduces = value }; }

    /// <summary>Whether to give a reduction for each key, rather than one for all.</summary>
    public bool Group { get => Selection.Groups; init => Selection = Selection with { Groups = value }; }

    /// <summary>Gives a reduction for each group of array keys whose first so many items are equal. Other keys group as they are, and zero gives one for all.</summary>
    public int? GroupLevel { get => Selection.GroupLevel; init => Selection = Selection with { GroupLevel = value is { } level ? (int)NotNegative(level) : null }; }

    /// <summary>Whether each row comes with its <see cref="MapRow.Document"/>. Reductions cannot.</summary>
    public bool IncludeDocuments { get => Selection.IncludesDocuments; init => Selection = Selection with { IncludesDocuments = value }; }

    /// <summary>Whether to read the index as it stands, without mapping the latest writes first. Its rows may then be of documents that have changed or gone.</summary>
    public bool AllowStale { get => Selection.IsStale; init => Selection = Selection with { IsStale = value }; }

    internal MapSelection Selection { get; private init; } = new();

    private static long NotNegative(long value)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(value);
        return value;
    }
}
