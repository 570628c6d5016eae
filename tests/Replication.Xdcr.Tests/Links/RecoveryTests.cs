using Replication.Gateway;

namespace Replication.Xdcr.Tests.Links;

public sealed class RecoveryTests : LinkTest
{
    [Fact]
    public async Task A_link_outlives_an_outage_of_the_target_and_a_restart_of_both()
    {
        var (a, b) = await PairAsync();
        await a.PutManyAsync(50, _ => "{}");
        var link = await a.LinkAsync(b);
        await link.DrainAsync();

        await b.DisposeAsync();
        Assert.Equal(1, (await link.StatusAsync()).ChangesLeft);
        await a.PutManyAsync(7, _ => "{}", "later");
        var waiting = await link.UntilAsync(status => status is { Errors.Count: > 0, NextAttempt: not null });
        Assert.Equal((LinkRunState.Running, 7), (waiting.State, waiting.ChangesLeft));

        await a.DisposeAsync();
        await Task.WhenAll(a.StartAsync(), b.StartAsync());
        var status = await link.DrainAsync();
        Assert.Equal(a.Dump(), b.Dump());
        Assert.Equal((57, 57), (status.DocsWritten, status.DocsChecked));
    }

    /// <summary>The target forgets.</summary>
    [Fact]
    public async Task A_restored_target_is_filled_again_with_no_new_writes()
    {
        var (a, b) = await PairAsync();
        await a.PutManyAsync(20, _ => """{"v":1}""");
        var link = await a.LinkAsync(b);
        await link.DrainAsync();
        var backup = Path.Combine(Folder, "backup");
        await b.Bucket.Database.BackupAsync(backup);
        await a.PutManyAsync(30, _ => """{"v":2}""");
        await a.PutAsync("doc3", null);
        await link.DrainAsync();

        await RestoreAsync(b, backup);
        await link.DrainAsync();
        Assert.Equal(a.Dump(), b.Dump());
    }

    [Fact]
    public async Task A_restored_source_gets_back_what_it_lost_and_sends_what_it_writes_next()
    {
        var (a, b) = await PairAsync();
        TestLink[] links = [await a.LinkAsync(b), await b.LinkAsync(a)];
        await a.PutManyAsync(5, _ => "{}");
        await SettleAsync(links);
        var backup = Path.Combine(Folder, "backup");
        await a.Bucket.Database.BackupAsync(backup);
        await a.PutManyAsync(20, _ => "{}", "lost");
        await SettleAsync(links);

        await RestoreAsync(a, backup);
        await a.PutManyAsync(3, _ => "{}", "new");
        await SettleAsync(links);
        Assert.Equal(28, a.Dump().Count);
        Assert.Equal(a.Dump(), b.Dump());
    }

    [Fact]
    public async Task A_target_that_is_flushed_or_made_again_is_filled_again_and_one_of_another_mode_is_not()
    {
        var (a, b) = await PairAsync();
        await a.PutManyAsync(20, _ => "{}");
        var link = await a.LinkAsync(b);
        await link.DrainAsync();

        await BucketContents.FlushAsync(b.Bucket);
        await link.DrainAsync();
        Assert.Equal(a.Dump(), b.Dump());

        await link.PauseAsync();
        await b.Registry.DeleteAsync("db");
        await b.CreateBucketAsync("db", ConflictMode.Timestamp);
        await link.PauseAsync(false);
        await link.UntilAsync(status => status.Errors.Any(error => error.Contains("settles conflicts by lww", StringComparison.Ordinal)));
        Assert.Empty(b.Dump());

        await b.Registry.DeleteAsync("db");
        await b.CreateBucketAsync("db", ConflictMode.SequenceNumber);
        await link.DrainAsync();
        Assert.Equal(a.Dump(), b.Dump());
    }

    [Fact]
    public async Task Nothing_written_after_a_pause_or_a_cancellation_is_sent_and_a_paused_link_keeps_its_tombstones()
    {
        var (a, b) = await PairAsync();
        await a.PutManyAsync(2, _ => "{}");
        var link = await a.LinkAsync(b, new LinkSettings { StatsInterval = 200 });
        await link.DrainAsync();
        await link.PauseAsync();
        var tombstone = (await a.PutAsync("doc0", null))!;
        await a.Bucket.CommitAsync(new DiscardTombstone(a.NumberOf("_default"), "doc0", tombstone.Cas));
        await a.DisposeAsync();
        await a.StartAsync();
        var paused = await link.StatusAsync();
        Assert.Equal((LinkRunState.Paused, 1, "doc0 doc1"), (paused.State, paused.ChangesLeft, b.Ids()));

        await link.PauseAsync(false);
        await link.DrainAsync();
        Assert.True(await a.Links.DeleteAsync(link.Id));
        await a.PutAsync("after", "{}");
        await a.DisposeAsync();
        await a.StartAsync();
        Assert.Equal("doc1", b.Ids());
        Assert.Empty(a.Read(view => Rows.AccessRows.Settings(view, "").Where(row => row.Key.Contains("xdcr", StringComparison.Ordinal)).ToList()));
        Assert.Empty(a.Read(view => view.All(Rows.RowKind.Link, 0).ToList()));
    }

