using System.Globalization;

namespace Replication.Client;

/// <summary>Spells the requests about one collection's documents.</summary>
internal sealed class DocumentCalls(Dispatcher dispatcher, string collectionPath)
{
    /// <summary>On the wire, more seconds than this are a Unix time.</summary>
    private static readonly TimeSpan LongestDelay = TimeSpan.FromDays(30);

    public static string ExpiryOf(TimeSpan expiry) => expiry < TimeSpan.Zero ? throw new InvalidArgumentException("An expiry cannot be negative.")
        : "expiry=" + Seconds(expiry <= LongestDelay ? expiry.TotalSeconds : DateTimeOffset.UtcNow.ToUnixTimeSeconds() + Math.Ceiling(expiry.TotalSeconds));

    /// <summary>Rounds up, since zero would mean never.</summary>
    public static string Seconds(double seconds) => (Math.Ceiling(seconds * 1000) / 1000).ToString("0.###", CultureInfo.InvariantCulture);

    public static string Parameter<T>(string name, T value) => string.Create(CultureInfo.InvariantCulture, $"{name}={value}");

    public static string Tag(ulong cas) => string.Create(CultureInfo.InvariantCulture, $"\"{cas}\"");

    public Task<Reply> ReadAsync(string name, string id, string? action, OperationOptions? options, params string?[] query) =>
        dispatcher.SendAsync(new Call(name, HttpMethod.Get, PathOf(id, action, query), options, dispatcher.Options.KvTimeout) { IsKeyValue = true });

    /// <summary>A call whose name is also the last segment of its path.</summary>
    public Task<Reply> PostAsync(string action, string id, OperationOptions? options, string? query, string? tag = null, ReadOnlyMemory<byte> body = default) =>
        dispatcher.SendAsync(new Call(action, HttpMethod.Post, PathOf(id, action, [query]), options, dispatcher.Options.KvTimeout)
        {
            IsKeyValue = true,
            Idempotent = action == "lookup",
            IfMatch = tag,
            Body = body,
        });

    public Task<Reply> WriteAsync<TOptions>(DocumentWrite write, WriteOptions<TOptions>? options, params string?[] query)
        where TOptions : WriteOptions<TOptions>
    {
        var timeout = options?.CheckDurability() == true ? dispatcher.Options.KvDurabilityTimeout : dispatcher.Options.KvTimeout;
        if (write.Body.Length > Limits.DocumentBytes)
        {
            throw new ValueToolargeException($"The value has {write.Body.Length} bytes, and the limit is {Limits.DocumentBytes}.");
        }

        string?[] all = [.. query, options?.ExpiryValue is { } expiry ? ExpiryOf(expiry) : null, options?.KeepsExpiry == true ? "preserve_expiry=true" : null];
        return dispatcher.SendAsync(new Call(write.Name, write.Method ?? HttpMethod.Post, PathOf(write.Id, write.Method is null ? write.Name : null, all), options, timeout)
        {
            IsKeyValue = true,
            IfMatch = options?.CasValue > 0 ? Tag(options.CasValue) : write.Name == "replace" ? "*" : null,
            Body = write.Body,
            ContentType = write.Name == "mutate" ? "application/json" : "application/octet-stream",
        });
    }

    private string PathOf(string id, string? action, string?[] query) =>
        $"{collectionPath}/documents/{Addresses.Segment(id, "document's id")}{(action is null ? "" : "/")}{action}?{string.Join('&', query.OfType<string>())}".TrimEnd('?');
}

/// <summary>A write of one document.</summary>
/// <param name="Name">The call's name.</param>
/// <param name="Id">The document's id.</param>
/// <param name="Body">What is sent.</param>
/// <param name="Method">Null for a POST whose path ends in <paramref name="Name"/>.</param>
internal readonly record struct DocumentWrite(string Name, string Id, ReadOnlyMemory<byte> Body = default, HttpMethod? Method = null);
