namespace Replication.Tests;

public sealed class BackupTests : MaintenanceTest
{
    [Fact]
    public async Task A_backup_is_one_commit_with_its_blobs_while_writes_and_a_compaction_go_on()
    {
        var node = await OpenAsync();
        var database = node.Database;
        await node.FillAsync("d", 100);
        await database.SaveAsync(With("doc", BlobOf("only the backup needs it")));
        Task? compacting = null;
        database.Engine.Folder.OnStep = step =>
        {
            database.Engine.Folder.OnStep = null;
            database.Purge("doc");
            database.Save("late", "{}");
            compacting = database.PerformMaintenanceAsync(MaintenanceType.Compact);
        };
        await database.BackupAsync(PathOf("backup"));
        await compacting!.WaitAsync(Deadline);
        await FailsAsync(DatabaseError.AlreadyExists, () => database.BackupAsync(PathOf("backup")));

        var backup = await OpenAsync("backup");
        Assert.Equal((101, null, "only the backup needs it"), (backup.Documents.Count, backup["late"], TextOf(backup.Database, "doc")));
        await backup.SaveAsync("own", 1);
        Assert.NotEqual(node.Source, backup.Source);
    }

    [Fact]
    public async Task A_copy_of_a_copy_and_a_backup_lose_no_write_and_do_not_read_the_whole_feed_again()
    {
        const int Documents = 2000;
        var (original, server) = await OpenPairAsync();
        await server.FillAsync("d", Documents);
        await original.SyncAsync(server);
        await original.Database.BackupAsync(PathOf("backup"));
        await original.ReopenAsync(() => Database.Copy(original.Folder, "copy", new DatabaseConfiguration { Directory = PathOf("") }));
        var copy = await OpenAsync("copy");
        await copy.SaveAsync("before the second copy", 1);
        await copy.ReopenAsync(() => Database.Copy(copy.Folder, PathOf("copy of copy")));
        Node[] clients = [original, copy, await OpenAsync("copy of copy"), await OpenAsync("backup"), await CopyAsync(original, "files")];

        foreach (var client in clients)
        {
            await client.FillAsync(client.Name, 3);
            var before = server.Store.RowsRead;
            await client.SyncAsync(server);
            Assert.InRange(server.Store.RowsRead - before, 1, Documents / 2);
        }

        foreach (var client in clients)
        {
            await client.SyncAsync(server);
        }

        Assert.Equal((5, Documents + 16), (clients.DistinctBy(client => client.Source).Count(), server.Documents.Count));
        InStep([server, .. clients]);
    }

    [Fact]
    public async Task A_copy_is_refused_while_the_original_is_open_and_a_damaged_journal_does_not_stop_a_backup()
    {
        var node = await OpenAsync();
        await FailsAsync(DatabaseError.Busy, () => Database.CopyAsync(node.Folder, PathOf("copy")));
        await File.WriteAllBytesAsync(node.JournalFile, Noise(10_000));
        node.Database.Backup(PathOf("backup"));
        Assert.Equal((false, true, false), (Database.Exists(PathOf("copy")), Database.Exists(PathOf("backup")), File.Exists(PathOf("backup/journal.sqlite"))));
    }
}
