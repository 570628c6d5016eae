using System.Text.Json;

namespace Replication.Client.Tests;

public sealed class QueryTests(Backend backend) : IClassFixture<Backend>
{
    [Fact]
    public async Task A_keyspace_has_one_part_or_three_and_its_last_is_its_alias()
    {
        var bucket = await backend.NewBucketAsync("""{"scopes":{"stay":{"collections":{"hotel":{}}}}}""", "travel-sample");
        await bucket.Scope("stay").Collection("hotel").PutAsync("h1", """{"type":"hotel"}""");
        var plain = await FilledAsync();
        Assert.Equal("""{"hotel":{"type":"hotel"}}""", await backend.Cluster.QueryAsync<JsonElement>("SELECT * FROM default:`travel-sample`.stay.hotel").RowsAsync());
        Assert.Equal("\"hotel\"", await bucket.Scope("stay").RowsAsync("SELECT RAW hotel.type FROM hotel"));
        Assert.Equal("""{"$1":3}""", await backend.Cluster.QueryAsync<JsonElement>($"SELECT COUNT(*) FROM {plain.Bucket.Name}").RowsAsync());

        var rows = await backend.Cluster.QueryAsync<dynamic>("select meta().id from `travel-sample`.`stay`.`hotel` h where h.type = $1", new QueryOptions().Parameter("hotel"));
        string id = (await rows.SingleAsync()).id;
        Assert.Equal("h1", id);
        await Assert.ThrowsAsync<FeatureNotAvailableException>(() => plain.RowsAsync("SELECT 1 FROM _default a JOIN `travel-sample`.stay.hotel b ON TRUE"));
    }

    [Theory]
    [InlineData("SELECT d.*, META(d).id, 7 AS n FROM _default d WHERE d.n = 1", """{"n":7,"name":"ann","id":"a"}""")]
    [InlineData("SELECT VALUE name FROM _default ORDER BY name DESC LIMIT 2", "\"cy\" \"bob\"")]
    [InlineData("SELECT RAW none FROM _default LIMIT 1", "null")]
    [InlineData("SELECT `value`, raw FROM _default LIMIT 1", "{}")]
    [InlineData("SELECT RAW n FROM _default USE KEYS 'b'", "2")]
    [InlineData("SELECT RAW n FROM _default d USE KEYS ['a', 'c', 'x'] WHERE n > 1", "3")]
    [InlineData("SELECT RAW n FROM _default WHERE n IN (SELECT RAW o.n + 1 FROM _default o) ORDER BY n", "2 3")]
    [InlineData("""SELECT RAW ["a\"b\u00e9\\", 'it''s']""", """["a\"bé\\","it's"]""")]
    public async Task A_query_gives_rows_in_the_shapes_of_the_server(string statement, string rows) =>
        Assert.Equal(rows, await (await FilledAsync()).RowsAsync(statement));

    [Fact]
    public async Task Parameters_are_values_and_never_text_of_the_statement()
    {
        var scope = await FilledAsync();
        var options = new QueryOptions().Parameter("$who", "ann' OR '1'='1").Parameter("big", long.MaxValue).Parameter(2).Parameter((object)new[] { "a", "b" });
        Assert.Equal("[2,9223372036854775807]", await scope.RowsAsync("SELECT RAW [n, $big] FROM _default WHERE (name = $who OR n = ?) AND META().id IN ?", options));
        Assert.Equal("1 2", await scope.RowsAsync("SELECT RAW n FROM _default USE KEYS $2 ORDER BY n", options.AdHoc(false)));
        Assert.Equal("3", await scope.RowsAsync("SELECT RAW n FROM _default USE KEYS $2 ORDER BY n", new QueryOptions().Parameter(0, "c").AdHoc(false)));
        Assert.DoesNotContain("SCAN", await scope.RowsAsync("EXPLAIN SELECT n FROM _default USE KEYS $2"), StringComparison.OrdinalIgnoreCase);
    }

    [Fact]
    public async Task The_metadata_follows_the_rows_and_a_write_is_seen_at_once()
    {
        var scope = await FilledAsync();
        var written = await scope["_default"].PutAsync("d", """{"n":4}""");
        var options = new QueryOptions().ClientContextId("mine").ConsistentWith(MutationState.From(written)).ScanConsistency(QueryScanConsistency.RequestPlus);
        var result = await scope.QueryAsync<ulong>("SELECT RAW META().cas FROM _default WHERE n = 4", options);
        Assert.Null(result.MetaData);
        Assert.Equal(written.Cas, await result.Rows.SingleAsync());
        Assert.Equal(("mine", QueryStatus.Success, 1u), (result.MetaData!.ClientContextId, result.MetaData.Status, result.MetaData.Metrics!.ResultCount));
        await Assert.ThrowsAsync<InvalidOperationException>(async () => await result.ToListAsync());
        Assert.Null((await scope.QueryAsync<int>("SELECT 1 FROM _default LIMIT 0", query => query.Metrics(false))).MetaData!.Metrics);

        await backend.AdminAsync("DELETE", $"/{scope.Bucket.Name}/");
        await backend.NewBucketAsync(name: scope.Bucket.Name);
        await Assert.ThrowsAsync<IndexFailureException>(() => scope.RowsAsync("SELECT 1 FROM _default", options));
    }

