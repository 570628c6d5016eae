namespace Replication.Tests;

public sealed class QuotaTests : MaintenanceTest
{
    private const long Quota = 320_000;

    private static readonly DatabaseConfiguration Limited = new() { QuotaBytes = Quota };
    private static readonly string Large = new('x', 40_000);

    [Fact]
    public async Task A_write_past_the_quota_fails_alone_and_writing_resumes_once_room_is_made()
    {
        var node = await OpenAsync("db", Limited);
        var saves = Enumerable.Range(0, 12).Select(i => node.SaveAsync($"d{i}", Large)).ToList();
        await ((Task)Task.WhenAll(saves)).ContinueWith(_ => { }, TaskScheduler.Default);
        string[] saved = [.. node.Documents.GetDocuments().Select(document => document.Id)];
        Assert.InRange(saved.Length, 6, 7);
        Assert.Equal(12 - saved.Length, saves.Count(save => save.Exception?.InnerException is ReplicationException error && error.Is(DatabaseError.QuotaExceeded)));
        await node.SaveAsync("small", 1);

        Assert.Contains("quota of 320000 bytes", (await FailsAsync(DatabaseError.QuotaExceeded, () => node.Documents.SaveAsync(With("blob", BlobOf(Large + Large))))).Message);
        await FailsAsync(DatabaseError.QuotaExceeded, () => node.Database.InBatchAsync(() => Task.WhenAll(node.SaveAsync("fits", 1), node.SaveAsync("does not", Large + Large))));
        var estimate = node.Database.GetStorageEstimate();
        Assert.Equal((Quota, Quota, null), (estimate.QuotaBytes, estimate.UsageBytes + estimate.AvailableBytes, node["fits"]));

        node.Configuration = new DatabaseConfiguration { QuotaBytes = Quota / 2 };
        await node.ReopenAsync();
        Assert.Equal(0, node.Database.GetStorageEstimate().AvailableBytes);
        await FailsAsync(DatabaseError.QuotaExceeded, () => node.SaveAsync("tiny", 1));
        await FailsAsync(DatabaseError.InvalidParameter, () => Host.OpenAsync(node.Folder, Limited));
        await node.SaveAsync(saved[1], "shrunk");
        Assert.True(node.Documents.Delete(node.Documents[saved[2]]!) && saved[3..].All(node.Documents.Purge));
        await node.Database.PerformMaintenanceAsync(MaintenanceType.Compact);
        await node.Documents.SaveAsync(With("blob", BlobOf(Large + Large)));
        Assert.Equal(Node.Body(Large), node[saved[0]]);
        await node.Database.PerformMaintenanceAsync(MaintenanceType.IntegrityCheck);
    }

    [Theory]
    [InlineData(ReplicatorType.Pull, false)]
    [InlineData(ReplicatorType.Pull, true)]
    [InlineData(ReplicatorType.Push, false)]
    [InlineData(ReplicatorType.Push, true)]
    public async Task A_replicator_says_that_the_quota_stops_it_and_skips_nothing(ReplicatorType type, bool asBlobs)
    {
        var (sender, receiver) = (await OpenAsync("sender"), await OpenAsync("receiver", Limited));
        await receiver.SaveAsync("ballast", new string('b', 200_000));
        for (var i = 0; i < 4; i++)
        {
            await (asBlobs ? sender.Documents.SaveAsync(With($"d{i}", BlobOf($"{i}{Large}"))) : (Task)sender.SaveAsync($"d{i}", Large));
        }

        await sender.SaveAsync("last and small", 1);
        var replicator = type == ReplicatorType.Pull ? receiver.ReplicatorTo(sender, type, continuous: true) : sender.ReplicatorTo(receiver, type, continuous: true);
        replicator.Start();
        await EventuallyAsync(() => replicator.Status is { IsCaughtUp: false, Error: { } error } && error.Message.Contains("quota"));

        await receiver.Documents.PurgeAsync("ballast");
        await receiver.Database.PerformMaintenanceAsync(MaintenanceType.Compact);
        Assert.Equal(0, (await replicator.ReachesAsync(ReplicatorActivity.Idle)).Failed);
        InStep(sender, receiver);
    }

    [Fact]
    public async Task A_full_database_still_takes_a_new_schema_and_is_reindexed_and_its_copies_have_the_indexes()
    {
        var configuration = new DatabaseConfiguration { EncryptionKey = Key };
        using (var old = Host.Open(PathOf("db"), configuration))
        {
            old.InBatch(() => Enumerable.Range(0, 100).ToList().ForEach(i => old.Save($"d{i}", $$"""{"n":{{i}}}""")));
        }

        var schema = new DatabaseSchema
        {
            Collections = [new("_default") { Indexes = new Dictionary<string, IndexConfiguration> { ["by_n"] = new ValueIndexConfiguration("n") } }],
            Upgrade = (handle, _) => handle.Save("upgraded", """{"n":7}"""),
        };
        var database = Host.Open(PathOf("db"), configuration with { QuotaBytes = 1000, Schema = schema });
        database.PerformMaintenance(MaintenanceType.Reindex);

        await FailsAsync(DatabaseError.QuotaExceeded, () => database.SaveAsync("more", "{}"));
        await FailsAsync(DatabaseError.QuotaExceeded, () => database.InBatchAsync(() => database.SaveAsync("more", "{}")));
        await FailsAsync(DatabaseError.QuotaExceeded, () => database.CreateIndexAsync("other", new ValueIndexConfiguration("n", "m")));
        database.Backup(PathOf("backup"));
        database.Close();
        Database.Copy(PathOf("backup"), PathOf("copy"), configuration);
        var copy = Host.Open(PathOf("copy"), configuration);
        var query = copy.CreateQuery("SELECT n FROM _ WHERE n = 7");
        Assert.Equal((1, 2, true), (copy.SchemaVersion, query.Execute().Count(), query.Explain().Contains("by_n")));
        copy.PerformMaintenance(MaintenanceType.IntegrityCheck);
    }
}
