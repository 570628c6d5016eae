using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace Replication.Tests;

public sealed class LifetimeTests : DatabaseTest
{
    [Fact]
    public async Task A_reopened_database_goes_on_with_its_documents_sequence_and_source()
    {
        var node = await OpenAsync();
        await node.FillAsync("d", 3);
        await node.Documents.DeleteAsync("d1");
        var (contents, source) = (node.Contents(), node.Source);

        await node.ReopenAsync();

        Assert.Equal(contents, node.Contents());
        Assert.Equal((5, source, "client", node.Folder), ((await node.SaveAsync("next", 1)).Sequence, node.Source, node.Database.Name, node.Database.Path));
    }

    [Fact]
    public async Task An_open_folder_cannot_be_deleted()
    {
        var node = await OpenAsync();

        await FailsAsync(DatabaseError.Busy, () => Replication.Database.DeleteAsync(node.Folder));

        Assert.Equal(1, (await node.SaveAsync("doc", 1)).Sequence);
    }

    [Fact]
    public async Task A_missing_database_is_not_created_unless_that_is_asked_for()
    {
        await FailsAsync(DatabaseError.NotFound, () => Host.OpenAsync(PathOf("absent"), new DatabaseConfiguration { CreateIfMissing = false }));

        Assert.False(Directory.Exists(PathOf("absent")) || Replication.Database.Exists(PathOf("absent")));
    }

    [Fact]
    public async Task Every_use_of_a_closed_database_says_that_it_is_closed()
    {
        var (node, server) = await OpenPairAsync();
        var (database, documents, replicator) = (node.Database, node.Documents, node.ReplicatorTo(server));
        var (document, blob) = (await node.SaveAsync("doc", 1), await database.SaveBlobAsync(new MemoryStream([1])));
        await node.CloseAsync();
        await node.CloseAsync();

        Func<object?>[] reads =
        [
            () => documents.Count, () => documents.GetDocument("doc"), () => database.GetCollections(), () => database.GetCollection("items"), () => database.OpenBlob(blob.Digest),
            () => node.ReplicatorTo(server), replicator.GetRejectedRevisions,
        ];
        Func<Task>[] writes =
        [
            () => documents.SaveAsync("doc", "{}"), () => documents.SaveAsync(document.ToMutable().SetBlob("file", blob)), () => documents.DeleteAsync("doc"),
            () => database.CreateCollectionAsync("items"), () => database.SaveBlobAsync(new MemoryStream()), () => replicator.RunAsync(),
            () => server.Database.CreateReplicator(new(new DatabaseEndpoint(database))).RunAsync(),
        ];
        Assert.All(reads, read => Fails(DatabaseError.NotOpen, read));
        await Assert.AllAsync(writes, write => FailsAsync(DatabaseError.NotOpen, write));
        Assert.Equal(Node.Body(1), document.ToJson());
    }

    [Fact]
    public async Task Disposing_the_host_closes_its_databases_and_frees_their_folders()
    {
        var node = await OpenAsync();
        await node.SaveAsync("doc", 1);

        await Host.DisposeAsync();

        Fails(DatabaseError.NotOpen, () => node["doc"]);
        await Assert.ThrowsAsync<ObjectDisposedException>(node.OpenAsync);
        await Replication.Database.DeleteAsync(node.Folder);
        Assert.False(Directory.Exists(node.Folder));
    }

    [Fact]
    public async Task Closing_finishes_the_writes_that_are_under_way()
    {
        var node = await OpenAsync();
        Task first, second, closing;
        using (var hold = node.Store.HoldNextCommit())
        {
            first = node.SaveAsync("first", 1);
            await hold.Reached;
            (second, closing) = (node.SaveAsync("second", 1), node.CloseAsync());
            await FailsAsync(DatabaseError.NotOpen, () => node.SaveAsync("late", 1));
            Assert.False(closing.IsCompleted);
        }

        await Task.WhenAll(first, second, closing);
        await node.OpenAsync();
        Assert.Equal(2, node.Documents.Count);
    }