    [Theory]
    [InlineData("SELEC 1", typeof(ParsingFailureException), typeof(CompilationFailureException))]
    [InlineData("SELECT 1 FROM a.b", typeof(ParsingFailureException), typeof(CompilationFailureException))]
    [InlineData("SELECT '\\q'", typeof(ParsingFailureException), typeof(CompilationFailureException))]
    [InlineData("SELECT NOPE(1)", typeof(PlanningFailureException), typeof(CompilationFailureException))]
    [InlineData("SELECT $none", typeof(PlanningFailureException), typeof(CompilationFailureException))]
    [InlineData("SELECT 1 FROM nowhere", typeof(IndexFailureException), typeof(DatasetNotFoundException))]
    [InlineData("SELECT 1 FROM no.such.place", typeof(IndexFailureException), typeof(DataverseNotFoundException))]
    [InlineData("SELECT 1 FROM _default WHERE MATCH(words, 'a')", typeof(IndexFailureException), typeof(CompilationFailureException))]
    [InlineData("EXECUTE mine", typeof(PreparedStatementException), typeof(PreparedStatementException))]
    [InlineData("BEGIN WORK", typeof(FeatureNotAvailableException), typeof(FeatureNotAvailableException))]
    [InlineData("CREATE DATAVERSE mine", typeof(FeatureNotAvailableException), typeof(FeatureNotAvailableException))]
    [InlineData("INSERT INTO _default VALUES ('a', {})", typeof(DmlFailureException), typeof(CompilationFailureException))]
    [InlineData("INSERT INTO _default VALUES ('new', {}), (1, {})", typeof(DmlFailureException), typeof(CompilationFailureException))]
    [InlineData("UPDATE _default SET name.first = 1", typeof(DmlFailureException), typeof(CompilationFailureException))]
    [InlineData("DELETE FROM _default RETURNING $none", typeof(PlanningFailureException), typeof(CompilationFailureException))]
    public async Task A_statement_that_fails_is_named_for_its_cause_and_has_changed_nothing(string statement, Type ofQuery, Type ofAnalytics)
    {
        var scope = await FilledAsync();
        await Assert.ThrowsAsync(ofQuery, () => scope.RowsAsync(statement));
        await Assert.ThrowsAsync(ofAnalytics, () => scope.AnalyticsQueryAsync<int>(statement));
        Assert.Equal("1 2 3", await scope.RowsAsync("SELECT RAW n FROM _default ORDER BY n"));
    }

    [Fact]
    public async Task Statements_insert_update_and_delete()
    {
        var scope = await FilledAsync();
        var collection = scope["_default"];
        Assert.Equal("""{"id":"d","n":4} {"id":"e","n":9007199254740993}""", await scope.RowsAsync(
            """INSERT INTO _default (KEY, VALUE, OPTIONS) VALUES ("d", {"n": 4}, {"expiration": 3600}), VALUES ($1, $2) RETURNING META().id, n""",
            new QueryOptions().Parameter(["e", new { n = 9007199254740993 }])));
        Assert.NotNull(await collection.ExpiryAsync("d"));
        await scope.RowsAsync("""UPSERT INTO _default VALUES ("d", {"n": 5})""", new QueryOptions().PreserveExpiry(true));
        Assert.NotNull(await collection.ExpiryAsync("d"));

        var copied = await scope.QueryAsync<int>("INSERT INTO _default (KEY 'copy-' || k, VALUE v) SELECT META(o).id AS k, o AS v FROM _default o WHERE n < 3");
        Assert.Equal((2u, """{"n":2,"name":"bob"}"""), (copied.MetaData!.Metrics!.MutationCount, await collection.TextAsync("copy-b")));

        Assert.Equal("""{"n":20,"was":{"n":2}}""", await scope.RowsAsync("UPDATE _default d USE KEYS 'b' SET d.n = n * 10, was.n = n, META().expiration = 60 UNSET name, none RETURNING d.*"));
        Assert.NotNull(await collection.ExpiryAsync("b"));
        Assert.Equal("\"ann\" \"ann\"", await scope.RowsAsync("DELETE FROM _default WHERE n = 1 RETURNING RAW name"));
        Assert.Equal(1u, (await scope.QueryAsync<int>("DELETE FROM _default LIMIT 1")).MetaData!.Metrics!.MutationCount);
        await Assert.ThrowsAsync<PlanningFailureException>(() => scope.RowsAsync("DELETE FROM _default", new QueryOptions().ReadOnly(true)));
        Assert.Equal("4", await scope.RowsAsync("SELECT RAW COUNT(*) FROM _default"));
    }

