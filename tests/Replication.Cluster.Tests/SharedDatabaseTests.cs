using System.Text.Json.Nodes;
using static Replication.Gateway.Tests.Reply;

namespace Replication.Clustering.Tests;

/// <summary>Two nodes on one schema. No assertion waits for the other node: the very next request must see the change.</summary>
public sealed class SharedDatabaseTests : NodesTest
{
    private const string Routing = """{"sync": "function (doc) { channel(doc.channel); }", "users": {"ann": {"password": "password", "admin_channels": ["a"]}}}""";

    [NeedsPostgres]
    public async Task A_database_is_created_changed_and_deleted_on_all_nodes_at_once()
    {
        var (one, two) = await StartTwoAsync();
        Assert.Equal(412, await two.StatusAsync(Administrator, "PUT /db/", "{}"));
        await two.AdminAsync("PUT /db/x", """{"channel": "a"}""");
        Assert.Equal(200, await one.StatusAsync("ann", "GET /db/x"));

        var tag = (await one.AdminAsync("PUT /db/_config/sync", "function () { throw({forbidden: 'no'}); }")).Headers["ETag"];
        Assert.Equal(403, await two.StatusAsync("ann", "PUT /db/y", "{}"));
        Assert.Equal(201, (await two.SendAsync(Administrator, "POST /db/_config", """{"revs_limit": 77}""", ("If-Match", tag))).Status);
        Assert.Equal(412, (await one.SendAsync(Administrator, "POST /db/_config", "{}", ("If-Match", tag))).Status);
        Assert.Equal(400, await one.StatusAsync(Administrator, "PUT /db/_config/sync", "function ("));
        Assert.Equal((await one.AdminAsync("GET /db/")).Text, (await two.AdminAsync("GET /db/")).Text);
        Assert.Equal(77, (int)(await one.AdminAsync("GET /db/_config")).Json["revs_limit"]!);

        await two.AdminAsync("DELETE /db/");
        Assert.Equal((404, "[]"), (await one.StatusAsync(Administrator, "GET /db/"), (await one.AdminAsync("GET /_all_dbs")).Text));
        await one.AdminAsync("PUT /db/", Routing);
        await one.AdminAsync("PUT /db/old", "{}");
        await two.AdminAsync("DELETE /db/");
        await two.AdminAsync("PUT /db/", "{}");
        Assert.Equal((404, 401), (await one.StatusAsync(Administrator, "GET /db/old"), await one.StatusAsync("ann", "GET /db/")));
    }

    [NeedsPostgres]
    public async Task Of_racing_creations_one_wins_and_racing_changes_all_hold()
    {
        var (one, two) = await StartTwoAsync();
        for (var round = 0; round < 5; round++)
        {
            var statuses = await Task.WhenAll(one.StatusAsync(Administrator, $"PUT /r{round}/", """{"revs_limit": 201}"""), two.StatusAsync(Administrator, $"PUT /r{round}/", """{"revs_limit": 202}"""));
            await Task.WhenAll(one.AdminAsync($"POST /r{round}/_config", """{"allow_conflicts": true}"""), two.AdminAsync($"POST /r{round}/_config", """{"sync": "function () {}"}"""));

            var config = (await one.AdminAsync($"GET /r{round}/_config")).Json;
            Assert.Equal([201, 412], statuses.Order());
            Assert.Equal((201 + Array.IndexOf(statuses, 201), true, "function () {}"), ((int)config["revs_limit"]!, (bool)config["allow_conflicts"]!, (string?)config["sync"]));
        }

        Assert.Equal(400, await one.StatusAsync(Administrator, "PUT /bad/", """{"sync": "function ("}"""));
        Assert.Null(two.Registry.Shared!.Find("bad"));
    }

    [NeedsPostgres]
    public async Task No_node_serves_a_database_until_its_creation_is_over()
    {
        var (one, two) = (await StartAsync(), await StartAsync());
        var during = (0, 0);

        await one.Registry.CreateAsync("db", DatabaseSettings.Read("db", []), async _ => during = (await two.StatusAsync(Administrator, "GET /db/"), await two.StatusAsync(Administrator, "PUT /db/", "{}")));

        Assert.Equal(((404, 412), 200), (during, await two.StatusAsync(Administrator, "GET /db/")));
    }

