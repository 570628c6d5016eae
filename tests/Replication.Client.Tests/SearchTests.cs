using static Replication.Client.Tests.Searches;

namespace Replication.Client.Tests;

public sealed class SearchTests(Backend backend) : IClassFixture<Backend>
{
    private const string Mapping = """
        {"mapping": {"default_mapping": {"properties": {
          "city": {"fields": [{"type": "text", "analyzer": "keyword", "store": true}]},
          "about": {"fields": [{"type": "text", "store": true, "include_in_all": true}, {"name": "stems", "type": "text", "analyzer": "en"}]},
          "geo": {"dynamic": false, "fields": [{"type": "geopoint"}]},
          "look": {"fields": [{"type": "vector", "dims": 2}, {"name": "angle", "type": "vector", "dims": 2, "similarity": "cosine"}, {"name": "dot", "type": "vector", "dims": 2, "similarity": "dot_product"}]},
          "secret": {"enabled": false}}}}}
        """;

    private static readonly (string Id, string Json)[] Hotels =
    [
        ("a", """{"about":"Quiet rooms by the fjord","city":"Oslo","stars":4,"open":true,"built":"1990-05-01","geo":{"lat":59.91,"lon":10.75},"look":[1,0],"tags":["free wifi","pool"],"secret":"gold"}"""),
        ("b", """{"about":"Fjord, fjord & <b>more</b>","city":"Oslo","stars":2.5,"open":false,"built":"2005-01-01T01:00:00+01:00","geo":[10.4,59.7],"look":[3,1],"tags":["wifi","free"]}"""),
        ("c", """{"about":"A noisy room for running","city":"New York","stars":-1,"geo":"40.71,-74.0","look":[0,2],"owner":{"name":"Åse"}}"""),
        ("d", """{"about":"Rooms","city":"Suva\n","geo":{"lat":-18.1,"lng":178.4},"look":[1,2,3]}"""),
    ];

    [Fact]
    public async Task Each_kind_of_query_finds_its_documents()
    {
        var index = await HotelsAsync();
        var (fjord, rooms, oslo, year) = (new MatchQuery("fjord"), new MatchQuery("rooms"), new TermQuery("Oslo").Field("city"), new DateTime(2005, 1, 1));
        (ISearchQuery Query, string Ids)[] cases =
        [
            (new MatchQuery("FJORD noisy"), "a b c"), (new MatchQuery("the fjord rooms").MatchOperator(MatchOperator.And), "a"), (new MatchQuery("the").MatchOperator(MatchOperator.And), ""),
            (new MatchQuery("runs").Field("stems"), "c"), (new MatchQuery("runs").Field("about"), ""), (new MatchQuery("rooms").Analyzer("en"), "c"), (new MatchQuery("åse").Field("owner.name"), "c"),
            (new MatchQuery("gold"), ""), (new MatchQuery("oslo"), ""), (new MatchQuery("New York").Field("city"), "c"), (new TermQuery("Suva\n").Field("city"), "d"), (new TermQuery("Suva").Field("city"), ""),
            (new MatchQuery("fiord").Fuzziness(1), "a b"), (new TermQuery("fiord").Fuzziness(1).PrefixLength(2), ""), (new TermQuery("Fjord"), ""),
            (new MatchPhraseQuery("rooms on a fjord"), "a"), (new MatchPhraseQuery("rooms fjord"), ""), (new PhraseQuery("free", "wifi").Field("tags"), "a"), (new PhraseQuery("wifi", "free").Field("tags"), ""),
            (new PrefixQuery("roo"), "a c d"), (new WildcardQuery("r?om"), "c"), (new WildcardQuery("*ord"), "a b"), (new RegexpQuery("no.sy|qui"), "c"), (new WildcardQuery("Suva?").Field("city"), "d"),
            (new NumericRangeQuery().Min(2.5).Field("stars"), "a b"), (new NumericRangeQuery().Min(2.5, false).Field("stars"), "a"), (new NumericRangeQuery().Min(-1).Max(4, false).Field("stars"), "b c"),
            (new NumericRangeQuery().Min(5).Max(1).Field("stars"), ""), (new DateRangeQuery().End(year).Field("built"), "a"), (new DateRangeQuery().Start(year).End(year, true).Field("built"), "b"),
            (new TermRangeQuery().Min("New York", false).Max("Suva").Field("city"), "a b"), (new BooleanFieldQuery(false).Field("open"), "b"),
            (new GeoDistanceQuery().Longitude(10.7).Latitude(59.9).Distance("5km").Field("geo"), "a"), (new GeoDistanceQuery().Longitude(10.7).Latitude(59.9).Distance("20mi").Field("geo"), "a b"),
            (new GeoBoundingBoxQuery().TopLeft(170, 40.71).BottomRight(-70, -20).Field("geo"), "c d"), (new GeoPolygonQuery([new(59, 10), new(60, 10), new(60, 11)]).Field("geo"), "a b"),
            (new GeoPolygonQuery([new(59, 10), new(59, 11), new(60, 11)]).Field("geo"), ""), (new DocIdQuery("a", "none").Add("d", "a"), "a d"), (new MatchAllQuery(), "a b c d"), (new MatchNoneQuery(), ""),
            (new ConjunctionQuery(fjord).And(rooms), "a"), (new DisjunctionQuery(fjord).Or(rooms), "a b d"), (new DisjunctionQuery(fjord, rooms, oslo).Min(2), "a b"),
            (new BooleanQuery().Must(rooms).Should(fjord), "a d"), (new BooleanQuery().Must(rooms).Should(fjord).ShouldMin(1), "a"), (new BooleanQuery().MustNot(oslo), "c d"),
            (new QueryStringQuery("+the +rooms -city:Oslo"), "d"), (new QueryStringQuery("stars:>=4 stars:-1"), "a c"), (new QueryStringQuery("built:>\"2000-01-01\" noizy~ "), "b c"),
            (new QueryStringQuery("tags:\"free wifi\"^2 about:/run+ing/"), "a c"), (new QueryStringQuery(@"city:New\ York qui*"), "a c"), (new QueryStringQuery(" "), ""),
        ];
        await Assert.AllAsync(cases, async each => Assert.Equal($"{each.Query.Export().ToJsonString()} {each.Ids}", $"{each.Query.Export().ToJsonString()} {await backend.Cluster.IdsAsync(index, each.Query)}"));
    }