    [Fact]
    public async Task A_link_that_has_never_connected_keeps_its_tombstones_until_they_have_crossed()
    {
        var (a, b) = await PairAsync();
        await b.PutAsync("doc", "{}");
        await (await b.LinkAsync(a)).DrainAsync();
        var link = await a.LinkAsync(b, new LinkSettings { PauseRequested = true, StatsInterval = 200 });
        var tombstone = (await a.PutAsync("doc", null))!;
        var discard = new DiscardTombstone(a.NumberOf("_default"), "doc", tombstone.Cas);
        await a.Bucket.CommitAsync(discard);

        await link.PauseAsync(false);
        await link.DrainAsync();
        Assert.Equal("", b.Ids());
        await link.UntilAsync(_ => a.Read(view => Rows.AccessRows.Settings(view, TombstoneHold.Prefix).Any(row => TombstoneHold.Decode(row.Setting.Value)[0].After >= tombstone.Sequence)));
        await a.Bucket.CommitAsync(discard);
        Assert.Null(a.Find("doc"));
    }

    [Fact]
    public async Task A_document_that_is_locked_on_the_target_is_tried_again_soon_and_is_not_listed_as_refused()
    {
        var (a, b) = await PairAsync();
        await a.PutAsync("locked", """{"v":1}""");
        var link = await a.LinkAsync(b);
        await link.ChangeAsync(settings => settings with { FailureRestartInterval = 300 });
        await link.DrainAsync();
        await LockAsync(DateTimeOffset.UtcNow.AddHours(1).ToUnixTimeMilliseconds());
        await a.PutAsync("locked", """{"v":2}""");
        await link.UntilAsync(status => status.Reason.Contains("is locked", StringComparison.Ordinal));

        await a.PutAsync("later", "{}");
        var waiting = await link.UntilAsync(_ => b.Get("later") is not null);
        Assert.Equal((true, """{"v":1}"""), (waiting.ChangesLeft > 0, b.Get("locked")));
        Assert.Empty(waiting.Errors);

        await LockAsync(until: 0);
        await link.DrainAsync();
        Assert.Equal(a.Dump(), b.Dump());
        Assert.DoesNotContain(a.LinkLog, line => line.Level >= Microsoft.Extensions.Logging.LogLevel.Error);

        async Task LockAsync(long until) => await b.Bucket.CommitAsync(new SetLock(b.NumberOf("_default"), b.Find("locked")!, until));
    }

    [Fact]
    public async Task A_document_that_cannot_cross_is_listed_and_counted_until_it_does()
    {
        var (a, b) = await PairAsync();
        var blob = await a.Bucket.Database.SaveBlobAsync(new MemoryStream([1, 2, 3]));
        await a.PutAsync("broken", $$"""{"file":{{blob.ToJsonObject().ToJsonString()}}}""");
        await a.PutAsync("sound", "{}");
        Array.ForEach(Directory.GetFiles(Path.Combine(a.BucketFolder, "blobs"), "*", SearchOption.AllDirectories), File.Delete);
        var link = await a.LinkAsync(b);
        var status = await link.UntilAsync(status => status.Reason == "Caught up.");
        Assert.Equal((1, "sound"), (status.ChangesLeft, b.Ids()));
        Assert.Contains("'broken'", Assert.Single(status.Errors));

        await a.PutAsync("broken", """{"mended":true}""");
        await link.DrainAsync();
        Assert.Equal(a.Dump(), b.Dump());
        Assert.Empty((await link.StatusAsync()).Errors);
    }

    private static async Task RestoreAsync(Centre centre, string backup)
    {
        await centre.DisposeAsync();
        Directory.Delete(centre.BucketFolder, recursive: true);
        Directory.Move(backup, centre.BucketFolder);
        await centre.StartAsync();
    }
}
