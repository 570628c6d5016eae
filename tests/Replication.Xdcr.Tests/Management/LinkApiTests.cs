using System.Text.Json.Nodes;

namespace Replication.Xdcr.Tests;

public sealed class LinkApiTests : TwoSites
{
    private const string Settings = "/settings/replications";

    private static readonly (string Name, int Usual, int Least, int Most)[] Numbers =
    [
        ("checkpointInterval", 600, 60, 14_400), ("workerBatchSize", 500, 10, 10_000), ("docBatchSizeKb", 2048, 10, 10_000), ("failureRestartInterval", 10, 1, 300),
        ("optimisticReplicationThreshold", 256, 0, 20_971_520), ("sourceNozzlePerNode", 2, 1, 100), ("targetNozzlePerNode", 2, 1, 100), ("statsInterval", 1000, 200, 600_000),
        ("networkUsageLimit", 0, 0, 1_000_000), ("desiredLatency", 50, 10, 10_000_000),
    ];

    [Fact]
    public async Task Equal_names_pair_up_as_in_Couchbases_example()
    {
        await Task.WhenAll(East.AddBucketAsync("travel-sample", "inventory.airline", "inventory.hotel"), West.AddBucketAsync("ts", "inventory.airline"));
        await Task.WhenAll(East.PutAsync("travel-sample", "plain"), East.PutAsync("travel-sample.inventory.airline", "air"), East.PutAsync("travel-sample.inventory.hotel", "inn"));
        var uuid = await ReferAsync("west");

        var reply = await East.DoAsync(Create, "replicationType=continuous&fromBucket=travel-sample&toCluster=west&toBucket=ts");
        await East.DrainAsync();

        Assert.Equal($$"""{"id":"{{uuid}}/travel-sample/ts"}""", reply.Text);
        Assert.Equal(("plain", "air"), (await West.IdsAsync("ts"), await West.IdsAsync("ts.inventory.airline")));
    }

    [Fact]
    public async Task Explicit_rules_map_as_in_Couchbases_example()
    {
        await Task.WhenAll(East.AddBucketAsync("a", "inventory.airline"), West.AddBucketAsync("b", "inventory.MyAirline"), ReferAsync("west"));
        await Task.WhenAll(East.PutAsync("a", "plain"), East.PutAsync("a.inventory.airline", "air"));

        await LinkAsync("collectionsExplicitMapping=true&colMappingRules=%7B%22inventory.airline%22%3A%22inventory.MyAirline%22%7D");
        await East.DrainAsync();

        Assert.Equal(("", "air"), (await West.IdsAsync("b"), await West.IdsAsync("b.inventory.MyAirline")));
    }

    [Fact]
    public async Task Migration_deals_out_documents_as_in_Couchbases_example()
    {
        await Task.WhenAll(East.AddBucketAsync("beer-sample"), West.AddBucketAsync("beerSampleByLocation", "California.SanFrancisco"), ReferAsync("west"));
        await Task.WhenAll(East.PutAsync("beer-sample", "near", """{"city":"San Francisco"}"""), East.PutAsync("beer-sample", "far", """{"city":"Oslo"}"""));

        await East.DoAsync(Create, """replicationType=continuous&toBucket=beerSampleByLocation&toCluster=west&fromBucket=beer-sample&collectionsMigrationMode=true&"""
            + """colMappingRules={"city=\"San Francisco\"":"California.SanFrancisco"}""");
        await East.DrainAsync();

        Assert.Equal(("", "near"), (await West.IdsAsync("beerSampleByLocation"), await West.IdsAsync("beerSampleByLocation.California.SanFrancisco")));
    }