    [Fact]
    public async Task Hits_are_scored_paged_sorted_and_highlighted()
    {
        var index = await HotelsAsync();
        var found = await backend.Cluster.SearchQueryAsync(index, new MatchQuery("fjord").Field("about").Boost(2), options => options.Fields("city", "stems", "stars").Highlight(HighLightStyle.Html));
        Assert.Equal(("b a", 2L, found.Hits[0].Score), (found.Ids(), found.MetaData.TotalHits, found.MetaData.MaxScore));
        Assert.Equal(2 * Math.Sqrt(1 / 3.0) * (1 + Math.Log(4 / 3.0)), found.Hits[1].Score, 9);
        Assert.Equal(new Dictionary<string, object> { ["city"] = "Oslo", ["stars"] = 2.5 }, found.Hits[0].Fields);
        Assert.Equal("<mark>Fjord</mark>, <mark>fjord</mark> &amp; &lt;b&gt;more&lt;/b&gt;", Assert.Single(Assert.Single(found.Hits[0].Fragments).Value));

        (SearchOptions Options, string Ids)[] orders =
        [
            (new SearchOptions().Sort("stars"), "c b a d"), (new SearchOptions().Sort("-stars"), "a b c d"), (new SearchOptions().Sort("city", "-_id").Skip(1).Limit(2), "b a"),
            (new SearchOptions().Sort(new FieldSearchSort("built").Missing(FieldMissing.First)).Sort(new IdSearchSort(true)), "d c a b"),
            (new SearchOptions().Sort(new FieldSearchSort("tags", mode: FieldMode.Min)).Limit(2), "b a"), (new SearchOptions().Sort(new GeoDistanceSearchSort(-70, 40, "geo", "km")), "c b a d"),
        ];
        await Assert.AllAsync(orders, async each => Assert.Equal(each.Ids, (await backend.Cluster.SearchQueryAsync(index, new MatchAllQuery(), each.Options)).Ids()));
        Assert.Equal([0.0, 0.0], (await backend.Cluster.SearchQueryAsync(index, new MatchQuery("fjord"), options => options.DisableScoring(true))).Select(hit => hit.Score));

        var filler = string.Concat(Enumerable.Repeat("søt ", 100));
        var written = await (await backend.Cluster.BucketAsync(index)).DefaultCollection().PutAsync("e", $$"""{"about":"{{filler}}needle {{filler}}"}""");
        var cut = await backend.Cluster.SearchQueryAsync(index, new PrefixQuery("need"), options => options.Highlight(HighLightStyle.Ansi, "about").ConsistentWith(MutationState.From(written)));
        Assert.Equal($"…{filler[..48]}\e[43mneedle\e[0m {filler[..103]}…", cut.Hits[0].Fragments["about"][0]);
    }

