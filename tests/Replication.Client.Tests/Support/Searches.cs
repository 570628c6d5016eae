using System.Text.Json;

namespace Replication.Client.Tests;

/// <summary>Search indexes from JSON text, and hits as their ids.</summary>
internal static class Searches
{
    public static SearchIndex IndexOf(string name, string? bucket, string parameters = "{}") =>
        new() { Name = name, SourceName = bucket, Params = JsonSerializer.Deserialize<Dictionary<string, object>>(parameters)! };

    public static string Ids(this ISearchResult result) => string.Join(' ', result.Select(hit => hit.Id));

    public static async Task<string> IdsAsync(this ISearchRequester home, string index, ISearchQuery query) =>
        (await home.SearchAsync(index, SearchRequest.Create(query), options => options.Sort("_id").Limit(1000))).Ids();
}
