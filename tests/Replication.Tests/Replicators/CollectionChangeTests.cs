namespace Replication.Tests.Replicators;

/// <summary>Collections that come, go or are hidden, on either side.</summary>
public sealed class CollectionChangeTests : ReplicatorTest
{
    [Theory]
    [InlineData(ReplicatorType.Push, Transport.Url)]
    [InlineData(ReplicatorType.Pull, Transport.InProcess)]
    public async Task A_collection_deleted_on_the_remote_takes_the_replicator_offline_and_its_first_retry_stops_it(ReplicatorType type, Transport transport)
    {
        Server.Url = transport == Transport.Url ? await ServeAsync(() => Server) : null;
        Both("items");
        var replicator = await IdleAsync(Create(Continuous with { Type = type }));
        var watch = replicator.WatchStatusAsync();

        await Server.Database.DeleteCollectionAsync("items");

        var errors = (await watch.ToListAsync().AsTask().WaitAsync(Deadline)).Where(status => status.Error is not null).ToList();
        Assert.Equal([(ReplicatorActivity.Offline, 4001), (ReplicatorActivity.Stopped, 404)], errors.Select(status => (status.Activity, status.Error!.Code)));
        Assert.All(errors, status => Assert.Contains("_default.items", status.Reason));
    }

    [Fact]
    public async Task A_collection_made_again_on_the_remote_is_sent_everything()
    {
        var items = Both("items").Ours;
        await items.SaveAsync("a", "{}");
        var replicator = Create(OneShot);
        await RunAsync(replicator);

        await Server.Database.DeleteCollectionAsync("items");
        await Server.Database.CreateCollection("items").SaveAsync("b", "{}");

        Moved(await RunAsync(replicator), 1, 1);
        InStep(Client, Server);
    }

    [Fact]
    public async Task A_collection_deleted_here_stops_the_replicator_and_the_next_start_does_without_it()
    {
        Both("items");
        var replicator = await IdleAsync(Create(Continuous));

        await Client.Database.DeleteCollectionAsync("items");

        var stopped = await replicator.ReachesAsync(ReplicatorActivity.Stopped);
        Assert.Equal((true, "The collection _default.items has been deleted."), (stopped.Error?.Is(DatabaseError.NotFound), stopped.Reason));
        await IdleAsync(replicator);
    }

    [Fact]
    public async Task A_listed_collection_that_was_deleted_fails_each_start()
    {
        var replicator = Create(OneShot, Both("items").Ours);
        await Client.Database.DeleteCollectionAsync("items");

        await FailsAsync(DatabaseError.NotFound, () => replicator.RunAsync());
        Fails(DatabaseError.NotFound, () => replicator.GetPendingDocumentIds(replicator.Configuration.Collections![0].Collection));
    }

    [Fact]
    public async Task A_collection_added_during_a_run_waits_for_the_next_start()
    {
        var replicator = await IdleAsync(Create(Continuous));
        var added = Both("added");
        await added.Theirs.SaveAsync("a", "{}");
        await Server.SaveAsync("later", 1);
        await EventuallyAsync(() => replicator.Status is { Activity: ReplicatorActivity.Idle, Pulled: 1 });
        await replicator.StopAsync();
        Assert.Equal(0, added.Ours.Count);

        await IdleAsync(replicator);

        Assert.Equal(1, added.Ours.Count);
    }

    [Theory]
    [InlineData(Transport.InProcess)]
    [InlineData(Transport.Url)]
    public async Task A_collection_that_the_remotes_schema_hides_is_not_served(Transport transport)
    {
        Server.Url = transport == Transport.Url ? await ServeAsync(() => Server) : null;
        var hidden = Both("hidden");
        await hidden.Theirs.SaveAsync("secret", "{}");
        await HideAllAsync(Server);

        var error = await Assert.ThrowsAsync<ReplicationException>(() => RunAsync(Create(OneShot)));

        Assert.Equal((ErrorDomain.Http, 404, 0), (error.Domain, error.Code, hidden.Ours.Count));
    }

    [Fact]
    public async Task A_collection_that_our_schema_hides_is_left_out_and_goes_on_when_it_is_back()
    {
        var hidden = Both("hidden");
        await Task.WhenAll(hidden.Ours.SaveAsync("ours", "{}"), hidden.Theirs.SaveAsync("theirs", "{}"));
        await HideAllAsync(Client);
        Moved(await RunAsync(Create(OneShot)), 0, 0);

        Client.Database.CreateCollection("hidden");

        Moved(await RunAsync(Create(OneShot)), 1, 1);
    }

    private static Task HideAllAsync(Node node)
    {
        node.Configuration = new DatabaseConfiguration { Schema = new DatabaseSchema { Collections = [new("_default")] } };
        return node.ReopenAsync();
    }
}
