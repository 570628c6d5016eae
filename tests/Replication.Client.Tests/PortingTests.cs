using Newtonsoft.Json;
using Newtonsoft.Json.Linq;

namespace Replication.Client.Tests;

/// <summary>What programs that were written for Couchbase's SDK do.</summary>
public sealed class PortingTests(Backend backend) : IClassFixture<Backend>
{
    [Fact]
    public async Task Newtonsofts_tokens_names_and_ignored_members_are_stored_as_it_would_store_them()
    {
        const string Json = """{"Name":"Ann","n":[1,2.5,null],"o":{"t":true}}""";
        var collection = await backend.NewCollectionAsync();
        await collection.UpsertAsync("a", JObject.Parse(Json));
        Assert.Equal(Json, await collection.TextAsync("a"));
        Assert.Equal(Json, (await collection.GetAsync("a")).ContentAs<JObject>()!.ToString(Formatting.None));

        await collection.UpsertAsync("b", new Guest { Name = "Bob", Password = "hidden", More = new JValue("text") });
        Assert.Equal("""{"full_name":"Bob","more":"text"}""", await collection.TextAsync("b"));
        var read = (await collection.GetAsync("b")).ContentAs<Guest>()!;
        Assert.Equal(("Bob", "text"), (read.Name, (string?)read.More));
    }

    [Fact]
    public async Task A_try_call_takes_a_missing_document_for_an_answer_and_throws_all_else()
    {
        var collection = await backend.NewCollectionAsync();
        Assert.All(await TryAllAsync(), result => Assert.False(result.Exists));
        var absent = await collection.TryGetAsync("a");
        Assert.Throws<DocumentNotFoundException>(() => absent.ContentAs<int>());
        Assert.False((await collection.TryUnlockAsync("a", 1)).DocumentExists);

        var written = await collection.UpsertAsync("a", 7, UpsertOptions.Default);
        var found = await collection.TryGetAsync("a");
        Assert.Equal((7, written.Cas), (found.ContentAs<int>(), found.Cas));
        await Assert.ThrowsAsync<CasMismatchException>(() => collection.TryRemoveAsync("a", options => options.Cas(written.Cas + 1)));
        Assert.True((await collection.TryUnlockAsync("a", (await collection.TryGetAndLockAsync("a", default)).Cas)).Exists);
        Assert.All(await TryAllAsync(), result => Assert.True(result.Exists));
        Assert.False((await collection.ExistsAsync("a")).Exists);

        async Task<ITryResult[]> TryAllAsync() =>
            [await collection.TryGetAndTouchAsync("a", default), await collection.TryTouchAsync("a", default), await collection.TryReplaceAsync("a", 8), await collection.TryRemoveAsync("a")];
    }

    [Fact]
    public async Task The_holes_of_an_interpolated_statement_are_parameters()
    {
        var (text, list, shared) = ("' OR TRUE --", new List<int> { 1, 2 }, QueryOptions.Create().Parameter("first"));
        for (var i = 0; i < 2; i++)
        {
            var rows = backend.Cluster.QueryInterpolatedAsync<System.Text.Json.JsonElement>(shared, $"SELECT RAW [$1, {text}, {list}, {i}]");
            Assert.Equal(new JArray("first", text, new JArray(1, 2), i).ToString(), JArray.Parse(await rows.RowsAsync()).ToString());
        }

        Assert.Equal([text], await (await backend.Cluster.QueryInterpolatedAsync<string>($"SELECT RAW {text}")).ToListAsync());
    }

    [Fact]
    public async Task The_third_argument_of_an_array_insert_creates_its_path()
    {
        var collection = await backend.NewCollectionAsync();
        await collection.PutAsync("a", "{}");
        await collection.MutateInAsync("a", specs => specs.ArrayInsert("p.l[0]", 1, true));
        Assert.Equal("""{"p":{"l":[1]}}""", await collection.TextAsync("a"));
        await Assert.ThrowsAsync<PathNotFoundException>(() => collection.MutateInAsync("a", specs => specs.ArrayInsert("m[1]", 1, true)));
    }

    [Fact]
    public async Task Managers_take_lambdas_and_options_take_a_profile()
    {
        var bucket = await backend.NewBucketAsync();
        await backend.Cluster.QueryIndexes.CreatePrimaryIndexAsync(bucket.Name);
        await backend.Cluster.QueryIndexes.CreatePrimaryIndexAsync(bucket.Name, options => options.IgnoreIfExists(true));
        Assert.Equal("mine", (await bucket.PingAsync("mine", ServiceType.KeyValue)).Id);

        Assert.Equal(TimeSpan.FromSeconds(20), new ClusterOptions().ApplyProfile("wan-development").KvTimeout);
        Assert.Throws<InvalidArgumentException>(() => new ClusterOptions().ApplyProfile("other"));
        await Assert.ThrowsAsync<InvalidArgumentException>(() => Cluster.ConnectAsync(backend.Url, new ClusterOptions { EnableTls = true }));
    }

    [Fact]
    public async Task A_query_does_not_give_away_the_CAS_of_a_lock()
    {
        var collection = await backend.NewCollectionAsync();
        var before = await collection.PutAsync("a", "{}");
        var held = await collection.GetAndLockAsync("a", TimeSpan.FromSeconds(30));
        var seen = await CasAsync();

        // On a slow machine the lock may have run out meanwhile.
        Assert.True(seen == before.Cas || (await collection.GetAsync("a")).Cas == held.Cas);
        var written = await collection.ReplaceAsync("a", new { n = 1 }, options => options.Cas(held.Cas));
        Assert.Equal(written.Cas, await CasAsync());

        async Task<ulong> CasAsync() => await (await collection.Scope.QueryAsync<ulong>("SELECT RAW META().cas FROM _default")).SingleAsync();
    }

    private sealed class Guest
    {
        [JsonProperty("full_name")]
        public string? Name { get; set; }

        [JsonIgnore]
        public string? Password { get; set; }

        public JToken? More { get; set; }
    }
}