    [Fact]
    public async Task A_link_that_could_not_work_is_refused_by_parameter()
    {
        await PrepareAsync();
        await West.DoAsync("POST /pools/default/buckets", "name=timed&conflictResolutionType=lww");
        await East.DoAsync($"POST {References}", $"name=self&{East.Reference}");
        await East.DoAsync($"{Create}?just_validate=1", Link);
        foreach (var (form, parameter, said) in ((string, string, string)[])
        [
            (Link.Replace("=a", "=source"), "fromBucket", "Error validating source bucket 'source'"), (Link.Replace("=b", "=remote"), "toBucket", "Error validating target bucket 'remote'"),
            (Link.Replace("=b", "=.."), "toBucket", "Bucket doesn't exist"), (Link.Replace("=west", "=north"), "toCluster", "cannot find remote cluster\n err = unknown remote cluster : refName - north"),
            (Link.Replace("=b", "=timed"), "_", "different ConflictResolutionType"), (Link.Replace("=west&toBucket=b", "=self&toBucket=a"), "_", "to the same bucket"),
            (Link.Split('&', 2)[1], "replicationType", "cannot be empty"), (Link.Replace("continuous", "once"), "replicationType", "must be continuous"), ($"{Link}&type=capi", "type", "must be xmem"),
            ($"{Link}&priority=Top", "priority", "High, Medium, Low"), ($"{Link}&filterExpression=a+LIKE+1", "filterExpression", "character 3"), ($"{Link}&speed=1", "speed", "not supported"),
            ($"{Link}&collectionsExplicitMapping=1&collectionsMigrationMode=1", "collectionsMigrationMode", "cannot both"), ($$"""{{Link}}&colMappingRules={"a":"b"}""", "colMappingRules", "need"),
            ($$"""{{Link}}&collectionsExplicitMapping=1&colMappingRules={"a":"b.c"}""", "colMappingRules", "a scope to a scope"), ($$"""{{Link}}&conflictLogging={"bucket":"a"}""", "conflictLogging", "does not log"),
        ])
        {
            (await East.SendAsync(Create, form)).Refused($"errors.{parameter}", said);
        }

        Assert.Equal(["fromBucket", "replicationType", "toBucket", "toCluster"], (await East.SendAsync(Create, "")).Json["errors"]!.AsObject().Select(fault => fault.Key).Order());
        Assert.Equal("[]", (await East.DoAsync("GET /pools/default/tasks")).Text);
        Assert.Equal([200, 400, 400], (await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => East.SendAsync(Create, Link)))).Select(reply => reply.Status).Order());
        (await East.SendAsync(Create, Link)).Refused("errors._", "already exists");
        await West.StopAsync();
        (await East.SendAsync(Create, Link)).Refused("errors.toCluster", "Could not reach");
    }

    [Fact]
    public async Task Each_number_has_its_default_and_its_range()
    {
        await PrepareAsync();
        foreach (var path in (string[])[$"{Settings}/{await LinkAsync("pauseRequested=true")}", Settings])
        {
            foreach (var (name, usual, least, most) in Numbers)
            {
                foreach (var wrong in (string[])[$"{least - 1}", $"{most + 1}", "1.5", ""])
                {
                    (await East.SendAsync($"POST {path}", $"{name}={wrong}&logLevel=Debug")).Refused(name, $"The value must be an integer between {least} and {most}");
                }

                var shown = (await East.DoAsync($"GET {path}")).Json;
                Assert.Equal((usual, "Info"), ((int)shown[name]!, (string?)shown["logLevel"]));
                Assert.Equal((least, most), ((int)(await East.DoAsync($"POST {path}", $"{name}={least}")).Json[name]!, (int)(await East.DoAsync($"POST {path}", $"{name}={most}")).Json[name]!));
            }
        }
    }

    [Fact]
    public async Task Defaults_reach_only_the_links_that_are_created_afterwards()
    {
        await PrepareAsync();
        await East.DoAsync($"POST {Settings}", "priority=low&compressionType=None&filterBinary=1&workerBatchSize=600");
        (await East.SendAsync($"POST {Settings}", "pauseRequested=true")).Refused("pauseRequested", "has no default");
        await East.StartAsync();
        var id = await LinkAsync("workerBatchSize=700");
        await East.DoAsync($"POST {Settings}", "priority=Medium");

        var shown = (await East.DoAsync($"GET {Settings}/{id}")).Json.AsObject();

        Assert.Equal("Low None true 700 false xmem {}", string.Join(' ', "priority compressionType filterBinary workerBatchSize pauseRequested type colMappingRules".Split(' ').Select(name => shown[name])));
    }

    [Fact]
    public async Task A_link_is_paused_resumed_reported_and_cancelled()
    {
        var uuid = await PrepareAsync();
        var id = await LinkAsync();
        (await East.SendAsync($"POST {Settings}/{id}", "pauseRequested=maybe")).Refused("pauseRequested", "The value must be a boolean");
        await East.DoAsync($"POST {Settings}/{id}", "pauseRequested=true");
        await East.DoAsync($"POST {Settings}/{uuid}/a/b", "pauseRequested=true");
        await East.PutAsync("a", "one");
        var paused = (await East.DoAsync("GET /pools/default/tasks")).Json[0]!;
        Assert.Equal(("paused", true, ""), ((string?)paused["status"], (long)paused["changesLeft"]! > 0, await West.IdsAsync("b")));

        await East.DoAsync($"POST {paused["settingsURI"]}", "pauseRequested=false");
        var task = await East.DrainAsync();
        var samples = (await East.DoAsync($"GET /pools/default/buckets/a/stats/replications%2F{id}%2Fdocs_written")).Json;

        Assert.Equal($"xdcr running a /remoteClusters/{uuid}/buckets/b xmem true 1", string.Join(' ', "type status source target replicationType continuous docsWritten".Split(' ').Select(name => task[name])));
        Assert.Equal((1, samples["timestamp"]!.AsArray().Count), ((int)samples["nodeStats"]![East.Host]!.AsArray()[^1]!, (int)samples["samplesCount"]!));
        (await East.SendAsync($"GET /pools/default/buckets/a/stats/replications%2F{id}%2Fother")).Refused("errors._", "changes_left", 404);
        (await East.SendAsync($"DELETE {References}/west")).Refused("_", "referenced by replications");

        Assert.Equal("[]", (await East.DoAsync($"DELETE {task["cancelURI"]}")).Text);
        (await East.SendAsync($"DELETE {task["cancelURI"]}")).Refused("errors._", "requested resource not found");
        (await East.SendAsync($"GET {Settings}/nonsense")).Refused("errors._", "requested resource not found");
        await East.DoAsync($"DELETE {References}/west");
    }

    [Theory]
    [InlineData(false, "early late one")]
    [InlineData(true, "late one")]
    public async Task A_new_filter_must_say_whether_to_start_again(bool skips, string arrived)
    {
        await PrepareAsync();
        await Task.WhenAll(East.PutAsync("a", "one", """{"n":1}"""), East.PutAsync("a", "early", """{"n":2}"""));
        var path = $"POST {Settings}/{await LinkAsync("filterExpression=n%3D1")}";
        await East.DrainAsync();
        (await East.SendAsync(path, "filterExpression=")).Refused("filterSkipRestream", "must come with");

        await East.DoAsync(path, $"filterExpression=&filterSkipRestream={skips}");
        await East.PutAsync("a", "late", """{"n":2}""");
        await East.DrainAsync();

        Assert.Equal(arrived, await West.IdsAsync("b"));
    }

    [Fact]
    public async Task Turning_the_mapping_off_drops_its_rules()
    {
        await PrepareAsync();
        var path = $"POST {Settings}/{await LinkAsync("""collectionsExplicitMapping=true&colMappingRules={"a":null}""")}";
        (await East.SendAsync(path, "collectionsMigrationMode=true")).Refused("collectionsMigrationMode", "cannot both");

        Assert.True(JsonNode.DeepEquals(JsonNode.Parse("""{"a":null}"""), (await East.DoAsync(path, "priority=Low")).Json["colMappingRules"]));
        Assert.Empty((await East.DoAsync(path, "collectionsExplicitMapping=false")).Json["colMappingRules"]!.AsObject());
    }

    [Fact]
    public async Task A_flushed_target_is_filled_again_and_a_dropped_source_takes_its_links()
    {
        await PrepareAsync();
        await East.PutAsync("a", "one");
        await LinkAsync("failureRestartInterval=1");
        await East.DrainAsync();

        await West.DoAsync("POST /pools/default/buckets/b/controller/doFlush");
        await East.DrainAsync();
        await East.DoAsync("DELETE /pools/default/buckets/a");

        Assert.Equal(("one", "[]"), (await West.IdsAsync("b"), (await East.DoAsync("GET /pools/default/tasks")).Text));
    }
}
