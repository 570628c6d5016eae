using System.Text.Json;
using static Replication.Client.Tests.Searches;

namespace Replication.Client.Tests;

public sealed class SearchIndexTests(Backend backend) : IClassFixture<Backend>
{
    private static readonly string[] Words = ["red", "reed", "green", "grey", "blue", "black", "white", "søt"];

    private ISearchIndexManager Indexes => backend.Cluster.SearchIndexes;

    [Fact]
    public async Task An_index_is_created_replaced_by_its_uuid_and_dropped()
    {
        var (bucket, other) = (await backend.NewBucketAsync(), await backend.NewBucketAsync());
        await bucket.DefaultCollection().PutAsync("cat::1", """{"type":"pet","says":"Running-fast 42"}""");
        await bucket.DefaultCollection().PutAsync("dog::1", """{"says":"runs"}""");
        await Indexes.UpsertIndexAsync(IndexOf("sounds", bucket.Name));
        await Assert.ThrowsAsync<IndexExistsException>(() => Indexes.UpsertIndexAsync(IndexOf("sounds", bucket.Name)));
        await Assert.ThrowsAsync<IndexExistsException>(() => Indexes.UpsertIndexAsync(IndexOf("sounds", other.Name)));
        var first = Assert.Single(await Indexes.GetAllIndexesAsync(), index => index.Name == "sounds");
        (string Params, string Term, string Ids, int Count)[] versions =
        [
            ("""{"mapping":{"default_analyzer":"en"}}""", "run", "cat::1 dog::1", 2), ("""{"mapping":{"default_analyzer":"simple"}}""", "42", "", 2),
            ("""{"mapping":{"default_mapping":{"enabled":false},"types":{"pet":{"default_analyzer":"whitespace"}}}}""", "Running-fast", "cat::1", 1),
            ("""{"doc_config":{"mode":"docid_prefix","docid_prefix_delim":"::"},"mapping":{"types":{"cat":{"enabled":false}}}}""", "runs", "dog::1", 1),
        ];
        foreach (var (parameters, term, ids, count) in versions)
        {
            var index = await Indexes.GetIndexAsync("sounds");
            index.Params = IndexOf("", "", parameters).Params;
            await Indexes.UpsertIndexAsync(index);
            await Indexes.UpsertIndexAsync(await Indexes.GetIndexAsync("sounds"));
            Assert.Equal((ids, count), (await backend.Cluster.IdsAsync("sounds", new TermQuery(term)), await Indexes.GetIndexedDocumentsCountAsync("sounds")));
        }

        await Assert.ThrowsAsync<InvalidArgumentException>(() => Indexes.UpsertIndexAsync(first));
        var stored = DatabaseOf(backend, bucket).GetCollection(Core.CollectionName.Default)!;
        Assert.NotNull(stored.GetIndexConfiguration(Assert.Single(stored.GetIndexes())));
        await Indexes.DropIndexAsync("sounds");
        Assert.Empty(stored.GetIndexes());
        Func<Task>[] calls =
        [
            () => Indexes.DropIndexAsync("sounds"), () => Indexes.GetIndexAsync("sounds"), () => Indexes.GetIndexedDocumentsCountAsync("sounds"), () => Indexes.UpsertIndexAsync(first),
            () => backend.Cluster.SearchQueryAsync("sounds", new MatchAllQuery()),
        ];
        await Assert.AllAsync(calls, call => Assert.ThrowsAsync<IndexNotFoundException>(call));
    }

    [Theory]
    [InlineData("""{"mapping":{"analysis":{"analyzers":{}}}}""", "analyzers")]
    [InlineData("""{"mapping":{"default_analyzer":"cjk"}}""", "cjk")]
    [InlineData("""{"mapping":{"default_mapping":{"enabled":false}}}""", "must enable")]
    [InlineData("""{"mapping":{"default_mapping":{"properties":{"a":{"fields":[{"type":"geoshape"}]}}}}}""", "geoshape")]
    [InlineData("""{"mapping":{"default_mapping":{"properties":{"a":{"fields":[{"type":"vector"}]}}}}}""", "dims")]
    [InlineData("""{"doc_config":{"mode":"docid_regexp"}}""", "docid_regexp")]
    [InlineData("""{"mapping":[]}""", "params.mapping")]
    public async Task What_a_mapping_cannot_have_is_refused_by_name(string parameters, string cause) =>
        Assert.Contains(cause, (await Assert.ThrowsAsync<InvalidArgumentException>(() => Indexes.UpsertIndexAsync(IndexOf("wrong", "any", parameters)))).Message, StringComparison.Ordinal);