    [Fact]
    public async Task Facets_count_all_matches_and_not_only_the_page()
    {
        var found = await backend.Cluster.SearchQueryAsync(await HotelsAsync(), new MatchAllQuery(), options => options.Limit(0).Facets(
            new TermFacet("cities", "city", 2),
            new NumericRangeFacet("stars", "stars").AddRange("low", float.NegativeInfinity, 4).AddRange("high", 4, 6).AddRange("none", 9, 10),
            new DateRangeFacet("ages", "built").AddRange("old", DateTime.MinValue, new DateTime(2005, 1, 1))));
        var (cities, stars, ages) = ((TermFacetResult)found.Facets["cities"], (NumericRangeFacetResult)found.Facets["stars"], (DateRangeFacetResult)found.Facets["ages"]);
        Assert.Equal(("", 4L), (found.Ids(), found.MetaData.TotalHits));
        Assert.Equal([new Term("Oslo", 2), new Term("New York", 1)], cities.Terms);
        Assert.Equal([new NumericRange("low", float.NegativeInfinity, 4, 2), new NumericRange("high", 4, 6, 1)], stars.NumericRanges);
        Assert.Equal([new DateRange("old", DateTime.MinValue, new DateTime(2005, 1, 1), 1)], ages.DateRanges);
        Assert.Equal([(4L, 0L, 1L), (3L, 1L, 0L), (1L, 2L, 0L)], found.Facets.Values.Select(facet => (facet.Total, facet.Missing, facet.Other)));
    }

    [Fact]
    public async Task Vectors_are_ranked_by_their_similarity_alone_or_with_words()
    {
        var index = await HotelsAsync();
        var (one, right) = (new VectorQueryOptions().WithNumCandidates(1), VectorQuery.Create("look", [1, 0]));
        (SearchRequest Request, string Ids)[] cases =
        [
            (Of(right), "a b c"), (Of(VectorQuery.Create("dot", [1, 0])), "b a c"), (Of(VectorQuery.Create("angle", [9, 3], one)), "b"), (Of(VectorQuery.Create("look", "AAAAAAAAAEA=", one)), "c"),
            (Of(right.WithOptions(one.WithFilter(new MatchQuery("noisy")))), "c"), (Of(right.WithOptions(one.WithBoost(9))).WithSearchQuery(new MatchQuery("noisy")), "a c"),
            (SearchRequest.Create(VectorSearch.Create([right, VectorQuery.Create("dot", [1, 0], one)], new(VectorQueryCombination.And))), "b"),
        ];
        await Assert.AllAsync(cases, async each => Assert.Equal(each.Ids, (await backend.Cluster.SearchAsync(index, each.Request)).Ids()));
        SearchRequest[] wrong = [Of(right.WithVector([1])), Of(VectorQuery.Create("city", [1, 0])), Of(right.WithVector([float.NaN, 0])), new()];
        await Assert.AllAsync(wrong, request => Assert.ThrowsAsync<InvalidArgumentException>(() => backend.Cluster.SearchAsync(index, request)));

        static SearchRequest Of(VectorQuery query) => SearchRequest.Create(VectorSearch.Create(query));
    }

    [Fact]
    public async Task A_wrong_search_is_refused_with_its_cause()
    {
        var index = await HotelsAsync();
        (ISearchQuery Query, string Cause)[] cases =
        [
            (new MatchQuery("a").Fuzziness(3), "fuzziness"), (new MatchQuery("a").Analyzer("klingon"), "klingon"), (new RegexpQuery("a)|(b"), "pattern"), (new RegexpQuery(@"(a)\1"), "pattern"),
            (new NumericRangeQuery().Field("stars"), "no query"), (new ConjunctionQuery(), "conjuncts"), (new QueryStringQuery("ok \"open"), "open"), (new QueryStringQuery("built:>soon"), "date"),
            (new GeoDistanceQuery().Longitude(0).Latitude(91).Distance("1km"), "latitude"), (new GeoDistanceQuery().Longitude(0).Latitude(0).Distance("far"), "distance"),
            (new MatchQuery(string.Join(' ', Enumerable.Range(0, 1025))), "1024"), (new MatchAllQuery().Boost(-1), "boost"),
        ];
        await Assert.AllAsync(cases, async each =>
            Assert.Contains(each.Cause, (await Assert.ThrowsAsync<InvalidArgumentException>(() => backend.Cluster.SearchQueryAsync(index, each.Query))).Message, StringComparison.Ordinal));
        SearchOptions[] wrong = [new SearchOptions().Limit(-1), new SearchOptions().Skip(9999).Limit(2), new SearchOptions().Collections("none"), new SearchOptions().Facets(new NumericRangeFacet("n", "stars"))];
        await Assert.AllAsync(wrong, options => Assert.ThrowsAsync<InvalidArgumentException>(() => backend.Cluster.SearchQueryAsync(index, new MatchAllQuery(), options)));
        Assert.Equal("IndexFailure", (await backend.ManageAsync("POST", $"/v1/search/{index}/query", $$$"""{"consistent_with":{"{{{index}}}":99}}""")).Json.GetProperty("code").GetString());
    }

    /// <summary>Gives the name of the index, and of its bucket. Half of the documents are older than it.</summary>
    private async Task<string> HotelsAsync()
    {
        var bucket = await backend.NewBucketAsync();
        foreach (var (id, json) in Hotels)
        {
            await (id == "c" ? backend.Cluster.SearchIndexes.UpsertIndexAsync(IndexOf(bucket.Name, bucket.Name, Mapping)) : Task.CompletedTask);
            await bucket.DefaultCollection().PutAsync(id, json);
        }

        return bucket.Name;
    }
}