    [Fact]
    public async Task Concurrent_updates_lose_nothing_and_each_claims_a_document_once()
    {
        var scope = await FilledAsync();
        await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => scope.RowsAsync("UPDATE _default SET n = n + 10")));
        Assert.Equal("81 82 83", await scope.RowsAsync("SELECT RAW n FROM _default ORDER BY n"));
        var claims = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => scope.RowsAsync("UPDATE _default SET taken = TRUE WHERE taken IS MISSING RETURNING RAW n")));
        Assert.Equal(["81", "82", "83"], claims.SelectMany(rows => rows.Split(' ', StringSplitOptions.RemoveEmptyEntries)).Order());
    }

    [Fact]
    public async Task Analytics_reads_the_same_collections_and_only_so_many_at_once()
    {
        var scope = await FilledAsync();
        var sum = await backend.Cluster.AnalyticsQueryAsync<int>($"SELECT VALUE SUM(n) FROM {scope.Bucket.Name} WHERE n > $least", options => options.Parameter("least", 1));
        Assert.Equal((5, AnalyticsStatus.Success), (await sum.SingleAsync(), sum.MetaData!.Status));

        // Rows that nobody reads keep their queries running.
        var endless = "SELECT RAW a.name FROM _default a " + string.Concat(Enumerable.Range(0, 30).Select(i => $"CROSS JOIN _default t{i} "));
        var running = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => scope.AnalyticsQueryAsync<string>(endless, options => options.Timeout(TimeSpan.FromMinutes(5)))));
        await Assert.ThrowsAsync<JobQueueFullException>(() => scope.AnalyticsQueryAsync<int>("SELECT RAW 1", options => options.RetryStrategy(Raw.Once)));
        Array.ForEach(running, result => result.Dispose());
        Assert.Equal(1, await (await scope.AnalyticsQueryAsync<int>("SELECT RAW 1")).SingleAsync());
    }

    [Fact]
    public async Task Indexes_are_created_deferred_built_watched_and_dropped()
    {
        var (scope, indexes) = (await FilledAsync(), backend.Cluster.QueryIndexes);
        var bucket = scope.Bucket.Name;
        await indexes.CreatePrimaryIndexAsync(bucket);
        await indexes.CreateIndexAsync(bucket, "by_n", ["n"], new CreateQueryIndexOptions().Deferred(true));
        await scope.RowsAsync("CREATE INDEX by_name IF NOT EXISTS ON _default(name DESC, n) WHERE n > 0 USING GSI");
        await Assert.ThrowsAsync<IndexExistsException>(() => indexes.CreateIndexAsync(bucket, "by_n", ["name"]));
        await Assert.ThrowsAsync<IndexExistsException>(() => scope.RowsAsync("CREATE PRIMARY INDEX ON _default"));
        await Assert.ThrowsAsync<IndexFailureException>(() => indexes.CreateIndexAsync(bucket, "bad", ["n +"]));
        await indexes.CreateIndexAsync(bucket, "by_n", ["name"], new CreateQueryIndexOptions().IgnoreIfExists(true));
        Assert.Equal("#primary:online: by_n:deferred:n by_name:online:name,n", string.Join(' ', (await indexes.GetAllIndexesAsync(bucket)).Select(index => $"{index.Name}:{index.State}:{string.Join(',', index.IndexKey)}")));
        Assert.DoesNotContain("by_n ", await scope.RowsAsync("EXPLAIN SELECT n FROM _default WHERE n = -1"), StringComparison.Ordinal);
        await Assert.ThrowsAsync<UnambiguousTimeoutException>(() => scope["_default"].QueryIndexes.WatchIndexesAsync(["by_n"], TimeSpan.FromMilliseconds(200)));

        var watching = indexes.WatchIndexesAsync(bucket, ["by_n"], new WatchQueryIndexOptions().WatchPrimary(true));
        await indexes.BuildDeferredIndexesAsync(bucket);
        await watching;
        Assert.Contains("by_n", await scope.RowsAsync("EXPLAIN SELECT n FROM _default WHERE n = -1"), StringComparison.Ordinal);

        await indexes.DropPrimaryIndexAsync(bucket);
        await scope["_default"].QueryIndexes.DropIndexAsync("by_n");
        await scope.RowsAsync("DROP INDEX by_name ON _default");
        await Assert.ThrowsAsync<IndexNotFoundException>(() => indexes.DropIndexAsync(bucket, "by_n"));
        await Assert.ThrowsAsync<IndexNotFoundException>(() => indexes.WatchIndexesAsync(bucket, ["by_n"]));
        await scope.RowsAsync("DROP INDEX IF EXISTS by_n ON _default");
        Assert.Empty(await scope["_default"].QueryIndexes.GetAllIndexesAsync());
    }

    private async Task<IScope> FilledAsync()
    {
        var collection = await backend.NewCollectionAsync();
        await collection.PutAsync("a", """{"n":1,"name":"ann"}""");
        await collection.PutAsync("b", """{"n":2,"name":"bob"}""");
        await collection.PutAsync("c", """{"n":3,"name":"cy"}""");
        await collection.PutAsync("counter", "7");
        return collection.Scope;
    }
}