    [NeedsPostgres]
    public async Task Offline_holds_on_every_node_ends_their_feeds_and_outlasts_a_node_that_starts()
    {
        var (one, two) = await StartTwoAsync();
        using var feed = await two.OpenAsync("ann", "GET /db/_changes?feed=continuous");
        await one.AdminAsync("POST /db/_offline");
        await feed.Content.ReadAsStringAsync().WaitAsync(Eventually.Deadline);

        var three = await StartAsync(options => options with { Databases = new Dictionary<string, string> { ["db"] = "db" } });
        Assert.Equal((503, 503), (await two.StatusAsync("ann", "GET /db/x"), await three.StatusAsync("ann", "GET /db/x")));
        await two.AdminAsync("POST /db/_online");
        Assert.Equal(404, await one.StatusAsync("ann", "GET /db/x"));

        await one.AdminAsync("POST /db/_offline");
        await one.AdminAsync("POST /db/_online", """{"delay": 1}""");
        await one.DisposeAsync();
        await Eventually.EqualAsync(404, () => two.StatusAsync("ann", "GET /db/x"));
    }

    [NeedsPostgres]
    public async Task Sessions_users_and_guests_are_the_same_on_every_node()
    {
        var (one, _) = await StartTwoAsync();
        var open = await StartAsync(options => options with { Databases = new Dictionary<string, string> { ["db"] = "db" }, Guest = true });
        var cookie = ("Cookie", $"SyncGatewaySession={(await one.AdminAsync("POST /db/_session", """{"name": "ann"}""")).Json["session_id"]}");
        Assert.Equal("ann", (string?)(await open.SendAsync(null, "GET /db/_session", header: cookie)).Json["userCtx"]!["name"]);

        await one.AdminAsync("PUT /db/_user/ann", """{"password": "another"}""");
        Assert.Equal((401, 401, 200), ((await open.SendAsync(null, "GET /db/", header: cookie)).Status, await open.StatusAsync("ann", "GET /db/"), await open.StatusAsync("ann:another", "GET /db/")));

        Assert.Equal(200, await open.StatusAsync(null, "GET /db/"));
        await one.AdminAsync("PUT /db/_user/GUEST", """{"disabled": true}""");
        Assert.Equal(401, await open.StatusAsync(null, "GET /db/"));
    }

    [NeedsPostgres]
    public async Task One_node_makes_the_administrators_password_and_a_given_one_replaces_it_everywhere()
    {
        var nodes = await Task.WhenAll(Enumerable.Range(0, 2).Select(_ => Task.Run(() => StartAsync(options => options with { AdministratorPassword = null, MakesAdministratorPassword = true }))));
        var made = $"{Administrator}:{Assert.Single(nodes.Select(node => node.Service.NewAdministratorPassword).OfType<string>())}";
        Assert.Equal((200, 200), (await nodes[0].StatusAsync(made, "GET /_all_dbs"), await nodes[1].StatusAsync(made, "GET /_all_dbs")));

        await StartAsync();

        Assert.Equal((401, 200), (await nodes[0].StatusAsync(made, "GET /_all_dbs"), await nodes[1].StatusAsync(Administrator, "GET /_all_dbs")));
    }

    [NeedsPostgres]
    public async Task A_document_purged_through_one_node_is_gone_from_every_node_with_all_its_revisions()
    {
        var (one, two) = await StartTwoAsync();
        var first = (await one.AdminAsync("PUT /db/doomed", """{"channel": "a", "n": 1}""")).Json["rev"];
        var second = (await one.AdminAsync($"PUT /db/doomed?rev={first}", """{"channel": "a", "n": 2}""")).Json["rev"];
        await two.AdminAsync("PUT /db/kept", """{"channel": "a"}""");
        foreach (var node in (Node[])[one, two])
        {
            Assert.Equal("doomed kept", await FeedAsync(node));
            Assert.Equal(1, (int)(await node.SendAsync("ann", $"GET /db/doomed?rev={first}")).Json["n"]!);
        }

        await two.AdminAsync("POST /db/_purge", """{"doomed": ["*"]}""");

        foreach (var node in (Node[])[one, two])
        {
            Assert.Equal("kept", await FeedAsync(node));
            Assert.Equal((404, 404, 404), (await node.StatusAsync("ann", "GET /db/doomed"), await node.StatusAsync("ann", $"GET /db/doomed?rev={first}"), await node.StatusAsync("ann", $"GET /db/doomed?rev={second}")));
            Assert.Equal((1L, true), await PullAsync(node));
        }
    }

    [NeedsPostgres]
    public async Task Replaced_revisions_are_swept_from_the_store_once_they_lapse()
    {
        var (one, two) = await StartTwoAsync();
        var first = (await one.AdminAsync("PUT /db/d", "{}")).Json["rev"];
        await one.AdminAsync($"PUT /db/d?rev={first}", """{"n": 2}""");
        var database = (await two.Registry.FindAsync("db"))!;

        await database.OldRevisions.SweepAsync(DateTimeOffset.UtcNow);
        Assert.Equal(200, await two.StatusAsync(Administrator, $"GET /db/d?rev={first}"));
        await database.OldRevisions.SweepAsync(DateTimeOffset.UtcNow.AddDays(1));

        using var view = database.Database.Read();
        Assert.Empty(Rows.AccessRows.Settings(view, "old"));
        Assert.Equal(404, await one.StatusAsync(Administrator, $"GET /db/d?rev={first}"));
    }

    /// <summary>Without a cluster both nodes take up the work, which is the worst that a partition can do.</summary>
    [NeedsPostgres]
    public async Task A_resync_and_a_compaction_have_one_status_even_if_two_nodes_run_them()
    {
        var (one, two) = await StartTwoAsync();
        await one.AdminAsync("POST /db/_bulk_docs", new JsonObject { ["docs"] = new JsonArray([.. Enumerable.Range(0, 1100).Select(n => new JsonObject { ["_id"] = $"d{n}" })]) }.ToJsonString());
        await two.AdminAsync("PUT /db/_config/sync", "function () { channel('a'); }");
        await one.AdminAsync("POST /db/_offline");

        foreach (var (route, id) in ((string, string)[])[("_resync", "resync_id"), ("_compact?type=attachment", "compact_id")])
        {
            var begun = (string?)(await two.AdminAsync($"POST /db/{route}")).Json[id];
            Assert.Equal(begun, (string?)(await one.AdminAsync($"GET /db/{route}")).Json[id]);
            await Eventually.EqualAsync("completed", async () => (string?)(await one.AdminAsync($"GET /db/{route}")).Json["status"]);
            Assert.Equal((await one.AdminAsync($"GET /db/{route}")).Text, (await two.AdminAsync($"GET /db/{route}")).Text);
        }

        await two.AdminAsync("POST /db/_online");
        Assert.Equal((1100, 1100), ((int)(await one.AdminAsync("GET /db/_resync")).Json["docs_processed"]!, (await FeedAsync(one)).Split(' ').Length));
    }

    [NeedsPostgres]
    public async Task While_PostgreSQL_is_away_a_node_answers_503_and_is_not_ready_and_then_it_recovers()
    {
        using var bridge = new Drawbridge(Postgres.ConnectionString);
        await using var node = await StartAsync(options => options with { Postgres = bridge.ConnectionString });
        await node.AdminAsync("PUT /db/", Routing);
        Assert.Equal(200, await node.StatusAsync(null, "GET /_ping"));

        bridge.Raise();
        await Eventually.EqualAsync(503, () => node.StatusAsync(null, "GET /_ping"));
        foreach (var (who, request) in ((string, string)[])[("ann", "GET /db/x"), ("ann", "PUT /db/x"), ("ann", "GET /other/"), (Administrator, "GET /_all_dbs"), (Administrator, "PUT /new/")])
        {
            Assert.Equal((request, 503), (request, await node.StatusAsync(who, request, request[0] == 'P' ? "{}" : null)));
        }

        await node.AdminAsync("GET /_cluster");
        bridge.Lower();
        await Eventually.EqualAsync(200, () => node.StatusAsync(null, "GET /_ping"));
        await Eventually.EqualAsync(201, () => node.StatusAsync("ann", "PUT /db/x", "{}"));
    }

    private static async Task<string> FeedAsync(Node node) =>
        string.Join(' ', (await node.SendAsync("ann", "GET /db/_changes")).Json["results"]!.AsArray().Select(row => (string)row!["id"]!).Where(id => id[0] != '_'));

    /// <summary>Gives how many documents a fresh client gets, and whether it ends without an error.</summary>
    private static async Task<(long, bool)> PullAsync(Node node)
    {
        await using var client = await Database.OpenAsync(Path.Combine(Path.GetTempPath(), $"replication-client-{Guid.NewGuid():N}"));
        var replicator = client.CreateReplicator(new ReplicatorConfiguration(new UrlEndpoint(new Uri($"ws://{node.Public}/db")))
        {
            Authenticator = new BasicAuthenticator("ann", Node.Password),
        });
        var status = await replicator.RunAsync().WaitAsync(Eventually.Deadline);
        var count = client.DefaultCollection.Count;
        await client.DeleteAsync();
        return (count, status.Error is null);
    }

    private async Task<(LocalNode, LocalNode)> StartTwoAsync()
    {
        var (one, two) = (await StartAsync(), await StartAsync());
        await one.AdminAsync("PUT /db/", Routing);
        return (one, two);
    }
}
