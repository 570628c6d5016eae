using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests.Replications;

public sealed class DefinitionTests : PairTest
{
    /// <summary>The spellings of Sync Gateway's manual.</summary>
    private const string Older = """
        "direction": "pull", "user": "sync", "password": "password", "batch_size": 1000, "conflict_resolution_type": "custom", "custom_conflict_resolver": "",
        "continuous": false, "enable_delta_sync": false, "filter": "sync_gateway/bychannel", "query_params": ["channel.user1"], "max_backoff_time": 5,
        "purge-on-removal": true, "initial_state": "running"
        """;

    [Fact]
    public async Task The_older_spellings_work_and_cancel_removes()
    {
        await Far.RouteAsync("wanted", "channel.user1");
        await Far.RouteAsync("other", "b");

        var created = await AdminAsync("POST /db/_replication/r", $$"""{"replication_id": "r", "remote": "{{Link.Remote}}", {{Older}}, "adhoc": false, "cancel": false}""");
        await Link.UntilAsync("stopped");

        Assert.Equal((201, true, "xxxxx", "wanted"), (created.Status, (bool)created.Json["purge_on_removal"]!, (string?)created.Json["remote_password"], await Pair.IdsAsync(Near)));
        Assert.Contains("empty", created.Headers["Warning"]);
        await AdminAsync("POST /db/_replication/", """{"replication_id":"r","cancel":true}""");
        Assert.Null(await Link.StatusAsync());

        var unnamed = await AdminAsync("POST /db/_replication/", Link.Definition("push", "\"initial_state\":\"stopped\"").ToJsonString());
        Assert.Equal(Guid.Parse((string)unnamed.Json["replication_id"]!).ToString(), (await AdminAsync("GET /db/_replication")).Json.AsObject().Single().Key);
    }

    [Fact]
    public async Task Replications_in_a_file_start_with_the_server_and_follow_its_edits()
    {
        await Far.RouteAsync("wanted", "channel.user1");
        await Far.RouteAsync("other", "b");
        await AdminAsync("DELETE /db/");
        await File.WriteAllTextAsync(Path.Combine(Folder, "resolve.js"), "function (conflict) { return conflict.LocalDocument; }");

        await ServeAsync($$"""{ "r": { "remote": "{{Link.Remote}}", {{Older}}, /* ... */ }, "idle": { "remote": "{{Link.Remote}}", "direction": "push", "initial_state": "stopped" } }""");
        await Link.UntilAsync("stopped");
        Assert.Equal(("wanted", "stopped"), (await Pair.IdsAsync(Near), (string?)(await AdminAsync("GET /db/_replication/idle")).Json["target_state"]));

        await ServeAsync($$"""{ "r": { "remote": "http://sync:password@{{Far.Public}}/far", "direction": "pull", "conflict_resolution_type": "custom", "custom_conflict_resolver": "resolve.js" } }""");
        await Pair.UntilIdsAsync(Near, "other wanted");
        var listed = (await AdminAsync("GET /db/_replication/")).Json.AsObject().Single();
        Assert.Equal(("r", true), (listed.Key, ((string)listed.Value!["custom_conflict_resolver"]!).StartsWith("function", StringComparison.Ordinal)));

        await AdminAsync("DELETE /db/_replication/r");
        await AdminAsync("POST /db/_config", """{"revs_limit":200}""");
        Assert.Null(await Link.StatusAsync());

        async Task ServeAsync(string replications)
        {
            var path = Path.Combine(Folder, "config.json");
            await File.WriteAllTextAsync(path, $$"""{"databases": {"db": {"bucket": "db", "sgreplicate_enabled": true, "replications": {{replications}} } } }""");
            var file = ServerFile.Read(path, _ => null);
            await StartAsync(options => options with { Databases = new Dictionary<string, string> { ["db"] = Path.Combine(Folder, "db") }, Settings = file.Databases });
        }
    }

    [Fact]
    public async Task A_change_of_settings_that_was_cut_off_before_it_made_its_replication_makes_it_when_sent_again()
    {
        var settings = new JsonObject { ["replications"] = new JsonObject { ["r"] = Link.Definition("pull", "\"initial_state\":\"stopped\"") } };
        await Served.ConfigureAsync(_ => DatabaseSettings.Read("db", settings.DeepClone().AsObject()).Config);
        Assert.Null(await Link.StatusAsync());

        await AdminAsync("PUT /db/_config", settings.ToJsonString());
        Assert.NotNull(await Link.StatusAsync());

        // What takes the place of a deleted entry outlasts a change of other settings, and a start brings the entry back.
        await AdminAsync("DELETE /db/_replication/r");
        await Link.DefineAsync("push", "\"initial_state\":\"stopped\"");
        await AdminAsync("POST /db/_config", """{"revs_limit":200}""");
        Assert.Equal("push", (string?)(await AdminAsync("GET /db/_replication/r")).Json["direction"]);
        await RestartAsync();
        Assert.Equal("pull", (string?)(await AdminAsync("GET /db/_replication/r")).Json["direction"]);
    }