    [Fact]
    public async Task Closing_under_readers_and_writers_keeps_exactly_what_was_acknowledged()
    {
        var node = await OpenAsync();
        var acknowledged = new ConcurrentBag<string>();
        await node.FillAsync("d", 500);
        for (var round = 0; round < 10; round++)
        {
            var (database, target) = (node.Database, acknowledged.Count + 10);
            Task[] users =
            [
                .. Enumerable.Range(0, 3).Select(writer => UntilClosedAsync($"{round}-{writer}", async id => acknowledged.Add((await database.DefaultCollection.SaveAsync(id, "{}")).Id))),
                UntilClosedAsync("blob", _ => database.SaveBlobAsync(new MemoryStream(new byte[100_000]))),
                UntilClosedAsync("read", _ => Task.FromResult(database.DefaultCollection.GetDocument("d250")!.Id)),
            ];
            await EventuallyAsync(() => acknowledged.Count >= target);

            await node.CloseAsync();

            await Task.WhenAll(users);
            await node.OpenAsync();
            Assert.Equal(500 + acknowledged.Count, node.Documents.Count);
        }

        Assert.All(acknowledged, id => Assert.NotNull(node[id]));
        Assert.Empty(node.Check().Faults);
    }

    [Theory]
    [InlineData(Transport.InProcess)]
    [InlineData(Transport.Url)]
    public async Task A_database_closed_with_one_replicator_in_mid_transfer_and_one_retrying_reopens_and_resumes(Transport transport)
    {
        var (client, server) = await OpenPairAsync(transport);
        using var unreachable = new Socket(SocketType.Stream, ProtocolType.Tcp);
        unreachable.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        var url = new Uri(FormattableString.Invariant($"ws://127.0.0.1:{((IPEndPoint)unreachable.LocalEndPoint!).Port}/db"));
        Replicator[] replicators = [client.ReplicatorTo(server), client.Database.CreateReplicator(new(new UrlEndpoint(url)) { Continuous = true })];
        await Task.WhenAll(client.FillAsync("ours", 5000), server.FillAsync("theirs", 5000));
        replicators[1].Start();
        await replicators[1].ReachesAsync(ReplicatorActivity.Offline);
        Task closing;
        using (var hold = server.Store.HoldNextCommit())
        {
            replicators[0].Start();
            await hold.Reached;
            closing = client.CloseAsync();
            await EventuallyAsync(() => replicators[0].Status.Reason == "Stopping." || closing.IsCompleted);
        }

        await closing;

        Assert.All(replicators, each => Assert.Equal((ReplicatorActivity.Stopped, false, (int)DatabaseError.NotOpen), (each.Status.Activity, each.Status.IsCaughtUp, each.Status.Error?.Code)));
        await client.OpenAsync();
        await client.SyncAsync(server);
        Assert.Equal(10_000, client.Documents.Count);
        InStep(client, server);
    }

    [Fact]
    public async Task A_database_can_be_closed_by_the_code_that_watches_its_replicator()
    {
        var (client, server) = await OpenPairAsync();
        var replicator = await client.FollowAsync(server);
        var seen = new List<ReplicatorActivity>();

        await foreach (var status in replicator.WatchStatusAsync())
        {
            seen.Add(status.Activity);
            await client.CloseAsync();
        }

        Assert.Equal([ReplicatorActivity.Idle, ReplicatorActivity.Busy, ReplicatorActivity.Stopped], seen);
    }

    [Fact]
    public async Task Two_databases_that_follow_each_other_can_close_at_once()
    {
        var (left, right) = await OpenPairAsync(Transport.InProcess);
        var replicators = await Task.WhenAll(left.FollowAsync(right), right.FollowAsync(left));
        await Task.WhenAll(left.FillAsync("left", 500), right.FillAsync("right", 500));

        await Task.WhenAll(left.CloseAsync(), right.CloseAsync());

        Assert.All(replicators, replicator => Assert.Equal(ReplicatorActivity.Stopped, replicator.Status.Activity));
        await Task.WhenAll(left.OpenAsync(), right.OpenAsync());
        await left.SyncAsync(right);
        Assert.Equal(1000, left.Documents.Count);
        InStep(left, right);
    }

    private static Task<ReplicationException> UntilClosedAsync(string prefix, Func<string, Task> use) => FailsAsync(DatabaseError.NotOpen, async () =>
    {
        for (var i = 0; ; i++)
        {
            await Task.Run(() => use($"{prefix}-{i}"));
        }
    });
}
