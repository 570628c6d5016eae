using System.Net.Http.Headers;
using Replication.Gateway;

namespace Replication.Xdcr.Tests;

public sealed class BucketTests : IAsyncLifetime
{
    private const string Buckets = "/pools/default/buckets";
    private const string Granting = """{"sync":"function (doc) { access(doc.to, doc.grant); }"}""";

    private Site Site { get; } = new();

    public Task InitializeAsync() => Site.StartAsync();

    public Task DisposeAsync() => Site.DisposeAsync().AsTask();

    [Fact]
    public async Task The_port_wants_the_administrator_even_if_the_admin_port_does_not()
    {
        await Site.StartAsync(adminNeedsPassword: false);

        (await Site.SendAsync("GET /pools", adjust: request => request.Headers.Authorization = null)).Refused("errors._", "manage port needs", 401);
        (await Site.SendAsync($"GET {Buckets}/absent", adjust: request => request.Headers.Authorization = new AuthenticationHeaderValue("Basic", "YTpi"))).Refused("errors._", "name or password is wrong", 401);
        (await Site.SendAsync($"POST {Buckets}", "name=a", request => request.Headers.Add("Origin", "https://other.test"))).Refused("errors._", "other sites", 403);
        (await Site.SendAsync("PUT /pools")).Refused("errors._", "method", 405);
        (await Site.SendAsync("GET /nothing")).Refused("errors._", "no such path", 404);
        Assert.Equal("[]", (await Site.DoAsync($"GET {Buckets}")).Text);
    }

    [Fact]
    public async Task An_old_password_that_is_tried_again_and_again_locks_nobody_out()
    {
        var old = new AuthenticationHeaderValue("Basic", Convert.ToBase64String("Administrator:old"u8));
        for (var attempt = 0; attempt < 3 * LoginThrottle.FreeFailures; attempt++)
        {
            Assert.Equal(401, (await Site.SendAsync("GET /pools", adjust: request => request.Headers.Authorization = old)).Status);
        }

        await Site.DoAsync("GET /pools");
    }

    [Fact]
    public void A_missing_right_is_named_with_its_bucket()
    {
        var user = new ManageUser("reader", [RoleGrant.Parse("bucket_admin[a]")!]);

        user.Require(Permission.ReadLinks, "a");
        var refusal = Assert.Throws<ManageException>(() => user.Require(Permission.ReadLinks, "b"));

        Assert.Equal((403, "cluster.bucket[b].xdcr!read"), (refusal.Status, (string?)refusal.Body["permissions"]![0]));
    }

    [Fact]
    public async Task A_bucket_is_a_database_whose_mode_outlives_restarts_and_new_settings()
    {
        var uuid = (string?)(await Site.DoAsync("GET /pools")).Json["uuid"];
        var created = await Site.SendAsync($"POST {Buckets}", "name=Shop&bucketType=couchbase&ramQuotaMB=100&conflictResolutionType=lww");
        await Site.PutAsync("Shop", "a");
        (await Site.AdminAsync("PUT /Shop/_config", Granting)).Succeeded();
        (await Site.AdminAsync("PUT /other/", "{}")).Succeeded();
        await Site.StartAsync();

        Assert.Equal(202, created.Status);
        Assert.Contains("no effect: ramQuotaMB", created.Headers);
        Assert.Equal(uuid, (string?)(await Site.DoAsync("GET /pools")).Json["uuid"]);
        Assert.Equal(
            ["Shop lww 1", "other seqno 0"],
            (await Site.DoAsync($"GET {Buckets}")).Json.AsArray().Select(each => $"{each!["name"]} {each["conflictResolutionType"]} {each["basicStats"]!["itemCount"]}"));
        (await Site.SendAsync($"POST {Buckets}/Shop", "conflictResolutionType=seqno")).Refused("errors.conflictResolutionType", "fixed");

        await Site.DoAsync($"DELETE {Buckets}/Shop");

        Assert.Equal((404, 404), ((await Site.SendAsync($"GET {Buckets}/Shop")).Status, (await Site.AdminAsync("GET /Shop/")).Status));
    }

    [Fact]
    public async Task A_wrong_form_creates_nothing()
    {
        await Site.AddBucketAsync("taken");
        foreach (var (form, parameter, said) in ((string, string, string)[])
        [
            ("name=taken", "name", "already exists"), ("name=TAKEN", "name", "already exists"), ("name=../up", "name", "cannot name"), ("", "name", "cannot be empty"),
            ("name=a&name=b", "name", "twice"), ("name=a&conflictResolutionType=custom", "conflictResolutionType", "seqno, lww"), ("name=a&bucketType=ephemeral", "bucketType", "couchbase"),
            ("name=a&maxTTL=-2", "maxTTL", "integer"), ("name=a&flushEnabled=yes", "flushEnabled", "boolean"), ("name=a&colour=red", "colour", "not supported"),
            ("name=a&stray", "_", "no '='"), ("""{"name":"a"}""", "_", "must be a form"),
        ])
        {
            (await Site.SendAsync($"POST {Buckets}", form)).Refused($"errors.{parameter}", said);
        }

        Assert.Single((await Site.DoAsync($"GET {Buckets}")).Json.AsArray());
    }

