using static Replication.Cli.Tests.Docs;

namespace Replication.Cli.Tests;

public sealed class MaintenanceTests : Workspace
{
    private const int Documents = 3000;
    private const int Blobs = 40;

    [Fact]
    public async Task A_database_is_encrypted_backed_up_synced_and_decrypted_with_passwords_from_the_environment()
    {
        await FolderOf("db").WriteAsync(Many("d", 20));
        (await RunAsync("rekey", "db")).Expect(2, DatabasePasswords.NewVariable);
        Variables[DatabasePasswords.NewVariable] = "sesame";
        await SucceedAsync("rekey", "db");
        (await RunAsync("export", "db")).Expect(1, "is encrypted with a password, and none was given").Expect(1, DatabasePasswords.Variable);

        (Variables[DatabasePasswords.Variable], Variables[DatabasePasswords.NewVariable], Variables[DatabasePasswords.TargetVariable]) = ("sesame", null, "");
        await SucceedAsync("backup", "db", "backup");
        Assert.Equal((20, 0), await SyncAsync("backup", "plain", "--push"));
        await SucceedAsync("rekey", "backup", "--decrypt");
        Assert.Equal(await FolderOf("plain").BodiesAsync(), await FolderOf("backup").BodiesAsync());
        (await RunAsync("backup", "db", "plain")).Expect(1, "already exists");

        Variables[DatabasePasswords.Variable] = "barley";
        (await RunAsync("listen", "db", "--address", ":0", "--no-tls")).Expect(1, "the password is wrong");
        Variables[DatabasePasswords.Variable] = "";
        (await RunAsync("sync", "new", "plain", "--pull")).Expect(2, "is set, but empty");
        Assert.Equal(["backup", "db", "plain"], Entries);
    }

    [Theory]
    [InlineData("rekey", "db/store.next", "db/blobs-*")]
    [InlineData("compact", "db/store.next-wal", "db/store.next")]
    [InlineData("backup", ".backup.partial-copy/store.unfinished", ".backup.partial-copy/blobs")]
    public async Task Killing_the_command_part_way_leaves_a_database_that_opens_whole(string command, string firstSign, string secondSign)
    {
        await FillAsync();
        Variables[DatabasePasswords.NewVariable] = "sesame";
        string[] call = command == "backup" ? [command, "db", "backup"] : [command, "db"];
        foreach (var sign in (string[])[firstSign, secondSign])
        {
            var child = Start(call);
            var ending = child.EndAsync();
            await Task.Factory.StartNew(() => SpinWait.SpinUntil(() => ending.IsCompleted || Shows(sign)), TaskCreationOptions.LongRunning);
            await child.StopAsync(Signals.Kill);

            // On a busy machine the kill may come after the end, which must be as good.
            await AssertWholeAsync("db");
            if (Directory.Exists(PathOf("backup")))
            {
                await AssertWholeAsync("backup");
                FolderOf("backup").Delete();
            }
        }

        await SucceedAsync(call);
        await AssertWholeAsync(call[^1]);
        Assert.DoesNotContain(Entries, entry => entry.StartsWith('.'));
    }

    private bool Shows(string sign)
    {
        try
        {
            return Directory.EnumerateFileSystemEntries(Path.GetDirectoryName(PathOf(sign))!, Path.GetFileName(sign)).Any();
        }
        catch (DirectoryNotFoundException)
        {
            return false;
        }
    }

    private async Task FillAsync()
    {
        await FolderOf("db").WriteAsync(Many("d", Documents, new string('x', 1000)));
        await using var database = await Database.OpenAsync(PathOf("db"));
        await Task.WhenAll(Enumerable.Range(0, Blobs).Select(i =>
        {
            var document = new MutableDocument($"blob{i}");
            document.SetBlob("file", new Blob("a/b", Noise(100_000, i)));
            return database.SaveAsync(document);
        }));
    }

    /// <summary>It opens with the old key or the new, has everything, and has nothing left over. It is left unencrypted.</summary>
    private async Task AssertWholeAsync(string name)
    {
        Database database;
        try
        {
            database = await Database.OpenAsync(PathOf(name));
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.WrongEncryptionKey))
        {
            database = await Database.OpenAsync(PathOf(name), new DatabaseConfiguration { EncryptionKey = new EncryptionKey("sesame") });
        }

        await using (database)
        {
            await database.PerformMaintenanceAsync(MaintenanceType.IntegrityCheck);
            Assert.Equal((Documents + Blobs, 3), (database.Count, Directory.GetFileSystemEntries(database.Path).Length));
            await database.ChangeEncryptionKeyAsync(null);
        }
    }
}
