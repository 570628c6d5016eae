using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using Replication.Indexes;
using Replication.MapReduce;
using Replication.Rows;
using Replication.Tests.Embedded;

namespace Replication.Tests.MapReduce;

public sealed class MapQueryTests : EmbeddedTest
{
    private static readonly MapFunction ByKey = (document, emit) => emit(document["k"], document["v"]);

    [Fact]
    public void Keys_sort_by_type_and_strings_as_in_a_dictionary()
    {
        string[] keys =
        [
            "null", "false", "true", "-1e300", "-2", "0.5", "2", "10", "9007199254740992", "9007199254740993", "\"\"", "\"_\"", "\"~\"", "\"10\"", "\"2\"", "\"a\"", "\"A\"", "\"ä\"", "\"aa\"",
            "\"a中\"", "\"a\ufff0\"", "\"a\uffff\"", "\"b\"", "\"B\"", "\"Zebra\"", "\"я\"", "[]", "[null]", "[1]", "[\"a\"]", "[\"a\",1]", "[\"a\",{}]", "[\"b\"]", "[[]]", "{}", "{\"a\":1}", "{\"a\":2}", "{\"b\":1}",
        ];
        var database = Open();
        database.InBatch(() => keys.Reverse().Index().Count(each => database.Save($"d{each.Index}", $"{{\"k\":{each.Item}}}") is not null));
        database.CreateIndex("keys", new MapIndexConfiguration("1", ByKey));

        Assert.Equal(keys, database.CreateMapQuery("keys").Execute().Select(row => row.Key.ToJson()));
        Assert.Equal("2", database.CreateMapQuery("keys", new() { Key = 2.0m }).Execute().Single().Key.ToJson());
        Assert.Equal("null", database.CreateMapQuery("keys", new() { Key = null }).Execute().Single().Key.ToJson());
    }

    [Theory]
    [InlineData("_count", "1|null|\"a\"", "3")]
    [InlineData("_sum", "9007199254740993|1|-1", "9007199254740993")]
    [InlineData("_sum", "9223372036854775807|9223372036854775807", "1.8446744073709552e+19")]
    [InlineData("_sum", "1|0.5", "1.5")]
    [InlineData("_sum", "[1,2]|3|[1,1,1]", "[5,3,1]")]
    [InlineData("_sum", "{\"a\":1,\"b\":{\"c\":[1]}}|{\"b\":{\"c\":2}}", "{\"a\":1,\"b\":{\"c\":[3]}}")]
    [InlineData("_sum", "1|\"2\"", null)]
    [InlineData("_sum", "1|{\"a\":1}", null)]
    [InlineData("_sum", "1e308|1e308", null)]
    [InlineData("_stats", "1|2|-3", "{\"sum\":0,\"count\":3,\"min\":-3,\"max\":2,\"sumsqr\":14}")]
    [InlineData("_stats", "2|{\"sum\":5,\"count\":2,\"min\":1,\"max\":4,\"sumsqr\":17}", "{\"sum\":7,\"count\":3,\"min\":1,\"max\":4,\"sumsqr\":21}")]
    [InlineData("_stats", "[1]|[3]", "[{\"sum\":4,\"count\":2,\"min\":1,\"max\":3,\"sumsqr\":10}]")]
    [InlineData("_stats", "1|null", null)]
    public void A_built_in_reduce_gives_its_value_or_says_what_it_cannot_take(string name, string values, string? expected)
    {
        var (database, reduce) = (Open(), name == "_count" ? MapIndexConfiguration.Count : name == "_sum" ? MapIndexConfiguration.Sum : MapIndexConfiguration.Stats);
        database.InBatch(() => values.Split('|').Index().Count(each => database.Save($"d{each.Index}", $"{{\"v\":{each.Item}}}") is not null));
        database.CreateIndex("built in", new MapIndexConfiguration("1", ByKey, reduce));
        database.CreateIndex("wrapped", new MapIndexConfiguration("1", ByKey, (keys, all, rereduce) => reduce(keys, all, rereduce)));

        foreach (var query in database.GetIndexes().Select(index => database.CreateMapQuery(index)))
        {
            if (expected is null)
            {
                Fails(DatabaseError.InvalidQuery, () => query.Execute());
            }
            else
            {
                Assert.Equal(expected, query.Execute().Single().Value.ToJson());
            }
        }

        Assert.Equal(values.Split('|'), database.CreateMapQuery("built in", new() { Reduce = false }).Execute().Select(row => row.Value.ToJson()));
        Intact(database);
    }

