namespace Replication.Client.Tests;

public sealed class RoleTests(Backend backend) : IClassFixture<Backend>
{
    private const string Password = "open sesame";

    private IUserManager Users => backend.Cluster.Users;

    [Fact]
    public async Task Users_and_groups_are_saved_read_and_dropped()
    {
        var bucket = (await backend.NewBucketAsync()).Name;
        await Users.UpsertGroupAsync(new Group("staff") { Description = "All of us", Roles = [new("ro_admin"), new("data_reader", bucket)] });
        await Users.UpsertUserAsync(new User("ann é") { DisplayName = "Ann & Co", Password = Password, Groups = ["staff"], Roles = [new("data_reader", bucket), new("query_select", bucket, "s", "c")] });
        var ann = await Users.GetUserAsync("ann é");
        Assert.Equal(
            [$"data_reader[{bucket}] user group", $"query_select[{bucket}:s:c] user", "ro_admin group"],
            ann.EffectiveRolesAndOrigins.Select(each => $"{each.Role} {string.Join(' ', each.Origins.Select(origin => origin.Type))}"));
        await Users.UpsertUserAsync(ann.User());
        Assert.Equal((ann.PasswordChanged, "Ann & Co"), (await Users.GetAllUsersAsync()).Where(user => user.Username == "ann é").Select(user => (user.PasswordChanged, user.DisplayName)).Single());
        Assert.Equal("All of us", (await Users.GetGroupAsync("staff")).Description);
        Assert.DoesNotContain("pbkdf2", (await backend.ManageAsync("GET", "/settings/rbac/users")).Json.GetRawText(), StringComparison.Ordinal);

        User[] wrong =
        [
            new("new"), new("new") { Password = "short" }, new("Administrator") { Password = Password }, new("a:b") { Password = Password }, new("ann é") { Groups = ["none"] },
            new("ann é") { Roles = [new("wizard")] }, new("ann é") { Roles = [new("data_reader")] }, new("ann é") { Roles = [new("admin", bucket)] },
            new("ann é") { Roles = [new("data_reader", "none")] }, new("ann é") { Roles = [new("data_reader", bucket, null, "c")] }, new("ann é") { Roles = [new("data_reader", $"{bucket}],admin,data_reader[*")] },
        ];
        await Assert.AllAsync(wrong, user => Assert.ThrowsAsync<InvalidArgumentException>(() => Users.UpsertUserAsync(user)));

        await Users.DropGroupAsync("staff");
        await Assert.ThrowsAsync<GroupNotFoundException>(() => Users.GetGroupAsync("staff"));
        await Users.UpsertGroupAsync(new Group("staff") { Roles = [new("admin")] });
        Assert.Empty((await Users.GetUserAsync("ann é")).Groups);
        Assert.Contains(await Users.GetAllGroupsAsync(), group => group.Name == "staff");
        await Users.DropUserAsync("ann é");
        await Assert.ThrowsAsync<UserNotFoundException>(() => Users.DropUserAsync("ann é"));
    }

    [Fact]
    public async Task Each_role_allows_its_own_calls_on_its_own_bucket_and_no_other()
    {
        var (mine, other) = ((await backend.NewBucketAsync()).Name, (await backend.NewBucketAsync()).Name);
        const string Data = "get upsert select insert update delete analytics index view design search mapping";
        var allowed = new Dictionary<string, string>
        {
            ["admin"] = $"{Data} system bucket collection users grant links",
            ["cluster_admin"] = "bucket collection links",
            ["ro_admin"] = "bucket users",
            ["replication_admin"] = "bucket links",
            ["analytics_reader"] = "analytics",
            ["bucket_admin"] = "bucket collection",
            ["bucket_full_access"] = $"{Data} bucket",
            ["replication_target"] = "bucket",
            ["views_admin"] = "view design",
            ["views_reader"] = "view",
            ["fts_admin"] = "search mapping",
            ["fts_searcher"] = "search",
            ["data_reader"] = "get",
            ["data_writer"] = "upsert",
            ["query_select"] = "select",
            ["query_insert"] = "insert",
            ["query_update"] = "update",
            ["query_delete"] = "delete",
            ["query_manage_index"] = "index",
            ["analytics_select"] = "analytics",
        };
        Assert.Equal(allowed.Keys, (await Users.GetRolesAsync()).Select(role => role.Role));
        using var cluster = await SignInAsync("tried");
        foreach (var (index, (role, calls)) in allowed.Index())
        {
            var isOfCluster = index < 5;
            await Users.UpsertUserAsync(new User("tried") { Roles = [new Role(role, isOfCluster ? null : mine)] });
            Assert.Equal($"{role}: {calls}", $"{role}: {await TryAllAsync(cluster, mine)}");
            Assert.Equal($"{role}: {(isOfCluster ? calls : "")}", $"{role}: {await TryAllAsync(cluster, other)}");
        }
    }

