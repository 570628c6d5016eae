namespace Replication.Tests.Embedded;

public sealed class OpeningTests : EmbeddedTest
{
    [Fact]
    public async Task A_database_is_created_found_reopened_and_deleted_by_name_and_directory()
    {
        var directory = Configuration.Directory;
        Assert.False(Database.Exists("notes", directory));
        using (var database = Database.Open("notes", Configuration))
        {
            database.Save(Doc("a"));
            Assert.Equal(("notes", Path.Combine(directory!, "notes"), true), (database.Name, database.Path, Database.Exists("notes", directory)));
        }

        var reopened = await Database.OpenAsync("notes", Configuration);
        Assert.Equal(1, ValueOf(reopened, "a"));
        await reopened.DeleteAsync();

        Assert.Equal((true, false, false), (reopened.IsClosed, Database.Exists("notes", directory), Directory.Exists(reopened.Path)));
        Fails(DatabaseError.NotFound, () => Database.Delete("notes", directory));
    }

    [Fact]
    public void The_default_directory_is_the_users_and_the_apps_own() =>
        Assert.Equal(Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify), "Replication"), Path.GetDirectoryName(DatabaseConfiguration.DefaultDirectory));

    [Theory]
    [InlineData("..")]
    [InlineData("../other")]
    [InlineData("a/b")]
    [InlineData("a\\b")]
    [InlineData("/tmp/elsewhere")]
    [InlineData("a\0")]
    public void A_name_cannot_lead_out_of_its_directory(string name)
    {
        Fails(DatabaseError.InvalidParameter, () => Open(name));
        Fails(DatabaseError.InvalidParameter, () => Database.Delete(name, Configuration.Directory));
    }

    [Fact]
    public void Several_databases_are_apart()
    {
        var (users, content) = (Open("users"), Open("content"));
        users.Save(Doc("a", 1));
        content.Save(Doc("a", 2));
        users.Delete();

        Assert.Equal(2, ValueOf(content, "a"));
    }

    [Fact]
    public async Task Two_handles_share_their_data_and_changes_and_close_apart()
    {
        var (first, second) = (Open(), Open());
        await using var changes = second.WatchChangesAsync().GetAsyncEnumerator();
        first.Save(Doc("a"));

        Assert.Equal(["a"], await NamedAsync(changes, "a"));
        Assert.True(second.Save(first.GetDocument("a")!.ToMutable().SetInt("v", 2), ConcurrencyControl.FailOnConflict));
        Fails(DatabaseError.Busy, first.Delete);
        Assert.Equal(2, ValueOf(first, "a"));

        first.Close();
        Fails(DatabaseError.NotOpen, () => first.Save(Doc("b")));
        second.Save(Doc("b"));
        Assert.Equal(2, second.Count);
        second.Delete();
    }

    [Fact]
    public async Task Closing_a_handle_stops_only_its_own_replicators()
    {
        var (first, second, server) = (Open(), Open(), Open("server"));
        var replicators = Array.ConvertAll([first, second], handle => handle.CreateReplicator(new(new DatabaseEndpoint(server)) { Continuous = true }));
        Array.ForEach(replicators, replicator => replicator.Start());
        await Task.WhenAll(replicators.Select(replicator => replicator.ReachesAsync(ReplicatorActivity.Idle)));

        await first.CloseAsync();
        second.Save(Doc("a"));

        Assert.Equal((ReplicatorActivity.Stopped, (int)DatabaseError.NotOpen), (replicators[0].Status.Activity, replicators[0].Status.Error?.Code));
        await EventuallyAsync(() => server.Count == 1);
        Assert.Throws<ArgumentException>(() => second.CreateReplicator(new(new DatabaseEndpoint(Open()))));
    }

    [Fact]
    public void A_handle_outlives_the_host_that_opened_the_folder_first()
    {
        var other = DatabaseHost.Create();
        other.Open("app", Configuration).Save(Doc("a"));
        var database = Open();

        other.Dispose();

        database.Save(Doc("b"));
        Assert.Equal(2, database.Count);
    }

    [Fact]
    public void A_second_handle_cannot_have_other_shared_settings()
    {
        Open();

        Assert.Contains("CacheBytes", Assert.Throws<ReplicationException>(() => Host.Open("app", Configuration with { CacheBytes = 1 << 20 })).Message);
    }

    [Fact]
    public async Task Handles_that_open_and_close_at_once_never_find_the_folder_busy()
    {
        await Task.WhenAll(Enumerable.Range(0, 4).Select(thread => OnThreadAsync(() =>
        {
            for (var i = 0; i < 10; i++)
            {
                using var database = Open();
                database.Save(Doc($"{thread}-{i}"));
            }
        })));

        Assert.Equal(40, Open().Count);
    }

    [Fact]
    public void A_collection_left_out_of_the_schema_is_hidden_and_keeps_its_data()
    {
        var database = Open(schema: new() { Collections = [new("tasks"), new("old.archive")] });
        database.GetCollection("archive", "old")!.Save(Doc("a"));

        database = Reopen(database, new() { Version = 2, Collections = [new("tasks"), new("projects")] });
        Assert.Equal(["_default._default", "_default.projects", "_default.tasks"], database.GetCollections().Select(collection => collection.FullName));
        Assert.Equal((null, null, false, 2), (database.GetCollection("old.archive"), database.GetScope("old"), database.DeleteCollection("old.archive"), database.SchemaVersion));
        Assert.Equal(1, Open().GetCollection("old.archive")!.Count);
        Assert.Equal(1, database.CreateCollection("old.archive").Count);
    }

    [Fact]
    public void An_upgrade_takes_effect_once_and_an_older_app_is_refused()
    {
        List<int> upgrades = [];
        var schema = new DatabaseSchema { Upgrade = (handle, from) => upgrades.Add(handle.Save(Doc($"from{from}")) ? from : -1) };
        Reopen(Open(schema: schema), schema).Close();

        Assert.Throws<FormatException>(() => Open(schema: schema with { Version = 3, Upgrade = (handle, _) => throw new FormatException($"{handle.Save(Doc("lost"))}") }));
        var database = Open(schema: schema with { Version = 3 });

        Assert.Equal([0, 1], upgrades);
        Assert.Equal(["from0", "from1"], database.GetDocuments().Select(document => document.Id));
        Fails(DatabaseError.DatabaseTooNew, () => Reopen(database, schema with { Version = 2, Collections = [new("never")] }));
        Assert.Null(Open().GetCollection("never"));
    }

    [Theory]
    [InlineData("tasks", "_default.tasks")]
    [InlineData("tasks", "_bad")]
    public void A_bad_schema_is_refused_before_anything_is_created(string first, string second)
    {
        Fails(DatabaseError.InvalidParameter, () => Open(schema: new() { Collections = [new(first), new(second)] }));

        Assert.False(Database.Exists("app", Configuration.Directory));
    }

    [Fact]
    public void A_schema_with_an_async_upgrade_or_a_null_is_refused_before_anything_is_created()
    {
        Assert.Contains("async", Assert.Throws<ArgumentException>(() => Open(schema: new() { Upgrade = async (_, _) => await Task.Yield() })).Message);
        Assert.Throws<ArgumentException>(() => Open(schema: new() { Collections = [null!] }));

        Assert.False(Database.Exists("app", Configuration.Directory));
    }

    [Fact]
    public void An_upgrade_can_move_the_documents_of_a_collection_that_is_now_left_out()
    {
        var database = Open(schema: new() { Collections = [new("todos")] });
        database.GetCollection("todos")!.Save(Doc("a", 7));

        database = Reopen(database, new()
        {
            Version = 2,
            Collections = [new("tasks")],
            Upgrade = (handle, _) => handle.GetCollection("todos")?.GetDocuments().ToList().ForEach(old => handle.GetCollection("tasks")!.Save(new MutableDocument(old.Id, old))),
        });

        Assert.Equal((7, null), (ValueOf(database.GetCollection("tasks")!, "a"), database.GetCollection("todos")));
    }
}