    [Fact]
    public async Task A_document_that_cannot_be_mapped_is_saved_left_out_logged_and_listed_until_it_changes()
    {
        var log = new Lines();
        await using var host = DatabaseHost.Create(log);
        var index = new MapIndexConfiguration("1", (document, emit) =>
        {
            emit("before");
            emit(document.GetInt("v") switch { 1 => throw new FormatException("No good."), 2 => double.NaN, 3 => new object(), 4 => new string('k', 70_000), var other => (object)other });
        });
        var database = host.Open("app", Configuration);
        database.CreateIndex("index", index);
        database.InBatch(() => Enumerable.Range(0, 5).Count(i => database.Save(Doc($"d{i}", i))));

        Assert.Equal(["d0", "d0"], database.CreateMapQuery("index").Execute().Select(row => row.DocumentId));
        Assert.Equal(4, log.Count(line => line.Contains("left out of the index 'index'", StringComparison.Ordinal)));
        database.Close();
        (database = host.Open("app", Configuration)).CreateIndex("index", index);
        var failures = await database.GetIndexFailuresAsync("index");
        Assert.Equal(["d1", "d2", "d3", "d4"], failures.Select(failure => failure.DocumentId));
        Assert.All((string[])["FormatException: No good.", "NaN", "System.Object", "a key of 70002 bytes"], (cause, place) => Assert.Contains(cause, failures[place].Reason, StringComparison.Ordinal));
        Assert.Equal(database["d1"]!.RevisionId, failures[0].RevisionId);

        database.InBatch(() => database.Save(Doc("d1", 0)) && database.Purge("d2") && database.DefaultCollection.Delete("d3") && database.Save(Doc("d0", 1)));
        Assert.Equal(["d0", "d4"], database.GetIndexFailures("index").Select(failure => failure.DocumentId));
        Assert.Equal(["d1", "d1"], database.CreateMapQuery("index").Execute().Select(row => row.DocumentId));
        Intact(database);
    }

    [Fact]
    public void A_new_version_rebuilds_and_an_index_without_its_functions_says_so()
    {
        var database = Open();
        database.Save(Doc("a", 2));
        Assert.True(database.CreateIndex("index", new MapIndexConfiguration("1", ByKey)));
        Assert.True(database.CreateIndex("index", new MapIndexConfiguration("2", (document, emit) => emit(0, 10 * document.GetInt("v")))));
        Assert.Equal(20, database.CreateMapQuery("index").Execute().Single().Value.Int);

        database = Reopen(database);
        var stored = Assert.IsType<MapIndexConfiguration>(database.GetIndexConfiguration("index"));
        Assert.Equal(("2", false, false), (stored.Version, stored.HasReduce, database.CreateIndex("index", stored)));
        database.Save(Doc("b", 3));
        Fails(DatabaseError.MissingIndex, () => database.CreateMapQuery("index").Execute());
        Assert.Equal(20, database.CreateMapQuery("index", new() { AllowStale = true }).Execute().Single().Value.Int);
        database.PerformMaintenance(MaintenanceType.Reindex);
        Intact(database);

        var declared = new CollectionSchema("_default") { Indexes = new Dictionary<string, IndexConfiguration> { ["index"] = new MapIndexConfiguration("2", ByKey, MapIndexConfiguration.Sum) } };
        database = Reopen(database, new DatabaseSchema { Collections = [declared] });
        var query = database.CreateMapQuery("index");
        Assert.Equal(5, query.Execute().Single().Value.Int);
        Assert.True(database.DeleteIndex("index"));
        Fails(DatabaseError.MissingIndex, () => query.Execute());
        Intact(database);
    }

    [Fact]
    public void Options_that_contradict_each_other_are_refused()
    {
        var database = Open();
        database.CreateIndex("map", new MapIndexConfiguration("1", ByKey));
        database.CreateIndex("reduce", new MapIndexConfiguration("1", ByKey, MapIndexConfiguration.Count));
        database.CreateIndex("value", new ValueIndexConfiguration("k"));
        MapQueryOptions[] ofMap =
        [
            new() { Reduce = true }, new() { Group = true }, new() { Key = 1, StartKey = 1 }, new() { Keys = [1], Prefix = "a" }, new() { StartDocumentId = "a" },
            new() { StartKey = 2, EndKey = 1 }, new() { StartKey = 1, EndKey = 2, Descending = true },
        ];
        MapQueryOptions[] ofReduce = [new() { IncludeDocuments = true }, new() { Keys = [1, 2] }, new() { Reduce = false, GroupLevel = 1 }];

        Assert.All(ofMap, options => Fails(DatabaseError.InvalidParameter, () => database.CreateMapQuery("map", options)));
        Assert.All(ofReduce, options => Fails(DatabaseError.InvalidParameter, () => database.CreateMapQuery("reduce", options)));
        Fails(DatabaseError.MissingIndex, () => database.CreateMapQuery("value"));
        Fails(DatabaseError.InvalidParameter, () => _ = new MapQueryOptions { Key = double.NaN });
        Assert.Throws<ArgumentOutOfRangeException>(() => new MapQueryOptions { Skip = -1 });
        Assert.Throws<ArgumentException>(() => new MapIndexConfiguration("1", async (_, _) => await Task.Yield()));
        Assert.Empty(database.CreateMapQuery("reduce").Execute());
        Assert.Empty(database.GetIndexFailures("value"));
    }

