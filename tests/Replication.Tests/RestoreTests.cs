using System.Net;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Service;

namespace Replication.Tests;

/// <summary>A checkpoint must never outlive its data.</summary>
public sealed class RestoreTests : DatabaseTest
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_restored_server_gets_back_what_it_lost(bool inPlace)
    {
        var (client, server) = await OpenPairAsync();
        await server.FillAsync("d", 100);
        await client.SyncAsync(server);
        var backup = await server.BackUpAsync();
        await Task.WhenAll(client.FillAsync("d", 20, "edited"), server.FillAsync("new", 20));
        Moved(await client.SyncAsync(server), 20, 20);

        await server.RestoreAsync(backup, inPlace);
        await server.FillAsync("others", 60);

        Moved(await client.SyncAsync(server), 40, 60);
        Assert.StartsWith("2-", server.Documents.GetDocument("d0")?.RevisionId);
        Moved(await client.SyncAsync(server), 0, 0);
        InStep(client, server);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_restored_client_gets_back_what_it_lost_and_pushes_what_it_wrote_since(bool inPlace)
    {
        var (client, server) = await OpenPairAsync();
        await client.FillAsync("d", 100);
        await client.SyncAsync(server);
        var (backup, source) = (await client.BackUpAsync(), client.Source);
        await Task.WhenAll(client.FillAsync("d", 20, "edited"), server.FillAsync("new", 20));
        await client.SyncAsync(server);

        await client.RestoreAsync(backup, inPlace);
        for (var i = 0; i < 60; i++)
        {
            await client.SaveAsync($"since{i}", i);
        }

        Assert.Equal(inPlace, client.Source == source);
        Moved(await client.SyncAsync(server), 60, 40);
        Assert.NotEqual(source, client.Source);
        Moved(await client.SyncAsync(server), 0, 0);
        InStep(client, server);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task Both_sides_restored_to_different_times_converge(bool inPlace, bool isClientOlder)
    {
        var (client, server) = await OpenPairAsync();
        var backups = new List<(string Client, string Server)>();
        for (var i = 0; i < 3; i++)
        {
            await Task.WhenAll(client.FillAsync($"ours{i}-", 10), server.FillAsync($"theirs{i}-", 10));
            await client.SyncAsync(server);
            backups.Add((await client.BackUpAsync(), await server.BackUpAsync()));
        }

        await client.RestoreAsync(backups[isClientOlder ? 0 : 1].Client, inPlace);
        await server.RestoreAsync(backups[isClientOlder ? 1 : 0].Server, inPlace);
        await Task.WhenAll(client.FillAsync("ours-since", 50), server.FillAsync("theirs-since", 50));

        Moved(await client.SyncAsync(server), isClientOlder ? 50 : 70, isClientOlder ? 70 : 50);
        InStep(client, server);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    public async Task A_server_restored_to_a_revision_that_the_client_has_pruned_is_brought_up_to_date(bool continuous, bool wasDeleted)
    {
        var (client, server) = await OpenPairAsync();
        await client.SaveAsync("doc", "first");
        await (wasDeleted ? client.Documents.DeleteAsync("doc") : Task.CompletedTask);
        await client.SyncAsync(server);
        var backup = await server.BackUpAsync();
        await client.EditAsync("doc", 100, "last");
        await client.SyncAsync(server);
        var contents = client.Contents();

        await server.RestoreAsync(backup, inPlace: true);

        Moved(continuous ? (await client.FollowAsync(server)).Status : await client.SyncAsync(server), 1, 0);
        Assert.Equal(contents, server.Contents());
    }

    [Fact]
    public async Task A_deletion_made_after_a_restore_is_not_taken_for_a_pruned_revision()
    {
        var (client, server) = await OpenPairAsync();
        await client.SaveAsync("doc", "first");
        await client.SyncAsync(server);
        var backup = await server.BackUpAsync();
        await client.EditAsync("doc", 100, "last");
        await client.SyncAsync(server);
        await server.RestoreAsync(backup, inPlace: true);
        await server.Documents.DeleteAsync("doc");

        Moved(await client.SyncAsync(server), 0, 1);

        Assert.Null(client["doc"]);
        InStep(client, server);
    }

    [Fact]
    public async Task A_restore_that_one_way_syncs_meet_first_still_loses_nothing()
    {
        var (client, server) = await OpenPairAsync();
        await client.SyncAsync(server);
        var backup = await server.BackUpAsync();
        await server.FillAsync("lost", 10);
        await client.SyncAsync(server);
        await server.RestoreAsync(backup, inPlace: true);
        await server.FillAsync("since", 30);

        Moved(await client.SyncAsync(server, ReplicatorType.Pull), 0, 30);
        Moved(await client.SyncAsync(server, ReplicatorType.Push), 10, 0);

        InStep(client, server);
    }

    [Fact]
    public async Task A_pull_that_is_still_being_flushed_while_the_server_is_restored_is_pushed_back()
    {
        var (client, server) = await OpenPairAsync();
        await server.SaveAsync("kept", 1);
        await client.SyncAsync(server);
        await client.SyncAsync(server);
        var backup = await server.BackUpAsync();
        var replicator = await client.FollowAsync(server);
        using (var hold = client.Store.HoldNextCommit())
        {
            await server.SaveAsync("lost", 1);
            await hold.Reached;
            await server.RestoreAsync(backup, inPlace: true);
            var rows = server.Store.RowsRead;
            await EventuallyAsync(() => server.Store.RowsRead > rows && replicator.Status is { Reason: "Comparing checkpoints." } or { Activity: ReplicatorActivity.Idle });
        }

        await EventuallyAsync(() => client["lost"] is not null && replicator.Status.IsCaughtUp);
        InStep(client, server);
    }

    [Fact]
    public async Task Every_write_of_an_original_and_its_copies_reaches_all_of_them()
    {
        var (original, server) = await OpenPairAsync();
        await original.FillAsync("d", 500);
        await original.SyncAsync(server);
        var copy = await CopyAsync(original, "copy");
        await copy.SaveAsync("before the second copy", 1);
        Node[] clients = [original, copy, await CopyAsync(copy, "copy of copy"), await CopyAsync(original, "sibling")];

        foreach (var client in clients)
        {
            await client.FillAsync(client.Name, 3);
            await client.SyncAsync(server);
        }

        foreach (var client in clients)
        {
            await client.SyncAsync(server);
        }

        Assert.Equal(4, clients.DistinctBy(client => client.Source).Count());
        Assert.Equal(513, server.Documents.Count);
        InStep([server, .. clients]);
    }

    [Fact]
    public async Task A_copy_takes_a_new_source_id_and_a_moved_database_keeps_its_own()
    {
        var original = await OpenAsync();
        var source = original.Source;
        var copy = await CopyAsync(original, "copy");
        await original.CloseAsync();
        Directory.Move(original.Folder, PathOf("moved"));
        var moved = await OpenAsync("moved");

        await copy.SaveAsync("doc", 1);
        await moved.SaveAsync("doc", 1);

        Assert.NotEqual(source, copy.Source);
        Assert.Equal(source, moved.Source);
    }

    [Theory]
    [InlineData(Transport.InProcess, true)]
    [InlineData(Transport.InProcess, false)]
    [InlineData(Transport.Url, true)]
    [InlineData(Transport.Url, false)]
    public async Task A_database_deleted_and_made_again_is_filled_again_while_another_goes_on(Transport transport, bool isClient)
    {
        var (client, server) = await OpenPairAsync(transport);
        var (bystander, itsServer) = (await OpenAsync("bystander"), await OpenAsync("its server", transport));
        var following = await bystander.FollowAsync(itsServer);
        await Task.WhenAll(client.FillAsync("ours", 20), server.FillAsync("theirs", 20));
        await client.SyncAsync(server);

        var remade = isClient ? client : server;
        await remade.RecreateAsync();
        await Task.WhenAll(remade.FillAsync("since", 50), bystander.FillAsync("meanwhile", 5));

        Moved(await client.SyncAsync(server), isClient ? 50 : 40, isClient ? 40 : 50);
        Moved(await following.ReachesAsync(ReplicatorActivity.Idle), 5, 0);
        Assert.True(File.Exists(client.JournalFile));
        InStep(client, server);
        InStep(bystander, itsServer);
    }

    [Fact]
    public async Task A_continuous_replicator_outlives_a_restart_and_a_restore_of_the_service()
    {
        var (client, server) = await OpenPairAsync(Transport.InProcess);
        var backup = await server.BackUpAsync();
        await server.CloseAsync();
        var options = new ServiceOptions(new Dictionary<string, string> { ["db"] = server.Folder }, new IPEndPoint(IPAddress.Loopback, 0)) { Guest = true };
        Replicator replicator;
        await using (var service = await ReplicationService.StartAsync(options, NullLoggerFactory.Instance, CancellationToken.None))
        {
            (options, server.Url) = (options with { Public = service.PublicAddress }, new Uri($"ws://{service.PublicAddress}/db"));
            await client.FillAsync("before", 10);
            replicator = await client.FollowAsync(server);
        }

        Assert.NotNull((await replicator.ReachesAsync(ReplicatorActivity.Offline)).NextAttempt);
        Node.CopyFiles(backup, server.Folder);
        await client.FillAsync("offline", 5);
        await using (await ReplicationService.StartAsync(options, NullLoggerFactory.Instance, CancellationToken.None))
        {
            Moved(await replicator.ReachesAsync(ReplicatorActivity.Idle), 25, 0);
        }

        await server.OpenAsync();
        InStep(client, server);
    }
}
