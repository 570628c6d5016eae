using System.Text;

namespace Replication.Tests;

public sealed class CompactionTests : MaintenanceTest
{
    [Fact]
    public async Task Compaction_eats_no_attachment_that_is_still_referred_to_and_all_the_others()
    {
        var (node, server) = await OpenPairAsync();
        var database = node.Database;
        var (legacy, nested, loser, unused) = (Store("legacy"), Store("nested"), Store("loser"), Store("unused"));
        await database.SaveAsync("legacy", $$$$"""{"_attachments":{"a":{"digest":"{{{{legacy.Digest}}}}","length":6,"revpos":1,"stub":true}}}""");
        await database.SaveAsync("nested", $$"""{"list":[1,{"deep":{{nested.ToJson()}}}]}""");
        RevisionNode[] branches = [new(RevisionId.Parse("1-aa"), -1, false, BodyWith(loser)), new(RevisionId.Parse("1-bb"), -1, false, DocumentBody.Empty)];
        await database.CommitAsync(new ReplaceTree(node.Documents.Number, "conflict", 0, new RevisionTree(branches), 0), CancellationToken.None);
        var (shared, replaced) = (BlobOf("shared"), BlobOf("replaced"));
        Array.ForEach([With("one", shared), With("two", shared), With("edited", replaced), With("edited", shared)], document => database.Save(document));

        await database.PerformMaintenanceAsync(MaintenanceType.Compact);
        Assert.Equal(["legacy", "nested", "loser", "shared", null, null], new[] { legacy, nested, loser, shared, unused, replaced }.Select(blob => Read(database, blob)));
        Assert.True(database.Purge("one") && database.Purge("edited"));
        await database.PerformMaintenanceAsync(MaintenanceType.Compact);
        await node.SyncAsync(server);
        Assert.Equal(["legacy", "nested", "shared"], new[] { legacy, nested, shared }.Select(blob => Read(server.Database, blob)));

        database.Purge("two");
        await database.PerformMaintenanceAsync(MaintenanceType.Compact);
        Assert.Null(Read(database, shared));
        await database.PerformMaintenanceAsync(MaintenanceType.IntegrityCheck);

        Blob Store(string content) => database.SaveBlob(new MemoryStream(Encoding.UTF8.GetBytes(content)));
    }

    [Fact]
    public async Task The_blob_of_a_revision_that_is_kept_as_a_common_ancestor_stays_and_is_backed_up()
    {
        var (node, server) = await OpenPairAsync(Transport.InProcess);
        var blob = BlobOf("ancestral");
        await node.Documents.SaveAsync(With("doc", blob));
        await node.SyncAsync(server);
        await node.SaveAsync("doc", "without it");
        await node.Database.PerformMaintenanceAsync(MaintenanceType.Compact);
        await node.Database.BackupAsync(PathOf("backup"));
        var backup = await OpenAsync("backup");
        Assert.Equal("ancestral", Read(backup.Database, blob));
        InStep(node, backup);
    }

    [Fact]
    public async Task The_blobs_of_a_save_or_a_batch_in_progress_are_kept()
    {
        var database = (await OpenAsync()).Database;
        var document = With("save", BlobOf("stored first"));
        document.SetBlob("later", new Blob("a/b", new WatchedStream(() => database.PerformMaintenance(MaintenanceType.Compact))));
        database.Save(document);
        database.InBatch(() =>
        {
            database.Save(With("batch", BlobOf("in a batch")));
            var apart = database.SaveBlob(new MemoryStream("apart"u8.ToArray()));
            Assert.True(Assert.Throws<ReplicationException>(() => database.PerformMaintenance(MaintenanceType.Compact)).Is(DatabaseError.TransactionNotClosed));
            var compaction = new Thread(() => database.PerformMaintenance(MaintenanceType.Compact));
            compaction.Start();
            Assert.True(compaction.Join(Deadline));
            database.Save("apart", $$"""{"file":{{apart.ToJson()}}}""");
        });

        Assert.Equal(("stored first", "in a batch", "apart"), (TextOf(database, "save"), TextOf(database, "batch"), TextOf(database, "apart")));
    }

    [Fact]
    public async Task A_connection_keeps_a_blob_until_its_revision_is_committed_and_no_longer()
    {
        var (client, server) = await OpenPairAsync();
        var following = await client.FollowAsync(server, ReplicatorType.Push);
        var blob = BlobOf("on its way");
        using (var hold = server.Store.HoldNextCommit())
        {
            // The revision waits behind this write, and so has not reached the writer's own check.
            var before = server.SaveAsync("before", 1);
            await hold.Reached;
            await client.Documents.SaveAsync(With("doc", blob));
            await EventuallyAsync(() => Read(server.Database, blob) is not null);
            await server.Database.PerformMaintenanceAsync(MaintenanceType.Compact).WaitAsync(Deadline);
            Assert.NotNull(Read(server.Database, blob));
        }

        await EventuallyAsync(() => following.Status is { Pushed: 1, IsCaughtUp: true });
        await server.Documents.PurgeAsync("doc");
        await server.Database.PerformMaintenanceAsync(MaintenanceType.Compact);
        Assert.Null(Read(server.Database, blob));
    }