    [Fact]
    public async Task Passwords_are_masked_and_survive_a_definition_or_settings_being_read_and_sent_back()
    {
        await AdminAsync("PUT /far/_user/odd", """{"password":"hush/@$HOME"}""");
        await Near.RouteAsync("doc", "a");
        await Link.UpdateAsync($$"""{"remote":"http://odd:hush%2F%40$HOME@{{Far.Public}}/far","direction":"push","initial_state":"stopped"}""");
        var configured = new JsonObject { ["c"] = Link.Definition("pull", "\"remote_username\":\"odd\",\"remote_password\":\"hush/@$$HOME\",\"initial_state\":\"stopped\"") };
        await AdminAsync("POST /db/_config", new JsonObject { ["replications"] = configured }.ToJsonString());

        await Link.UpdateAsync((await AdminAsync("GET /db/_replication/r")).Text);
        await AdminAsync("PUT /db/_replication/c", (await AdminAsync("GET /db/_replication/c")).Text);
        await AdminAsync("PUT /db/_config", (await AdminAsync("GET /db/_config")).Text);

        Assert.Equal("1", Pair.Counts(await Link.RunAgainAsync(), "docs_written"));
        await AdminAsync("PUT /db/_replicationStatus/c?action=start");
        await Pair.EventuallyAsync(async () => (string?)(await AdminAsync("GET /db/_replicationStatus/c")).Json["reason"] == "Finished.");
        foreach (var path in (string[])["db/_replication", "db/_replicationStatus?includeConfig=true", "db/_config", "_config?include_runtime=true", "_status"])
        {
            Assert.DoesNotContain("hush", (await AdminAsync($"GET /{path}")).Text + Log.Text);
        }
    }

    [Fact]
    public async Task A_wrong_definition_is_refused_by_the_name_of_its_key_and_without_its_password()
    {
        (string Members, string Reason)[] cases =
        [
            ("\"remote\":\"http://u:hush/x@127.0.0.1:9/db\"", "'remote' must be"),
            ("\"remote\":\"http://u:1/hush@127.0.0.1:9/db\"", "'remote' must be"),
            ("\"remote\":\"http://127.0.0.1:9/db?password=hush\"", "'remote' must be"),
            ("\"remote\":\"http://127.0.0.1:9\"", "'remote' must be"),
            ("\"continous\":true", "Did you mean 'continuous'"),
            ("\"password\":\"hush\"", "mean the same"),
            ("\"remote_password\":\"xxxxx\"", "holds the mask"),
            ("\"remote_username\":\"a:hush\"", "colon"),
            ("\"remote_username\":\"\"", "needs a 'remote_username'"),
            ("\"max_backoff_time\":-1", "'max_backoff_time' must be"),
            ("\"batch_size\":1.5", "'batch_size' must be"),
            ("\"query_params\":[\"a\"]", "would filter nothing"),
            ("\"filter\":\"sync_gateway/bychannel\",\"query_params\":{\"chanels\":[\"a\"]}", "'query_params' must be"),
            ("\"filter\":\"sync_gateway/bychannel\",\"query_params\":[\"a,b\"]", "'query_params' must be"),
            ("\"conflict_resolution_type\":\"custom\",\"custom_conflict_resolver\":\"function (\"", "not valid JavaScript"),
            ("\"conflict_resolution_type\":\"custom\",\"custom_conflict_resolver\":\"async function () {}\"", "plain function"),
            ("\"collections_local\":[\"a.b\"]", "needs 'collections_enabled'"),
            ("\"collections_enabled\":true,\"collections_local\":[\"a.b\"]", "does not serve"),
            ("\"collections_enabled\":true,\"collections_local\":[\"a.b\"],\"collections_remote\":[null,null]", "as long as"),
            ("\"collections_enabled\":true,\"collections_local\":[\"a.b\",\"a.c\"],\"collections_remote\":[null,\"a.b\"]", "to the same one"),
        ];
        foreach (var (members, reason) in cases)
        {
            await RefusedAsync("PUT /db/_replication/r", Link.Definition("push", members).ToJsonString(), reason);
        }

        await RefusedAsync("PUT /db/_replication/r", """{"continuous": tru, "password": "hush"}""", "malformed");
        await RefusedAsync("POST /db/_config", new JsonObject { ["replications"] = new JsonObject { ["r"] = Link.Definition("push", "\"adhoc\":true") } }.ToJsonString(), "'replications.r.adhoc'");
        var unserved = Link.Definition("push", "\"collections_enabled\":true,\"collections_local\":[\"a.b\"]");
        await RefusedAsync("POST /db/_config", new JsonObject { ["replications"] = new JsonObject { ["r"] = unserved } }.ToJsonString(), "does not serve");
        Assert.Equal(("{}", null), ((await AdminAsync("GET /db/_replication")).Text, (await AdminAsync("GET /db/_config")).Json["replications"]));
        Assert.Equal(404, (await SendAsync("sync", "GET /far/_replication")).Status);

        async Task RefusedAsync(string request, string json, string reason)
        {
            var reply = await SendAsync(Reply.Administrator, request, json);
            Assert.True(reply.Status == 400 && ((string)reply.Json["reason"]!).Contains(reason, StringComparison.Ordinal), $"{json} gave {reply.Status}: {reply.Text}");
            Assert.DoesNotContain("hush", reply.Text);
        }
    }
}