    [Fact]
    public async Task A_scope_has_its_own_indexes_and_a_searcher_needs_each_collection()
    {
        const string Both = """{"doc_config":{"mode":"scope.collection.type_field"},"mapping":{"types":{"s.open":{},"s.secret.note":{}}}}""";
        var bucket = await backend.NewBucketAsync("""{"scopes":{"s":{"collections":{"open":{},"secret":{}}}}}""");
        var scope = bucket.Scope("s");
        await scope.SearchIndexes.UpsertIndexAsync(IndexOf("both", null, Both));
        await Assert.ThrowsAsync<InvalidArgumentException>(() => scope.SearchIndexes.UpsertIndexAsync(IndexOf("outside", null)));
        await Assert.ThrowsAsync<CollectionNotFoundException>(() => scope.SearchIndexes.UpsertIndexAsync(IndexOf("lost", null, """{"mapping":{"types":{"s.none":{}}}}""")));
        await scope["open"].PutAsync("a", """{"text":"hello"}""");
        await scope["secret"].PutAsync("a", """{"text":"hello","type":"note"}""");
        await scope["secret"].PutAsync("b", """{"text":"hello"}""");
        var hello = SearchRequest.Create(new MatchQuery("hello"));
        Assert.Equal(["s.open a", "s.secret a"], (await backend.Cluster.SearchAsync($"{bucket.Name}.s.both", hello)).Select(hit => $"{hit.Collection} {hit.Id}"));
        Assert.Equal("", await scope.IdsAsync("both", new DocIdQuery("b")));
        Assert.Equal("both", Assert.Single(await scope.SearchIndexes.GetAllIndexesAsync()).Name);
        await Assert.ThrowsAsync<IndexNotFoundException>(() => backend.Cluster.SearchAsync("both", hello));

        await backend.Cluster.Users.UpsertUserAsync(new User("narrow") { Password = "open sesame", Roles = [new("fts_searcher", bucket.Name, "s", "open")] });
        using var narrow = await Cluster.ConnectAsync(backend.Url, Backend.Options("narrow", "open sesame"));
        var seen = (await narrow.BucketAsync(bucket.Name)).Scope("s");
        await Assert.ThrowsAsync<AuthenticationFailureException>(() => seen.SearchAsync("both", hello));
        Assert.Equal("s.open", Assert.Single(await seen.SearchAsync("both", hello, options => options.Collections("open"))).Collection);
        Assert.Empty(await narrow.SearchIndexes.GetAllIndexesAsync());

        await bucket.Collections.DropCollectionAsync("s", "secret");
        Assert.Equal(1, await scope.SearchIndexes.GetIndexedDocumentsCountAsync("both"));
    }

    [Fact]
    public async Task A_term_search_reads_no_document_but_those_of_its_page()
    {
        var bucket = await backend.NewBucketAsync();
        await Task.WhenAll(Enumerable.Range(0, 30).Select(n => bucket.DefaultCollection().UpsertAsync($"d{n}", new { text = $"common word{n}" })));
        await Indexes.UpsertIndexAsync(IndexOf("reads", bucket.Name));
        using var view = DatabaseOf(backend, bucket).Read();
        var state = view.FindCollection(Core.CollectionName.Default)!;
        var reader = new CountingReader(new Queries.CollectionReader(view, state, 0, []));
        Assert.Equal((2, 2), (Run(reader, """{"query":{"term":"common"},"size":2}"""), reader.Reads));

        static int Run(Querying.ICollectionReader reader, string search) =>
            new Querying.SearchRun(new(new("{}"), [(reader, reader.Indexes[0])], CancellationToken.None), new(JsonElement.Parse(search), "search")).Hits.ToList().Count;
    }

    [Fact]
    public Task Searches_agree_with_brute_force_after_writes_deletions_and_purges() => CompareAsync(backend, backend);

    [NeedsPostgres]
    public async Task Another_node_agrees_with_brute_force_over_PostgreSQL()
    {
        using var postgres = new TestPostgres();
        List<Backend> nodes = [];
        try
        {
            while (nodes.Count < 2)
            {
                var node = new Backend { Configure = options => options with { Postgres = postgres.ConnectionString } };
                await node.InitializeAsync();
                nodes.Add(node);
            }

            await CompareAsync(nodes[0], nodes[1]);
        }
        finally
        {
            await Task.WhenAll(nodes.Select(node => node.DisposeAsync()));
        }
    }

    private static Database DatabaseOf(Backend node, IBucket bucket) => node.Service.Registry!.Find(bucket.Name)!.Database;

