namespace Replication.Tests;

/// <summary>Two copies that wrote under one name would have the later edit cover the earlier, and nobody would be told.</summary>
public sealed class CopyConflictTests : DatabaseTest
{
    [Theory]
    [InlineData(Transport.Url, false)]
    [InlineData(Transport.Url, true)]
    [InlineData(Transport.Vectors, false)]
    [InlineData(Transport.Vectors, true)]
    public async Task Two_plain_copies_that_edit_one_document_meet_in_a_conflict(Transport transport, bool isLaterEditPushedFirst)
    {
        var (original, server) = await OpenPairAsync(transport);
        await original.SaveAsync("doc", "base");
        await original.SyncAsync(server);
        var copy = await CopyAsync(original, "copy");
        await original.SaveAsync("doc", "original");
        await copy.EditAsync("doc", 2, "copy");
        var (first, second) = isLaterEditPushedFirst ? (copy, original) : (original, copy);

        Moved(await first.SyncAsync(server, ReplicatorType.Push), 1, 0);

        await AssertConflictAsync(second, server);
        await first.SyncAsync(server);
        InStep(original, copy, server);
    }

    [Theory]
    [InlineData(Transport.Url)]
    [InlineData(Transport.Vectors)]
    public async Task A_copy_that_syncs_with_its_original_meets_the_conflict_too(Transport transport)
    {
        var original = await OpenAsync("original", transport);
        await original.SaveAsync("doc", "base");
        var copy = await CopyAsync(original, "copy");
        await original.SaveAsync("doc", "original");
        await copy.SaveAsync("doc", "copy");

        await AssertConflictAsync(copy, original);
    }

    [Theory]
    [InlineData(Transport.Url)]
    [InlineData(Transport.Vectors)]
    public async Task An_edit_after_a_restore_in_place_conflicts_with_the_edit_that_the_restore_undid(Transport transport)
    {
        var (client, server) = await OpenPairAsync(transport);
        await client.SaveAsync("doc", "base");
        await client.SyncAsync(server);
        var backup = await client.BackUpAsync();
        await client.SaveAsync("doc", "undone");
        await client.SyncAsync(server);
        await client.RestoreAsync(backup, inPlace: true);
        await client.SaveAsync("doc", "later");

        await AssertConflictAsync(client, server);
    }

    private static async Task AssertConflictAsync(Node client, Node server)
    {
        var (ours, theirs) = (client["doc"], server["doc"]);

        Moved(await client.SyncAsync(server, ReplicatorType.Push), 0, 0, failed: 1);

        Assert.Equal(409, Assert.Single(client.ReplicatorTo(server).GetRejectedRevisions()).Error.Code);
        Assert.Equal((ours, theirs), (client["doc"], server["doc"]));
        Assert.Equal(0, (await client.SyncAsync(server)).Failed);
        Assert.Contains(server["doc"], (string?[])[ours, theirs]);
        InStep(client, server);
    }
}
