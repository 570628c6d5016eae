namespace Replication.Client;

/// <summary>A view's rows, which can be read once, and then its metadata.</summary>
public interface IViewResult<out TKey, out TValue> : IAsyncEnumerable<IViewRow<TKey, TValue>>, IDisposable
{
    /// <summary>The same rows.</summary>
    IAsyncEnumerable<IViewRow<TKey, TValue>> Rows { get; }

    /// <summary>Null until the last row has come.</summary>
    ViewMetaData? MetaData { get; }
}

/// <summary>One row of a view.</summary>
public interface IViewRow<out TKey, out TValue>
{
    /// <summary>The document that emitted it; null if it is reduced.</summary>
    string? Id { get; }

    /// <summary>Its key. That of a total is the type's default.</summary>
    TKey Key { get; }

    /// <summary>Its value.</summary>
    TValue Value { get; }
}

/// <summary>What a view says of itself.</summary>
/// <param name="TotalRows">The rows in the whole view; zero for a query that reduces.</param>
public sealed record ViewMetaData(uint TotalRows);

/// <summary>A view's query, with a lambda that sets the options.</summary>
public static class ViewExtensions
{
    /// <inheritdoc cref="IBucket.ViewQueryAsync"/>
    public static Task<IViewResult<TKey, TValue>> ViewQueryAsync<TKey, TValue>(this IBucket bucket, string designDocument, string viewName, Action<ViewOptions> configureOptions) =>
        bucket.ViewQueryAsync<TKey, TValue>(designDocument, viewName, OperationOptions.From(configureOptions));
}

internal sealed class ViewResult<TKey, TValue>(RowStream rows, ITypeSerializer serializer) : IViewResult<TKey, TValue>
{
    public IAsyncEnumerable<IViewRow<TKey, TValue>> Rows => this;

    public ViewMetaData? MetaData => rows.Meta is { } meta ? new(meta.GetProperty("total_rows").GetUInt32()) : null;

    public static async Task<IViewResult<TKey, TValue>> OpenAsync(Bucket bucket, string design, string view, ViewOptions options)
    {
        var (dispatcher, serializer) = (bucket.Dispatcher, bucket.Dispatcher.Codecs.Serializer(options.SerializerValue));
        var body = Replies.Object(writer =>
        {
            foreach (var (name, value) in options.KeyParameters.Concat(options.Parameters))
            {
                writer.WritePropertyName(name);
                writer.WriteValue(options.KeyParameters.ContainsKey(name) ? serializer : new DefaultSerializer(), value);
            }
        });
        var path = $"{ViewIndexManager.PathOf(bucket, design, options.Space)}/views/{Addresses.Segment(view, "view's name")}";
        var call = new Call("view", HttpMethod.Post, path, options, dispatcher.Options.ViewTimeout) { Body = body, Idempotent = true };
        return new ViewResult<TKey, TValue>(await RowStream.OpenAsync(dispatcher, call).ConfigureAwait(false), serializer);
    }

    public async IAsyncEnumerator<IViewRow<TKey, TValue>> GetAsyncEnumerator(CancellationToken cancellationToken = default)
    {
        await foreach (var bytes in rows.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            var row = Replies.Parse(bytes);
            yield return new Row(BlobFinder.StringOf(row, "id"), Read<TKey>(row.GetProperty("key").Raw()), Read<TValue>(row.GetProperty("value").Raw()));
        }
    }

    public void Dispose() => rows.Dispose();

    private T Read<T>(byte[] json) => json[0] == 'n' && typeof(T) != typeof(System.Text.Json.JsonElement) ? default! : serializer.Decode<T>(json)!;

    private sealed record Row(string? Id, TKey Key, TValue Value) : IViewRow<TKey, TValue>;
}
