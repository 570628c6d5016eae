namespace Replication.Tests.Embedded;

public sealed class CollectionTests : EmbeddedTest
{
    [Fact]
    public void Scopes_come_and_go_with_their_collections()
    {
        var database = Open();
        var (hotels, tasks) = (database.CreateCollection("inventory.hotels"), database.CreateCollection("tasks"));
        database.CreateCollection("airlines", "inventory");

        Assert.Equal(["_default", "inventory"], database.GetScopes().Select(scope => scope.Name));
        Assert.Equal(["airlines", "hotels"], hotels.Scope.GetCollections().Select(collection => collection.Name));
        Assert.Equal((hotels, tasks, null), (database.GetScope("inventory")!.GetCollection("hotels"), database.DefaultScope.GetCollection("tasks"), database.GetCollection("Tasks")));
        Assert.Equal((true, true, false), (database.DeleteCollection("inventory.hotels"), database.DeleteCollection("airlines", "inventory"), database.DeleteCollection("inventory.hotels")));
        Assert.Null(database.GetScope("inventory"));
        Fails(DatabaseError.InvalidParameter, () => database.DeleteCollection("_default"));
    }

    [Fact]
    public void A_name_has_at_most_251_characters()
    {
        var (database, longest) = (Open(), new string('a', 251));

        Assert.Equal($"{longest}.{longest}", database.CreateCollection(longest, longest).FullName);
        Fails(DatabaseError.InvalidParameter, () => database.CreateCollection(longest + "a"));
    }

    [Fact]
    public void The_calls_of_a_database_act_on_its_default_collection()
    {
        var database = Open();
        database.CreateCollection("tasks").Save(Doc("a", 1));
        database.Save(Doc("a", 2));

        Assert.Equal((1, 2, database.DefaultCollection), (database.Count, ValueOf(database.DefaultCollection, "a"), database["a"]!.Collection));
    }

    [Fact]
    public async Task A_deleted_collection_refuses_its_calls_and_ends_its_streams_and_replicators()
    {
        var (database, server) = (Open(), Open("server"));
        var tasks = database.CreateCollection("tasks");
        server.CreateCollection("tasks");
        var (changes, replicator) = (tasks.WatchChangesAsync(), database.CreateReplicator(new(new DatabaseEndpoint(server)) { Continuous = true }));
        replicator.Start();
        await replicator.ReachesAsync(ReplicatorActivity.Idle);

        await database.DeleteCollectionAsync("tasks");
        database.CreateCollection("tasks");

        Assert.Empty(await changes.ToListAsync().AsTask().WaitAsync(Deadline));
        Assert.Contains("_default.tasks has been deleted", (await replicator.ReachesAsync(ReplicatorActivity.Stopped)).Reason);
        Action[] calls =
        [
            () => _ = tasks.Count, () => tasks.GetDocument("a"), () => tasks.Save(Doc("a")), () => tasks.Purge("a"), () => tasks.SetTimeToLive(null),
            () => tasks.AddChangeListener(_ => { }), () => database.InBatch(() => tasks.Save(Doc("a"))),
        ];
        Assert.All(calls, call => Fails(DatabaseError.NotFound, call));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_collection_made_again_on_either_side_is_filled_again(bool onClient)
    {
        var (client, server) = (Open(), Open("server"));
        client.CreateCollection("tasks").Save(Doc("pushed"));
        server.CreateCollection("tasks").Save(Doc("pulled"));
        await SyncAsync(client, server);
        var emptied = onClient ? client : server;

        emptied.DeleteCollection("tasks");
        Assert.Equal(0, emptied.CreateCollection("tasks").Count);
        await SyncAsync(client, server);

        Assert.Equal(2, emptied.GetCollection("tasks")!.Count);
        Intact(emptied);
    }
}
