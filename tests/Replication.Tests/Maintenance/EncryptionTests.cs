namespace Replication.Tests;

public sealed class EncryptionTests : MaintenanceTest
{
    [Fact]
    public async Task No_plaintext_of_a_document_an_id_a_name_or_a_blob_is_in_the_folder_or_its_backup_after_a_sync()
    {
        var (client, server) = (await OpenAsync("client", new DatabaseConfiguration { EncryptionKey = Key }), await OpenAsync("server"));
        var blob = BlobOf("classified attachment");
        await client.Database.CreateCollectionAsync("classified");
        await server.Database.CreateCollectionAsync("classified");
        await client.Documents.SaveAsync(With("classified-id", blob));
        await server.Documents.SaveAsync(With("classified-pulled", BlobOf("classified too")));
        await server.FillAsync("classified", 200, "classified value");
        await client.SyncAsync(server);
        await client.Database.BackupAsync(PathOf("backup"));
        await Task.WhenAll(client.CloseAsync(), server.CloseAsync());

        string[] secrets = ["classified", blob.Digest, Convert.ToHexStringLower(Convert.FromBase64String(blob.Digest[5..]))];
        Assert.True(File.Exists(client.JournalFile) && secrets.All(secret => Holds(server.Folder, secret)));
        Assert.DoesNotContain(secrets, secret => Holds(client.Folder, secret) || Holds(PathOf("backup"), secret));
        InStep(await OpenAsync("backup", client.Configuration), await OpenAsync("server"));
    }

    [Fact]
    public async Task A_password_is_checked_whether_or_not_the_folder_is_open_and_is_never_printed()
    {
        var right = new DatabaseConfiguration { EncryptionKey = new EncryptionKey("open sesame") };
        var first = await Host.OpenAsync(PathOf("db"), right);
        await using (var second = await Host.OpenAsync(PathOf("db"), new DatabaseConfiguration { EncryptionKey = new EncryptionKey("open sesame") }))
        {
            Assert.True(second.IsEncrypted);
        }

        for (var round = 0; round < 2; round++)
        {
            var wrong = await FailsAsync(DatabaseError.WrongEncryptionKey, () => Host.OpenAsync(PathOf("db"), right with { EncryptionKey = new EncryptionKey("open barley") }));
            var missing = await FailsAsync(DatabaseError.WrongEncryptionKey, () => Host.OpenAsync(PathOf("db")));
            Assert.EndsWith("is encrypted, and the password is wrong.", wrong.Message);
            Assert.EndsWith("is encrypted with a password, and none was given.", missing.Message);
            await first.CloseAsync();
        }

        Assert.DoesNotContain("sesame", right.ToString());
        Database.Delete(PathOf("db"));
    }

    [Fact]
    public void A_key_that_could_not_protect_anything_is_refused()
    {
        Assert.Throws<ArgumentException>(() => new EncryptionKey(""));
        Assert.Throws<ArgumentException>(() => new EncryptionKey("half \ud800"));
        Assert.Contains("32 bytes", Assert.Throws<ArgumentException>(() => new EncryptionKey(new byte[16])).Message);
        Assert.NotEqual(EncryptionKey.CreateRandomBytes(), EncryptionKey.CreateRandomBytes());
    }

    [Fact]
    public async Task Changing_the_key_keeps_the_documents_the_other_handles_and_the_source_id()
    {
        var node = await OpenAsync();
        await node.Documents.SaveAsync(With("classified", BlobOf("classified attachment")));
        var source = node.Source;
        foreach (var key in new[] { Key, new EncryptionKey(Noise(32, seed: 1)), null })
        {
            await using (var other = await Host.OpenAsync(node.Folder, node.Configuration))
            {
                await node.Database.ChangeEncryptionKeyAsync(key);
                await other.SaveAsync("after", """{"v":"classified"}""");
                await FailsAsync(DatabaseError.WrongEncryptionKey, () => Host.OpenAsync(node.Folder, node.Configuration));
            }

            node.Configuration = new DatabaseConfiguration { EncryptionKey = key };
            await node.ReopenAsync(() => Assert.Equal(key is null, Holds(node.Folder, "classified")));
            await node.SaveAsync("reopened", 1);
            Assert.Equal(("classified attachment", source, key is not null), (TextOf(node.Database, "classified"), node.Source, node.Database.IsEncrypted));
        }
    }

    [Theory]
    [InlineData("store.data", "of store.data fails its authentication")]
    [InlineData("*.blob", "chunk 1 of the blob")]
    public async Task A_flipped_byte_is_reported_by_reads_checks_and_backups_and_never_returned(string pattern, string fault)
    {
        var node = await OpenAsync("db", new DatabaseConfiguration { EncryptionKey = Key });
        await node.Documents.SaveAsync(With("blob", new Blob("a/b", Noise(200_000))));
        await node.FillAsync("d", 1000, new string('x', 500));
        node.Database.PerformMaintenance(MaintenanceType.Compact);
        node.Database.PerformMaintenance(MaintenanceType.IntegrityCheck);
        await node.ReopenAsync(() =>
        {
            var file = Directory.GetFiles(node.Folder, pattern, SearchOption.AllDirectories).Single();
            var bytes = File.ReadAllBytes(file);
            bytes[bytes.Length / 2] ^= 1;
            File.WriteAllBytes(file, bytes);
        });

        Fails(DatabaseError.CorruptData, () => node.Documents.GetDocuments().Select(document => document.GetBlob("file")?.Content).ToList());
        Assert.Contains(fault, (await FailsAsync(DatabaseError.CorruptData, () => node.Database.PerformMaintenanceAsync(MaintenanceType.IntegrityCheck))).Message);
        await FailsAsync(DatabaseError.CorruptData, () => node.Database.BackupAsync(PathOf("backup")));
        Assert.Equal([node.Folder], Directory.GetFileSystemEntries(PathOf("")));
    }
}
