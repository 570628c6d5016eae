using System.Text.Json;

namespace Replication.Client.Tests;

/// <summary>Documents and rows as JSON text, so that a test shows exactly what is stored.</summary>
internal static class Raw
{
    public static readonly IRetryStrategy Once = new FailFastRetryStrategy();

    public static Task<IMutationResult> PutAsync(this ICouchbaseCollection collection, string id, string json) => collection.UpsertAsync(id, json, options => options.Transcoder(new RawJsonTranscoder()));

    public static async Task<string?> TextAsync(this ICouchbaseCollection collection, string id) =>
        (await collection.GetAsync(id, options => options.Transcoder(new RawJsonTranscoder()))).ContentAs<string>();

    public static async Task<DateTime?> ExpiryAsync(this ICouchbaseCollection collection, string id) => (await collection.GetAsync(id, options => options.Expiry())).ExpiryTime;

    public static async Task<string> RowsAsync(this Task<IQueryResult<JsonElement>> query) => string.Join(' ', await (await query).Select(row => row.GetRawText()).ToListAsync());

    public static Task<string> RowsAsync(this IScope scope, string statement, QueryOptions? options = null) => scope.QueryAsync<JsonElement>(statement, options).RowsAsync();
}