    /// <summary>The index is built while the second round is written.</summary>
    private static async Task CompareAsync(Backend writer, Backend reader)
    {
        var (random, bucket, model) = (new Random(10), await writer.NewBucketAsync(), new SortedDictionary<string, (string[] Text, int Number)>(StringComparer.Ordinal));
        for (var round = 0; round < 5; round++)
        {
            List<Task> writes = round == 1 ? [reader.Cluster.SearchIndexes.UpsertIndexAsync(IndexOf(bucket.Name, bucket.Name))] : [];
            foreach (var id in Enumerable.Range(0, 150).Where(_ => random.Next(3) > 0).Select(n => $"d{n}"))
            {
                if (random.Next(4) == 0 && model.Remove(id))
                {
                    writes.Add(random.Next(2) == 0 ? bucket.DefaultCollection().RemoveAsync(id) : writer.AdminAsync("POST", $"/{bucket.Name}/_purge", $$"""{"{{id}}":["*"]}"""));
                    continue;
                }

                model[id] = (random.GetItems(Words, random.Next(1, 7)), random.Next(-20, 20));
                writes.Add(bucket.DefaultCollection().UpsertAsync(id, new { text = string.Join(' ', model[id].Text), n = model[id].Number }));
            }

            await Task.WhenAll(writes);
            for (var trial = 0; round > 0 && trial < 15; trial++)
            {
                var (query, holds) = Draw(random, depth: 2);
                Assert.Equal(string.Join(' ', model.Where(each => holds(each.Value.Text, each.Value.Number)).Select(each => each.Key)), await reader.Cluster.IdsAsync(bucket.Name, query));
            }
        }

        var red = await reader.Cluster.SearchQueryAsync(bucket.Name, new TermQuery("red").Field("text"), options => options.Limit(150).Facets(new TermFacet("words", "text")));
        var having = model.Values.Where(each => each.Text.Contains("red")).ToList();
        Assert.All(red, hit => Assert.Equal(Math.Sqrt(model[hit.Id].Text.Average(word => word == "red" ? 1 : 0)) * (1 + Math.Log(model.Count / (having.Count + 1.0))), hit.Score, 1e-9));
        Assert.Equal(Words.ToDictionary(word => word, word => (long)having.Count(each => each.Text.Contains(word))), ((TermFacetResult)red.Facets["words"]).Terms.ToDictionary(term => term.Name, term => term.Count));
        Assert.Equal(model.Count, await reader.Cluster.SearchIndexes.GetIndexedDocumentsCountAsync(bucket.Name));
        DatabaseOf(writer, bucket).PerformMaintenance(MaintenanceType.IntegrityCheck);
    }

    private static (ISearchQuery Query, Func<string[], int, bool> Holds) Draw(Random random, int depth)
    {
        var (first, second, low, kind) = (Words[random.Next(Words.Length)], Words[random.Next(Words.Length)], random.Next(-20, 20), random.Next(depth > 0 ? 8 : 5));
        var (left, right) = kind < 5 ? default : (Draw(random, depth - 1), Draw(random, depth - 1));
        return kind switch
        {
            0 => (new TermQuery(first), (text, _) => text.Contains(first)),
            1 => (new MatchPhraseQuery($"{first} {second}").Field("text"), (text, _) => text.Zip(text.Skip(1)).Contains((first, second))),
            2 => (new PrefixQuery(first[..2]), (text, _) => text.Any(word => word[..2] == first[..2])),
            3 => (new NumericRangeQuery().Min(low, false).Max(low + 9).Field("n"), (_, number) => number > low && number <= low + 9),
            4 => (new TermQuery("red").Fuzziness(1), (text, _) => text.Contains("red") || text.Contains("reed")),
            5 => (new ConjunctionQuery(left.Query, right.Query), (text, number) => left.Holds(text, number) && right.Holds(text, number)),
            6 => (new DisjunctionQuery(left.Query, right.Query), (text, number) => left.Holds(text, number) || right.Holds(text, number)),
            _ => (new BooleanQuery().Should(left.Query).MustNot(right.Query), (text, number) => left.Holds(text, number) && !right.Holds(text, number)),
        };
    }

    private sealed class CountingReader(Querying.ICollectionReader inner) : Querying.ICollectionReader
    {
        public int Reads { get; private set; }

        public Core.CollectionState State => inner.State;

        public Querying.Seq<Querying.StoredIndex> Indexes => inner.Indexes;

        public IReadOnlyList<byte[]> Edits => inner.Edits;

        public bool HidesAny => inner.HidesAny;

        public bool Hides(Querying.Frame stored) => inner.Hides(stored);

        public long CountLive() => inner.CountLive();

        public ReadOnlyMemory<byte> Record(long sequence) => Counted(inner.Record(sequence));

        public IEnumerable<ReadOnlyMemory<byte>> Records(long start, long end, bool backwards = false) => inner.Records(start, end, backwards).Select(Counted);

        public IEnumerable<long> SequencesById(byte[] start, byte[] end, bool backwards = false) => inner.SequencesById(start, end, backwards);

        public bool TryGetIndexRow(Querying.StoredIndex index, ReadOnlySpan<byte> key, out ReadOnlyMemory<byte> value) => inner.TryGetIndexRow(index, key, out value);

        public IEnumerable<(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value)> IndexRows(Querying.StoredIndex index, byte[] start, byte[] end, bool backwards = false) =>
            inner.IndexRows(index, start, end, backwards);

        private ReadOnlyMemory<byte> Counted(ReadOnlyMemory<byte> record)
        {
            Reads++;
            return record;
        }
    }
}
