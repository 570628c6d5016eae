using static Replication.Gateway.Tests.Reply;

namespace Replication.Gateway.Tests;

public sealed class AdministrationTests : GatewayTest
{
    [Fact]
    public async Task A_restart_serves_what_was_created_and_no_other_folder()
    {
        await CreateAsync(Granting);
        await PutAsync("a", "{}");
        await AdminAsync("PUT /deleted/", "{}");
        await AdminAsync("DELETE /deleted/");
        Assert.Equal(412, (await SendAsync(Administrator, "PUT /db/", "{}")).Status);
        await using var host = DatabaseHost.Create();
        await using var bystander = await host.OpenAsync(Path.Combine(Folder, "data", "deleted"));

        await StartAsync();

        Assert.Equal("""[{"db_name":"db","bucket":"db","state":"Online"}]""", (await AdminAsync("GET /_all_dbs?verbose=true")).Text);
        Assert.Equal(Granting, (await AdminAsync("GET /db/_config/sync")).Text);
        Assert.Equal("a", (string?)(await AdminAsync("GET /db/a")).Json["_id"]);
    }

    [Fact]
    public async Task Couchbase_settings_draw_one_warning_and_their_secrets_are_not_kept()
    {
        var reply = await AdminAsync("PUT /db/", """{"Bucket": "b", "password": "hush", "use_views": true}""");

        Assert.Contains("bucket, password, use_views.", reply.Headers["Warning"]);
        Assert.Equal("""{"bucket":"b","use_views":true}""", GatewayDatabase.StoredConfig(Served.Database)?.ToJson().ToJsonString());
        Assert.Equal(400, (await SendAsync(Administrator, "GET /db/_config?redact=false")).Status);
    }

    [Fact]
    public async Task Post_keeps_other_settings_put_drops_them_and_both_heed_the_version()
    {
        await CreateAsync(Granting);
        var first = (await AdminAsync("GET /db/_config")).Headers["ETag"];

        var posted = await SendAsync(Administrator, "POST /db/_config", """{"revs_limit": 30}""", message => message.Headers.Add("If-Match", first));
        var stale = await SendAsync(Administrator, "PUT /db/_config", "{}", message => message.Headers.Add("If-Match", first));

        Assert.Equal((201, 412, Granting), (posted.Status, stale.Status, Served.Setup.Config.Sync));
        var shown = await AdminAsync("GET /db/_config?include_javascript=false");
        Assert.Equal(("""{"name":"db","revs_limit":30}""", posted.Headers["ETag"]), (shown.Text, shown.Headers["ETag"]));
        await AdminAsync("PUT /db/_config", "{}");
        Assert.Equal((null, 100), (Served.Setup.Config.Sync, (int?)(await AdminAsync("GET /db/_config?include_runtime=true")).Json["revs_limit"]));
    }

    [Fact]
    public async Task A_failed_change_leaves_the_old_settings_and_a_failed_creation_no_folder()
    {
        const string NoPassword = """{"revs_limit": 30, "users": {"ann": {}}}""";
        await CreateAsync(Granting);

        Assert.Equal(400, (await SendAsync(Administrator, "PUT /db/_config", NoPassword)).Status);
        Assert.Equal(400, (await SendAsync(Administrator, "PUT /db/_config/sync", "function (")).Status);
        Assert.Equal(400, (await SendAsync(Administrator, "PUT /new/", NoPassword)).Status);

        Assert.Equal((Granting, 100, Granting), (Served.Setup.Config.Sync, Served.Setup.Config.RevsLimit, GatewayDatabase.StoredConfig(Served.Database)?.Sync));
        Assert.False(Directory.Exists(Path.Combine(Folder, "data", "new")));
    }

    [Fact]
    public async Task A_collection_has_a_sync_function_of_its_own()
    {
        await AdminAsync("PUT /db/", """{"scopes": {"s": {"collections": {"a": {}, "b": {}}}}}""");

        await AdminAsync("PUT /db.s.a/_config/sync", "function () { throw {forbidden: 'no'}; }");

        Assert.Equal((403, 201), ((await SendAsync(Administrator, "PUT /db.s.a/x", "{}")).Status, (await SendAsync(Administrator, "PUT /db.s.b/x", "{}")).Status));
        await AdminAsync("DELETE /db.s.a/_config/sync");
        Assert.Equal(201, (await SendAsync(Administrator, "PUT /db.s.a/x", "{}")).Status);
    }

    [Fact]
    public async Task A_database_stays_offline_for_the_delay_and_going_offline_cancels_it()
    {
        await AdminAsync("PUT /db/", """{"offline": true}""");
        await AdminAsync("POST /db/_online", """{"delay": 3600}""");
        Assert.Equal(503, (await SendAsync(Administrator, "GET /db/a")).Status);
        Assert.Equal(400, (await SendAsync(Administrator, "POST /db/_online", """{"delay": "soon"}""")).Status);

        var pending = Served.GoOnlineAsync(TimeSpan.FromMilliseconds(1));
        Served.SetOnline(false);
        await pending;

        Assert.False(Served.IsOnline);
        await AdminAsync("POST /db/_online");
        Assert.Equal("Online", (string?)(await AdminAsync("GET /_status")).Json["databases"]?["db"]?["state"]);
    }

    [Fact]
    public async Task Routes_that_are_absent_or_closed_say_why()
    {
        await CreateAsync();
        Assert.Contains("--guest", (await SendAsync(null, "GET /db/")).Text);
        Assert.Equal((401, 400), ((await SendAsync(null, "GET /missing/")).Status, (await SendAsync(Administrator, "GET /db.s.c/")).Status));
        Assert.Equal((501, 404), ((await SendAsync(Administrator, "GET /_cluster_info")).Status, (await SendAsync(null, "GET /_cluster_info")).Status));
    }
}
