namespace Replication.Client;

/// <summary>For <see cref="IBucket.ViewQueryAsync"/>.</summary>
public sealed class ViewOptions : OperationOptions<ViewOptions>
{
    /// <summary>The parameters whose values are the app's, and go through its serializer.</summary>
    internal Dictionary<string, object?> KeyParameters { get; } = [];

    internal Dictionary<string, object?> Parameters { get; } = [];

    internal DesignDocumentNamespace Space { get; private set; } = DesignDocumentNamespace.Production;

    internal ITypeSerializer? SerializerValue { get; private set; }

    /// <summary>Only the rows with this key.</summary>
    public ViewOptions Key(object? key) => With(KeyParameters["key"] = key);

    /// <summary>Only the rows with these keys, in their order.</summary>
    public ViewOptions Keys(params object?[] keys) => With(KeyParameters["keys"] = keys);

    /// <summary>The first key, in the direction of reading.</summary>
    public ViewOptions StartKey(object? startKey) => With(KeyParameters["startkey"] = startKey);

    /// <summary>The last key, in the direction of reading.</summary>
    public ViewOptions EndKey(object? endKey) => With(KeyParameters["endkey"] = endKey);

    /// <summary>The first document among the rows with the start key.</summary>
    public ViewOptions StartKeyDocId(string id) => With(Parameters["startkey_docid"] = id);

    /// <summary>The last document among the rows with the end key.</summary>
    public ViewOptions EndKeyDocId(string id) => With(Parameters["endkey_docid"] = id);

    /// <summary>Whether rows with the end key are given, as by default.</summary>
    public ViewOptions InclusiveEnd(bool inclusiveEnd) => With(Parameters["inclusive_end"] = inclusiveEnd);

    /// <summary>The direction of reading.</summary>
    public ViewOptions Ordering(ViewOrdering viewOrdering) => With(Parameters["descending"] = viewOrdering != ViewOrdering.Ascending);

    /// <summary>Rows to pass over.</summary>
    public ViewOptions Skip(int skip) => With(Parameters["skip"] = skip);

    /// <summary>The most rows.</summary>
    public ViewOptions Limit(int limit) => With(Parameters["limit"] = limit);

    /// <summary>Whether to reduce, as by default if the view can.</summary>
    public ViewOptions Reduce(bool reduce) => With(Parameters["reduce"] = reduce);

    /// <summary>Reduces each key by itself.</summary>
    public ViewOptions Group(bool group) => With(Parameters["group"] = group);

    /// <summary>Reduces together the keys that agree in so many first items.</summary>
    public ViewOptions GroupLevel(int groupLevel) => With(Parameters["group_level"] = groupLevel);

    /// <summary>Each is met: a query sees every write that has returned.</summary>
    public ViewOptions ScanConsistency(ViewScanConsistency scanConsistency) => With(scanConsistency);

    /// <summary>Which design document of that name is meant; by default production's.</summary>
    public ViewOptions Namespace(DesignDocumentNamespace @namespace) => With(Space = @namespace);

    /// <inheritdoc cref="Namespace"/>
    public ViewOptions Development(bool development) => Namespace(development ? DesignDocumentNamespace.Development : DesignDocumentNamespace.Production);

    /// <summary>In place of the cluster's, for keys and values.</summary>
    public ViewOptions Serializer(ITypeSerializer? serializer) => With(SerializerValue = serializer);
}

/// <summary>The direction in which a view is read.</summary>
public enum ViewOrdering
{
    /// <summary>From the lowest key.</summary>
    Ascending,

    /// <summary>From the highest key.</summary>
    Descending,

    /// <summary>The SDK's spelling of <see cref="Descending"/>.</summary>
    Decesending = Descending,
}

/// <summary>How fresh a view must be.</summary>
public enum ViewScanConsistency
{
    /// <summary>It must have every write that returned before the query.</summary>
    RequestPlus,

    /// <summary>It must be up to date after the query.</summary>
    UpdateAfter,

    /// <summary>Any state will do.</summary>
    NotBounded,
}
