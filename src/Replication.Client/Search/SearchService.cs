using System.Collections;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Client;

/// <summary>The search calls under the path of a cluster or of a scope.</summary>
internal sealed class SearchService(Dispatcher dispatcher, string home) : ISearchIndexManager
{
    /// <summary>Names stay as they are written, since a mapping has those of documents' properties.</summary>
    private static readonly JsonSerializerOptions Verbatim = new() { MaxDepth = Replies.Depth };

    public async Task<ISearchResult> SearchAsync(string index, SearchRequest request, SearchOptions? options)
    {
        ArgumentNullException.ThrowIfNull(request);
        var call = new Call("search", HttpMethod.Post, $"{PathOf(index)}/query", options, dispatcher.Options.SearchTimeout)
        {
            Body = SearchNodes.Encode(() => (options ?? new()).Export(request)),
            Idempotent = true,
        };
        using var rows = await RowStream.OpenAsync(dispatcher, call).ConfigureAwait(false);
        List<ISearchQueryRow> hits = [];
        await foreach (var row in rows.ReadAsync(CancellationToken.None).ConfigureAwait(false))
        {
            hits.Add(new Row(Replies.Parse(row), index));
        }

        return new Result(hits, rows.Meta!.Value);
    }

    public async Task<SearchIndex> GetIndexAsync(string indexName, GetSearchIndexOptions? options = null) =>
        IndexOf((await SendAsync("get_search_index", HttpMethod.Get, PathOf(indexName), options).ConfigureAwait(false)).Json);

    public async Task<IEnumerable<SearchIndex>> GetAllIndexesAsync(GetAllSearchIndexesOptions? options = null) =>
        [.. (await SendAsync("get_search_indexes", HttpMethod.Get, $"{home}/search", options).ConfigureAwait(false)).Json.EnumerateArray().Select(IndexOf)];

    public async Task UpsertIndexAsync(SearchIndex indexDefinition, UpsertSearchIndexOptions? options = null) =>
        await SendAsync("upsert_search_index", HttpMethod.Put, PathOf(indexDefinition.Name), options, SearchNodes.Encode(() => new JsonObject
        {
            ["type"] = indexDefinition.Type,
            ["uuid"] = indexDefinition.Uuid,
            ["sourceType"] = indexDefinition.SourceType,
            ["sourceName"] = indexDefinition.SourceName,
            ["params"] = JsonSerializer.SerializeToNode(indexDefinition.Params, Verbatim),
            ["planParams"] = JsonSerializer.SerializeToNode(indexDefinition.PlanParams, Verbatim),
        })).ConfigureAwait(false);

    public async Task DropIndexAsync(string indexName, DropSearchIndexOptions? options = null) =>
        await SendAsync("drop_search_index", HttpMethod.Delete, PathOf(indexName), options).ConfigureAwait(false);

    public async Task<int> GetIndexedDocumentsCountAsync(string indexName, GetSearchIndexDocumentCountOptions? options = null) =>
        (await SendAsync("count_search_index", HttpMethod.Get, $"{PathOf(indexName)}/count", options).ConfigureAwait(false)).Json.GetProperty("count").GetInt32();

    private static string Text(JsonElement json, string name) => json.GetProperty(name).GetString()!;

    private static long Count(JsonElement json, string name = "count") => json.GetProperty(name).GetInt64();

    private static Dictionary<string, object> Loose(JsonElement json, string name) =>
        json.GetProperty(name).EnumerateObject().GroupBy(member => member.Name).ToDictionary(same => same.Key, same => LooseJson.Of(same.Last().Value, Verbatim)!);

    private static SearchIndex IndexOf(JsonElement json) =>
        new() { Name = Text(json, "name"), SourceName = Text(json, "sourceName"), Uuid = Text(json, "uuid"), Params = Loose(json, "params"), PlanParams = Loose(json, "planParams") };

    private static IFacetResult FacetOf(JsonProperty facet)
    {
        var json = facet.Value;
        var (counted, total, missing, other) = (Text(json, "field"), Count(json, "total"), Count(json, "missing"), Count(json, "other"));
        if (json.TryGetProperty("terms", out var items))
        {
            return new TermFacetResult(facet.Name, counted, total, missing, other, [.. items.EnumerateArray().Select(term => new Term(Text(term, "term"), Count(term)))]);
        }

        return json.TryGetProperty("numeric_ranges", out items)
            ? new NumericRangeFacetResult(facet.Name, counted, total, missing, other, [.. items.EnumerateArray().Select(range =>
                new NumericRange(Text(range, "name"), Number(range, "min") ?? float.NegativeInfinity, Number(range, "max") ?? float.PositiveInfinity, Count(range)))])
            : new DateRangeFacetResult(facet.Name, counted, total, missing, other, [.. json.GetProperty("date_ranges").EnumerateArray().Select(range =>
                new DateRange(Text(range, "name"), Date(range, "start") ?? DateTime.MinValue, Date(range, "end") ?? DateTime.MaxValue, Count(range)))]);

        static float? Number(JsonElement range, string name) => range.TryGetProperty(name, out var bound) ? bound.GetSingle() : null;
        static DateTime? Date(JsonElement range, string name) => range.TryGetProperty(name, out var bound) ? bound.GetDateTime() : null;
    }

    private string PathOf(string index) => $"{home}/search/{Addresses.Segment(index, "search index's name")}";

    private Task<Reply> SendAsync(string name, HttpMethod method, string path, OperationOptions? options, ReadOnlyMemory<byte> body = default) =>
        dispatcher.SendAsync(new Call(name, method, path, options, dispatcher.Options.ManagementTimeout) { Body = body });

    private sealed class Row(JsonElement json, string index) : ISearchQueryRow
    {
        public string Id { get; } = Text(json, "id");

        public double Score { get; } = json.GetProperty("score").GetDouble();

        public string Index => index;

        public string Collection { get; } = Text(json, "collection");

        public IDictionary<string, object> Fields { get; } = Loose(json, "fields");

        public IDictionary<string, List<string>> Fragments { get; } =
            json.GetProperty("fragments").EnumerateObject().ToDictionary(member => member.Name, member => member.Value.EnumerateArray().Select(fragment => fragment.GetString()!).ToList());
    }

    private sealed class Result(List<ISearchQueryRow> hits, JsonElement meta) : ISearchResult
    {
        public IList<ISearchQueryRow> Hits => hits;

        public IDictionary<string, IFacetResult> Facets { get; } = meta.GetProperty("facets").EnumerateObject().ToDictionary(facet => facet.Name, FacetOf);

        public MetaData MetaData { get; } = new(Count(meta, "total_hits"), meta.GetProperty("max_score").GetDouble(), new TimeSpan(Count(meta, "took") / TimeSpan.NanosecondsPerTick));

        public IEnumerator<ISearchQueryRow> GetEnumerator() => hits.GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