    [Fact]
    public async Task Scopes_and_collections_are_served_as_soon_as_they_are_made()
    {
        const string Scopes = $"{Buckets}/shop/scopes";
        await Site.AddBucketAsync("shop", "sales.orders", "sales.carts", "staff.people");
        await Site.DoAsync($"POST {Scopes}", "name=empty");
        await Site.PutAsync("shop.sales.orders", "a");
        (await Site.SendAsync($"POST {Scopes}", "name=sales")).Refused("errors._", "already exists");
        (await Site.SendAsync($"POST {Scopes}", "name=_own")).Refused("errors.name", "starts with neither");
        (await Site.SendAsync($"POST {Scopes}/sales/collections", "name=orders")).Refused("errors._", "already exists");
        (await Site.SendAsync($"POST {Scopes}/sales/collections", "name=a.b")).Refused("errors.name", "letters");
        (await Site.SendAsync($"POST {Scopes}/absent/collections", "name=a")).Refused("errors._", "not found", 404);
        (await Site.SendAsync($"DELETE {Scopes}/sales/collections/absent")).Refused("errors._", "not found", 404);
        (await Site.SendAsync($"DELETE {Scopes}/_default")).Refused("errors._", "not allowed");
        (await Site.SendAsync($"DELETE {Scopes}/_default/collections/_default")).Refused("errors._", "cannot be deleted");

        await Site.DoAsync($"DELETE {Scopes}/staff/collections/people");
        await Site.DoAsync($"DELETE {Scopes}/sales");
        await Site.StartAsync();

        var manifest = (await Site.DoAsync($"GET {Scopes}")).Json;
        Assert.Equal(["_default 1", "staff 0", "empty 0"], manifest["scopes"]!.AsArray().Select(scope => $"{scope!["name"]} {scope["collections"]!.AsArray().Count}"));
        Assert.Equal("8", (string?)manifest["uid"]);
        await Site.DoAsync($"POST {Scopes}", "name=sales");
        await Site.DoAsync($"POST {Scopes}/sales/collections", "name=orders");
        Assert.Equal("", await Site.IdsAsync("shop.sales.orders"));
    }

    [Fact]
    public async Task A_dropped_collection_leaves_the_settings_and_takes_its_grants_with_it()
    {
        const string Scopes = $"{Buckets}/shop/scopes";
        (await Site.AdminAsync("PUT /shop/", """{"scopes":{"sales":{"collections":{"orders":""" + Granting + "}}}}")).Succeeded();
        (await Site.AdminAsync("PUT /shop/_user/ann", """{"password":"password"}""")).Succeeded();
        await Site.PutAsync("shop.sales.orders", "a", """{"to":"ann","grant":"red"}""");
        await Site.DoAsync($"POST {Scopes}", "name=other");
        Assert.Equal(1, OpenGrants());
        (await Site.SendAsync($"POST {Scopes}/other/collections", "name=a")).Refused("errors._", "only the scope 'sales'");
        (await Site.SendAsync($"DELETE {Scopes}/sales")).Refused("errors._", "no collection");

        await Site.DoAsync($"POST {Scopes}/sales/collections", "name=carts");
        await Site.DoAsync($"DELETE {Scopes}/sales/collections/orders");

        Assert.Equal("""{"sales":{"collections":{"carts":{}}}}""", (await Site.AdminAsync("GET /shop/_config")).Json["scopes"]!.ToJsonString());
        Assert.Equal(0, OpenGrants());

        int OpenGrants()
        {
            using var view = Site.Service.Registry!.Find("shop")!.Database.Read();
            return view.Holdings("ann").Count(holding => holding.Grant != Grant.Existence && holding.Spans.IsOpen);
        }
    }

    [Fact]
    public async Task A_flush_takes_documents_tombstones_and_checkpoints_and_leaves_the_rest()
    {
        await Site.AddBucketAsync("shop", "sales.orders");
        await Site.DoAsync($"POST {Buckets}/shop", "flushEnabled=0");
        (await Site.AdminAsync("PUT /shop/_user/ann", """{"password":"password"}""")).Succeeded();
        (await Site.AdminAsync("POST /shop/_bulk_docs", $$"""{"docs":[{{string.Join(',', Enumerable.Range(0, 2100).Select(n => $$"""{"_id":"d{{n}}"}"""))}}]}""")).Succeeded();
        await Site.PutAsync("shop", "gone", """{"_deleted":true}""");
        await Site.PutAsync("shop.sales.orders", "a");
        await Site.PutAsync("shop", "_local/mark");
        (await Site.SendAsync($"POST {Buckets}/shop/controller/doFlush")).Refused("_", "Flush is disabled");

        await Site.DoAsync($"POST {Buckets}/shop", "flushEnabled=1");
        await Site.DoAsync($"POST {Buckets}/shop/controller/doFlush");

        Assert.Empty((await Site.AdminAsync("GET /shop/_changes")).Json["results"]!.AsArray());
        Assert.Equal("", await Site.IdsAsync("shop.sales.orders"));
        Assert.Equal((404, 200), ((await Site.AdminAsync("GET /shop/_local/mark")).Status, (await Site.AdminAsync("GET /shop/_user/ann")).Status));
        await Site.PutAsync("shop", "d1");
        Assert.Equal("d1", await Site.IdsAsync("shop"));
    }
}