    [Fact]
    public async Task A_live_query_follows_writes_linked_documents_expiry_and_the_index_itself()
    {
        var database = Open();
        var index = new MapIndexConfiguration("1", (document, emit) =>
        {
            if (document.Contains("to"))
            {
                emit(null, new Dictionary<string, object?> { ["_id"] = document["to"] });
            }
        });
        database.CreateIndex("links", index);
        await using var changes = database.CreateMapQuery("links", new() { IncludeDocuments = true }).WatchChangesAsync().GetAsyncEnumerator();
        await BecomesAsync("");

        database.Save("a", """{"to":"b"}""");
        await BecomesAsync("a>b=");
        database.Save(Doc("b", 1));
        await BecomesAsync("a>b=1");
        database.Save(Doc("unrelated"));
        database.Save(Doc("b", 2));
        await BecomesAsync("a>b=2");
        database.DeleteIndex("links");
        await BecomesAsync("error");
        database.CreateIndex("links", index);
        await BecomesAsync("a>b=2");
        database.Purge("b");
        await BecomesAsync("a>b=");
        database.SetDocumentExpiration("a", Clock.GetUtcNow());
        await BecomesAsync("");
        database.Close();
        Assert.False(await changes.MoveNextAsync().AsTask().WaitAsync(Deadline));

        async Task BecomesAsync(string expected)
        {
            Assert.True(await changes.MoveNextAsync().AsTask().WaitAsync(Deadline));
            Assert.Equal(expected, changes.Current.Error is not null ? "error" : string.Concat(changes.Current.Rows.Select(row => $"{row.SourceDocumentId}>{row.DocumentId}={row.Document?.GetInt("v")}")));
        }
    }

    [Fact]
    public async Task A_stream_sees_one_state_and_a_query_does_not_wait_for_another_threads_batch()
    {
        var database = Open();
        database.CreateIndex("index", new MapIndexConfiguration("1", ByKey));
        database.InBatch(() => Enumerable.Range(0, 600).Count(i => database.Save(Doc($"d{i:000}", i))));
        database.InBatch(() =>
        {
            database.Purge("d000");
            OnThreadAsync(() => Assert.Equal(600, database.CreateMapQuery("index").Execute().Count)).GetAwaiter().GetResult();
            Assert.Equal(599, database.CreateMapQuery("index").Execute().Count);
        });

        List<int> read = [];
        await foreach (var row in database.CreateMapQuery("index").ReadAllAsync())
        {
            _ = read.Count == 0 && database.Purge("d599") && (await database.CreateMapQuery("index").ExecuteAsync()).Count == 598;
            read.Add(row.Value.Int);
        }

        Assert.Equal(Enumerable.Range(1, 599), read);
    }

    [Fact]
    public void A_reduction_too_large_to_store_is_still_right_and_a_map_cannot_query_a_map()
    {
        var database = Open();
        database.InBatch(() => Enumerable.Range(0, 400).Count(i => database.Save(Doc($"d{i:000}", i))));
        database.CreateIndex("text", new MapIndexConfiguration("1", (_, emit) => emit(null, new string('x', 500)), (_, values, _) => string.Concat(values.Select(value => value.String))));
        database.CreateIndex("nested", new MapIndexConfiguration("1", (_, emit) => emit(database.CreateMapQuery("text").Execute().Count)));

        Assert.Equal(200_000, database.CreateMapQuery("text").Execute().Single().Value.String!.Length);
        Assert.Equal(400, database.GetIndexFailures("nested").Count(failure => failure.Reason.Contains("cannot use an index", StringComparison.Ordinal)));
    }