    [Fact]
    public async Task A_role_on_a_collection_reaches_no_other_by_any_way()
    {
        var bucket = await backend.NewBucketAsync("""{"scopes":{"s":{"collections":{"open":{},"secret":{}}}}}""");
        await bucket.Scope("s")["open"].PutAsync("a", """{"n":1}""");
        using var cluster = await SignInAsync("narrow", [.. ((string[])["data_writer", "query_select", "query_insert", "query_update"]).Select(role => new Role(role, bucket.Name, "s", "open"))]);
        var scope = (await cluster.BucketAsync(bucket.Name)).Scope("s");
        Assert.Equal("1", await scope.RowsAsync("SELECT RAW n FROM open"));
        Func<Task>[] refused =
        [
            () => scope["secret"].PutAsync("a", "{}"), () => scope["missing"].PutAsync("a", "{}"),
            () => scope.RowsAsync("SELECT 1 FROM open o JOIN secret s ON TRUE"), () => scope.RowsAsync("SELECT 1 FROM open WHERE EXISTS (SELECT 1 FROM secret)"),
            () => scope.RowsAsync("INSERT INTO open (KEY 'x') SELECT * FROM secret"), () => scope.RowsAsync("UPDATE open SET n = 2 WHERE n IN (SELECT RAW n FROM secret)"),
            () => scope["open"].GetAndTouchAsync("a", default), () => scope["open"].GetAndLockAsync("a", default), () => scope["open"].MutateInAsync("a", specs => specs.Increment("n", 1)),
        ];
        await Assert.AllAsync(refused, call => Assert.ThrowsAsync<AuthenticationFailureException>(call));
        await Assert.ThrowsAsync<XattrNoAccessException>(() => scope["open"].MutateInAsync("a", specs => specs.Upsert("_system", 1, isXattr: true)));
    }

    [Fact]
    public async Task A_user_changes_the_own_password_and_is_shut_out_when_dropped()
    {
        using var cluster = await SignInAsync("leaver");
        using var stale = await Cluster.ConnectAsync(backend.Url, Backend.Options("leaver", Password));
        await cluster.Users.ChangeUserPasswordAsync("another one");
        Assert.Equal("1", await cluster.QueryAsync<System.Text.Json.JsonElement>("SELECT RAW 1").RowsAsync());
        await Assert.ThrowsAsync<AuthenticationFailureException>(() => stale.QueryAsync<int>("SELECT RAW 1"));
        await Users.DropUserAsync("leaver");
        await Assert.ThrowsAsync<AuthenticationFailureException>(() => cluster.QueryAsync<int>("SELECT RAW 1"));
    }

    /// <summary>The names of the calls that were not refused for want of a role.</summary>
    private static async Task<string> TryAllAsync(ICluster cluster, string name)
    {
        var bucket = await cluster.BucketAsync(name);
        var (collection, scope) = (bucket.DefaultCollection(), bucket.DefaultScope());
        (string Name, Func<Task> Call)[] calls =
        [
            ("get", () => collection.GetAsync("a")), ("upsert", () => collection.PutAsync("a", "{}")), ("select", () => scope.RowsAsync("SELECT 1 FROM _default")),
            ("insert", () => scope.RowsAsync("INSERT INTO _default VALUES ('a', {})")), ("update", () => scope.RowsAsync("UPDATE _default SET n = 1 WHERE FALSE")),
            ("delete", () => scope.RowsAsync("DELETE FROM _default WHERE FALSE")), ("analytics", () => scope.AnalyticsQueryAsync<int>("SELECT 1 FROM _default LIMIT 0")),
            ("index", () => collection.QueryIndexes.DropIndexAsync("none")), ("view", () => bucket.ViewQueryAsync<int, int>("none", "none")),
            ("design", () => bucket.ViewIndexes.DropDesignDocumentAsync("none", default)), ("search", () => scope.SearchAsync("none", new(new MatchAllQuery()))),
            ("mapping", () => scope.SearchIndexes.DropIndexAsync("none")), ("system", () => collection.LookupInAsync("a", specs => specs.Get("_x", isXattr: true))),
            ("bucket", () => cluster.Buckets.GetBucketAsync(name)), ("collection", () => bucket.Collections.DropScopeAsync("none")),
            ("users", () => cluster.Users.GetAllUsersAsync()), ("grant", () => cluster.Users.DropUserAsync("none")),
            ("links", () => ((Cluster)cluster).Dispatcher.SendAsync(new Call("unlink", HttpMethod.Delete, "/pools/default/remoteClusters/none", null, TimeSpan.FromMinutes(2)))),
        ];
        List<string> allowed = [];
        foreach (var (call, run) in calls)
        {
            allowed.AddRange(await Record.ExceptionAsync(run) is AuthenticationFailureException or XattrNoAccessException ? [] : [call]);
        }

        return string.Join(' ', allowed);
    }

    private async Task<ICluster> SignInAsync(string name, params Role[] roles)
    {
        await Users.UpsertUserAsync(new User(name) { Password = Password, Roles = roles });
        return await Cluster.ConnectAsync(backend.Url, Backend.Options(name, Password));
    }
}
