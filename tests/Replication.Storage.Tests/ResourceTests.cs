using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.Tests;

/// <summary>What the store spends in memory, disk space and I/O, counted rather than timed.</summary>
public sealed class ResourceTests
{
    private static readonly StoreOptions Defaults = new();

    private readonly SimulatedDisk _disk = SimulatedDisk.WithEmptyStore();

    [Fact]
    public void Bulk_writes_and_reads_leave_the_cache_empty_but_cached_reads_fill_it_to_its_bound()
    {
        using var store = _disk.Open(Defaults with { CacheBytes = 1_000_000 });
        for (var i = 0; i < 3000; i += 200)
        {
            store.PutDocuments(i, 200);
        }

        using var view = store.Read();
        Assert.Equal(3000, view.ScanAll(ReadMode.Bulk).Count());
        Assert.DoesNotContain(null, view.GetMany([.. store.Keys().Select(Bytes)], ReadMode.Bulk));
        Assert.InRange(store.CachedBytes, 0, 30_000);
        Assert.Equal(3000, view.ScanAll(ReadMode.Cached).Count());
        Assert.InRange(store.CachedBytes, 950_000, 1_000_000);
    }

    [Fact]
    public void A_scan_of_more_than_the_cache_holds_does_not_push_out_what_was_there()
    {
        using var store = _disk.Open(Defaults with { CacheBytes = 2_000_000 });
        for (var i = 0; i < 6000; i += 200)
        {
            store.PutDocuments(i, 200);
        }

        using var view = store.Read();
        Assert.Equal(6000, view.ScanAll(ReadMode.Cached).Count());
        var (before, cached) = (_disk.Data.BytesRead + _disk.Log.BytesRead, store.CachedBytes);
        Assert.Equal(500, view.Scan(Bytes("doc000500"), Bytes("doc001000"), ReadMode.Cached).Count());
        Assert.Equal((before, cached), (_disk.Data.BytesRead + _disk.Log.BytesRead, store.CachedBytes));
    }

    [Fact]
    public void A_record_that_has_been_seen_is_read_from_its_page_alone_and_never_from_one_that_was_reused()
    {
        using var records = new RecordStore(_disk.Data, _disk.Log, ChecksumSeal.Instance, Defaults);
        var (manifest, first) = (records.Read(RecordIds.Manifest), RecordIds.FirstTree + 1000);
        for (var round = 0; round < 3; round++, first += 64)
        {
            var batch = new RecordBatch();
            batch.Inserts.AddRange(Enumerable.Range(0, 40).Select(i => (first + i, ContentOf(first + i))));
            batch.Deletes.AddRange(Enumerable.Range(0, round == 0 ? 0 : 40).Select(i => first - 64 + i));
            records.Write(batch, manifest);
            Assert.All(batch.Inserts, record => Assert.Equal(record.Bytes, records.Read(record.Id)));
            records.Settle();

            var before = _disk.Data.BytesRead;
            Assert.All(batch.Inserts, record => Assert.Equal(record.Bytes, records.Read(record.Id)));
            Assert.Equal(40 * FrameFile.FrameBytes, _disk.Data.BytesRead - before);
            Assert.All(batch.Deletes, id => Assert.Contains("missing", Assert.Throws<ReplicationException>(() => records.Read(id)).Message));
        }

        static byte[] ContentOf(long id) => [.. Enumerable.Repeat((byte)id, id % 2 == 0 ? LiteCollection.RecordBytes : 1 + (int)(id % 900))];
    }

    [Fact]
    public void A_small_commit_writes_one_page_and_flushes_once()
    {
        using var store = _disk.Open(Defaults);
        store.PutDocuments(0, 500);
        var (written, flushes) = (_disk.Log.BytesWritten, _disk.Log.Flushes + _disk.Data.Flushes);
        store.Write(write =>
        {
            write.Put("doc000250", new string('y', 1100));
            write.Put("id", "250");
        });
        Assert.InRange(_disk.Log.BytesWritten - written, FrameFile.FrameBytes, 2 * FrameFile.FrameBytes);
        Assert.Equal(flushes + 1, _disk.Log.Flushes + _disk.Data.Flushes);
    }