    [Fact]
    public void A_map_that_queries_its_own_index_is_refused_within_a_batch_too()
    {
        var database = Open();
        database.CreateIndex("own", new MapIndexConfiguration("1", (document, emit) => emit(document.Id == "bad" ? database.CreateMapQuery("own").Execute().Count : 0)));

        database.InBatch(() =>
        {
            database.Save(Doc("good", 0));
            database.Save(Doc("bad", 0));
            Assert.Equal("good", database.CreateMapQuery("own").Execute().Single().DocumentId);
        });

        Assert.Equal("bad", database.GetIndexFailures("own").Single().DocumentId);
    }

    [Fact]
    public async Task A_blob_that_is_out_of_reach_fails_the_query_and_leaves_no_document_out()
    {
        var (database, other) = (Open(), Open("other"));
        other.Save(new MutableDocument("logo").SetBlob("image", new Blob("image/png", [1, 2, 3])));
        database.CreateIndex("bytes", new MapIndexConfiguration("1", (document, emit) => emit((int)document.GetBlob("image")!.Content[2])));
        var pull = new ReplicatorConfiguration(new DatabaseEndpoint(other)) { FetchBlobsOnDemand = true };
        await using (var first = database.CreateReplicator(pull))
        {
            await first.RunAsync();
        }

        Assert.True(Assert.Throws<ReplicationException>(() => database.CreateMapQuery("bytes").Execute()).IsTransient);

        await using var second = database.CreateReplicator(pull);
        Assert.Equal(3, database.CreateMapQuery("bytes").Execute().Single().Key.Int);
        Assert.Empty(database.GetIndexFailures("bytes"));
    }

    [Fact]
    public void A_row_that_the_store_could_not_hold_leaves_only_its_document_out()
    {
        var database = Open();
        database.Save(Doc("small", 1000));
        database.Save(Doc("vast", Replication.Storage.StoreOptions.MaxValueBytes - 100));

        database.CreateIndex("padded", new MapIndexConfiguration("1", (document, emit) => emit(null, new string('x', document.GetInt("v")))));

        Assert.Equal("small", database.CreateMapQuery("padded").Execute().Single().DocumentId);
        Assert.Contains("bytes of rows", database.GetIndexFailures("padded").Single().Reason, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_tombstone_that_is_discarded_before_the_index_saw_it_takes_its_rows_along()
    {
        var node = await OpenAsync();
        await node.FillAsync("d", 2);
        node.Documents.CreateIndex("index", new MapIndexConfiguration("1", ByKey));
        node.Documents.Delete("d0");

        Assert.NotNull(await node.Database.CommitAsync(new DiscardTombstone(node.Documents.Number, "d0", node.Record("d0")!.Cas), CancellationToken.None));

        Assert.Empty(node.Check().Faults);
        Assert.Equal("d1", node.Documents.CreateMapQuery("index").Execute().Single().DocumentId);
    }

    [Theory]
    [InlineData("node")]
    [InlineData("note")]
    [InlineData("reduction")]
    [InlineData("stray note")]
    public async Task A_check_finds_damage_and_reindexing_repairs_it(string damage)
    {
        var node = await OpenAsync();
        await node.FillAsync("d", 500);
        node.Documents.CreateIndex("index", new MapIndexConfiguration("1", ByKey, MapIndexConfiguration.Count));
        var number = new IndexEditor(node.Documents, default).List().Single().Number;
        using (var write = node.Store.BeginWrite())
        {
            var root = new MapTree(write.View, number).Top[0];
            Action harm = damage switch
            {
                "node" => () => write.Delete(Keys.Of(RowKind.IndexEntry, number, MapRows.Node(2))),
                "note" => () => write.Delete(Keys.Of(RowKind.IndexedDocument, number, 7)),
                "reduction" => () => write.Put(Keys.Of(RowKind.IndexEntry, number, MapRows.Root), MapEntry.Encode(new[] { root with { Value = "499"u8.ToArray() } })),
                _ => () => write.Put(Keys.Of(RowKind.IndexedDocument, number, 900), TrailingRows.Encode(new IndexedDocument(900, 9, MapRows.NoteOf([])))),
            };
            harm();
            write.Commit();
        }

        Assert.Contains("'index'", Assert.Single(node.Check().Faults), StringComparison.Ordinal);
        node.Database.PerformMaintenance(MaintenanceType.Reindex);
        Assert.Empty(node.Check().Faults);
        Assert.Equal(500, node.Documents.CreateMapQuery("index").Execute().Single().Value.Int);
    }

    private sealed class Lines : ConcurrentQueue<string>, ILoggerFactory, ILogger
    {
        public ILogger CreateLogger(string categoryName) => this;

        public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) => Enqueue(formatter(state, exception));

        public void Dispose()
        {
        }
    }
}
