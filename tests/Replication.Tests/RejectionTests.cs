using System.Text.Json.Nodes;

namespace Replication.Tests;

/// <summary>A checkpoint passes a revision that did not cross, so the list must name it for as long as the two sides differ.</summary>
public sealed class RejectionTests : DatabaseTest
{
    [Fact]
    public async Task A_revision_whose_blob_the_remote_has_lost_is_listed_until_a_reset_brings_it()
    {
        var (client, server) = await OpenPairAsync();
        await SaveWithLostBlobAsync(server);
        await server.FillAsync("d", 5);

        Moved(await client.SyncAsync(server), 0, 5, failed: 1);
        await client.ReopenAsync();
        var rejected = Assert.Single(client.ReplicatorTo(server).GetRejectedRevisions());
        Assert.Equal(("photo", false), (rejected.DocumentId, rejected.IsPush));

        await server.Database.SaveBlobAsync(new MemoryStream([1]));
        Moved(await client.SyncAsync(server, reset: true), 0, 1);
        InStep(client, server);
    }

    [Fact]
    public async Task A_refused_push_that_got_through_later_is_sent_again_to_a_server_restored_to_between_the_two()
    {
        var (client, server) = await OpenPairAsync();
        await SaveWithLostBlobAsync(client);
        Moved(await client.SyncAsync(server), 0, 0, failed: 1);
        var backup = await server.BackUpAsync();
        await client.Database.SaveBlobAsync(new MemoryStream([1]));
        Moved(await client.SyncAsync(server), 1, 0);

        for (var restores = 0; restores < 2; restores++)
        {
            await server.RestoreAsync(backup, inPlace: true);
            Moved(await client.SyncAsync(server), 1, 0);
            InStep(client, server);
        }
    }

    [Fact]
    public async Task A_failed_pull_is_listed_again_when_a_restore_is_undone()
    {
        var (client, server) = await OpenPairAsync();
        var early = await server.BackUpAsync();
        await SaveWithLostBlobAsync(server);
        Moved(await client.SyncAsync(server), 0, 0, failed: 1);
        var late = await server.BackUpAsync();
        await server.RestoreAsync(early, inPlace: true);
        Moved(await client.SyncAsync(server), 0, 0);

        await server.RestoreAsync(late, inPlace: true);

        Moved(await client.SyncAsync(server), 0, 0, failed: 1);
    }

    [Fact]
    public async Task A_refused_push_is_listed_again_when_the_database_that_refused_it_returns_to_the_address()
    {
        var (client, first, second) = (await OpenAsync(), await OpenAsync("first"), await OpenAsync("second"));
        var served = first;
        first.Url = second.Url = await ServeAsync(() => served);
        await Task.WhenAll(client.SaveAsync("doc", "ours"), first.SaveAsync("doc", "theirs"));
        Moved(await client.SyncAsync(first, ReplicatorType.Push), 0, 0, failed: 1);
        served = second;
        Moved(await client.SyncAsync(second, ReplicatorType.Push), 1, 0);

        served = first;

        Moved(await client.SyncAsync(first, ReplicatorType.Push), 0, 0, failed: 1);
    }

    private static async Task SaveWithLostBlobAsync(Node node)
    {
        var blob = await node.Database.SaveBlobAsync(new MemoryStream([1]));
        await node.Documents.SaveAsync("photo", new JsonObject { ["file"] = blob.ToJsonObject() });
        File.Delete(Assert.Single(Directory.GetFiles(Path.Combine(node.Folder, "blobs"), "*", SearchOption.AllDirectories)));
    }
}