    [Fact]
    public void Scattered_rows_do_not_rewrite_a_leaf_each()
    {
        using var store = _disk.Open(Defaults);
        store.PutDocuments(0, 3000);
        var written = _disk.Log.BytesWritten;
        store.Write(write => Enumerable.Range(0, 3000).ToList().ForEach(i => write.Put($"doc{i:d6}+", "small")));
        Assert.InRange(_disk.Log.BytesWritten - written, 1, 200_000);
    }

    [Fact]
    public void Opening_reads_little_of_a_large_store_and_reading_writes_nothing()
    {
        using (var store = _disk.Open(Defaults))
        {
            store.PutDocuments(0, 10_000);
        }

        var read = _disk.Data.BytesRead;
        _disk.BeforeChange = () => Assert.Fail("A file was changed.");
        using var reopened = _disk.Open(Defaults);
        Assert.NotNull(reopened.Get("doc005000"));
        Assert.InRange(_disk.Data.BytesRead - read, 1, 40 * FrameFile.FrameBytes);
        Assert.InRange(_disk.Data.Length, 11_000_000, 13_000_000);
    }

    [Fact]
    public void Opening_reads_little_of_a_store_that_was_closed_with_many_scattered_rows_in_its_log()
    {
        using (var store = _disk.Open(Defaults with { MinPendingBytes = 4_000_000 }))
        {
            for (var commit = 0; commit < 100; commit++)
            {
                store.PutDocuments(commit * 20, 20);
            }
        }

        var read = _disk.Data.BytesRead;
        using var reopened = _disk.Open(Defaults);
        Assert.NotNull(reopened.Get("doc001000"));
        Assert.InRange(_disk.Data.BytesRead - read, 1, 40 * FrameFile.FrameBytes);
        Assert.Equal(2000, reopened.Keys().Length);
        reopened.AssertSound();
    }

    [Fact]
    public void Rewriting_the_same_rows_reuses_their_space()
    {
        using var store = _disk.Open();
        for (var round = 0; round < 20; round++)
        {
            store.PutDocuments(0, 500);
            store.Write(write => write.Put(Bytes("large"), new byte[100_000]));
        }

        Assert.InRange(_disk.Data.Length, 1, 2_500_000);
    }

    [Fact]
    public void Space_that_a_view_held_is_reused_after_a_crash()
    {
        var store = _disk.Open();
        store.PutDocuments(0, 500);
        using var view = store.Read();
        for (var round = 0; round < 6; round++)
        {
            store.PutDocuments(0, 500);
        }

        var crashed = _disk.AfterPowerCut(PowerCut.DropsAll, new Random(0));
        using var reopened = crashed.Open();
        reopened.PutDocuments(500, 2500);
        Assert.InRange(crashed.Data.Length, 1, _disk.Data.Length + 400_000);
        reopened.AssertSound();
    }

    [Fact]
    public void Deleting_a_range_does_not_read_its_leaves()
    {
        using (var filled = _disk.Open(Defaults))
        {
            filled.PutDocuments(0, 5000);
        }

        using var store = _disk.Open(Defaults);
        var read = _disk.Data.BytesRead;
        store.Write(write => write.DeleteRange(Bytes("doc000003"), Bytes("doc004998")));
        Assert.InRange(_disk.Data.BytesRead - read, 0, 50 * FrameFile.FrameBytes);
        Assert.Equal(5, store.Keys().Length);
        store.AssertSound();
    }

    [Fact]
    public void Closing_compacts_the_row_log_and_a_cut_meanwhile_loses_nothing()
    {
        var (store, model, random) = (_disk.Open(Defaults), MapModel.Empty, new Random(1));
        for (var i = 0; i < 200; i++)
        {
            store.Write(write => model = i % 7 == 0 ? model.Delete(write, $"k{i % 30}") : model.Put(write, $"k{i % 30}", Noise(500, seed: i)));
        }

        _disk.BeforeChange = () => Assert.True(model.Matches(_disk.AfterPowerCut(PowerCut.TearsWrites, random).Open()));
        store.Dispose();

        using var records = new RecordStore(_disk.Data, _disk.Log, new ChecksumSeal(), Defaults);
        Assert.InRange(Manifest.Parse(records.Read(RecordIds.Manifest)).LogBytes, 1, 35_000);
        using var reopened = _disk.Open(Defaults);
        Assert.True(model.Matches(reopened));
        reopened.AssertSound();
    }
}