    [Fact]
    public async Task The_writer_refuses_a_new_reference_to_a_blob_that_is_gone()
    {
        var node = await OpenAsync();
        var body = BodyWith(node.Database.SaveBlob(new MemoryStream([1])));
        await node.Database.PerformMaintenanceAsync(MaintenanceType.Compact);
        var pushed = new AcceptRevision(node.Documents.Number, "pushed", new Revision(RevisionId.Parse("1-aa"), [], false, body));
        await FailsAsync(DatabaseError.NotFound, () => node.Database.CommitAsync(new SaveDocument(node.Documents.Number, "saved", body), CancellationToken.None));
        Assert.True((await FailsAsync(DatabaseError.Busy, () => node.Database.CommitAsync(pushed, CancellationToken.None))).IsTransient);
        Assert.Equal(0, node.Documents.Count);
    }

    [Fact]
    public async Task Compaction_shrinks_the_files_and_wipes_purged_content_under_a_running_enumeration()
    {
        var node = await OpenAsync();
        await node.FillAsync("kept", 10);
        await node.FillAsync("purged", 1500, $"forget me {new string('x', 1000)}");
        var (before, source) = (await node.Database.GetStorageEstimateAsync(), node.Source);
        using (var documents = node.Documents.GetDocuments().GetEnumerator())
        {
            Assert.True(documents.MoveNext());
            node.Database.InBatch(() => Enumerable.Range(0, 1500).ToList().ForEach(i => node.Documents.Purge($"purged{i}")));
            node.Database.PerformMaintenance(MaintenanceType.Compact);
            Assert.Equal(1509, Enumerable.Range(0, 2000).Count(_ => documents.MoveNext()));
        }

        var after = node.Database.GetStorageEstimate();
        Assert.True(before.UsageBytes > 1_500_000 && after.UsageBytes < 50_000 && after.DiskBytes < 100_000 && after.AvailableBytes > 0, $"{before} {after}");
        await node.ReopenAsync(() => Assert.False(Holds(node.Folder, "forget me") || Holds(node.Folder, "purged")));
        await node.SaveAsync("later", 1);
        Assert.Equal((11, source), (node.Documents.Count, node.Source));
    }

    [Theory]
    [InlineData("compact")]
    [InlineData("rekey")]
    [InlineData("backup")]
    public async Task Closing_ends_the_work_and_the_work_that_waits_and_leaves_the_database_as_it_was(string work)
    {
        var node = await OpenAsync();
        await node.Documents.SaveAsync(With("doc", BlobOf("content")));
        var database = node.Database;
        Task? waiting = null;

        // A token calls back in the reverse order of registration, so this comes after the work has been told.
        using var closed = new ManualResetEventSlim();
        using var registration = database.Closing.Register(closed.Set);
        database.Engine.Folder.OnStep = step =>
        {
            waiting ??= database.PerformMaintenanceAsync(MaintenanceType.IntegrityCheck);
            _ = database.CloseAsync();
            Assert.True(closed.Wait(Deadline));
        };
        await FailsAsync(DatabaseError.NotOpen, () => work switch
        {
            "compact" => database.PerformMaintenanceAsync(MaintenanceType.Compact),
            "rekey" => database.ChangeEncryptionKeyAsync(Key),
            _ => database.BackupAsync(PathOf("backup")),
        });
        await FailsAsync(DatabaseError.NotOpen, () => waiting!);

        await node.ReopenAsync(() => Assert.Equal(3, Directory.GetFileSystemEntries(node.Folder).Length));
        Assert.Equal("content", TextOf(node.Database, "doc"));
        Assert.Equal([node.Folder], Directory.GetFileSystemEntries(PathOf("")));
    }

    private static DocumentBody BodyWith(Blob blob) => DocumentBody.Parse(Encoding.UTF8.GetBytes($$"""{"file":{{blob.ToJson()}}}"""));

    private static string? Read(Database database, Blob blob)
    {
        using var reader = database.OpenBlob(blob.Digest) is { } content ? new StreamReader(content) : null;
        return reader?.ReadToEnd();
    }

    private sealed class WatchedStream(Action beforeRead) : MemoryStream([1, 2, 3])
    {
        public override bool CanSeek => false;

        public override int Read(Span<byte> buffer)
        {
            beforeRead();
            return base.Read(buffer);
        }
    }
}
