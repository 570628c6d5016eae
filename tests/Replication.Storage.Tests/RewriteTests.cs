using Replication.Core;
using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.Tests;

public sealed class RewriteTests : FolderTest
{
    [Fact]
    public void Compaction_shrinks_the_file_and_leaves_nothing_of_deleted_rows_while_an_open_view_still_has_them()
    {
        using var folder = Open(Db);
        folder.Store.PutDocuments(0, 100, 'k');
        folder.Store.PutDocuments(100, 3000, 'g');
        folder.Store.Put("small", "gggggggg");
        using var view = folder.Store.Read();
        folder.Store.Write(write => write.DeleteRange(Bytes("doc000100"), Bytes("z")));
        Assert.True(Holds(Db, "gggggggg") && folder.DiskBytes > 3_000_000);

        folder.Compact(UsedBlobs, CancellationToken.None);
        Assert.False(Holds(Db, "gggggggg") || Holds(Db, "doc000100"));
        Assert.InRange(folder.UsedBytes, 110_000, folder.DiskBytes);
        Assert.InRange(folder.DiskBytes, 110_000, 200_000);
        Assert.Equal(folder.DiskBytes, Files(Db).Sum(file => new FileInfo(file).Length));
        folder.Store.PutDocuments(5000, 100);
        Assert.Equal(3101, view.ScanAll().Count());
        Assert.Equal(200, folder.Store.Keys().Length);
        folder.Store.AssertSound();
    }

    [Fact]
    public void Identity_survives_rewrites_and_a_copy_of_a_rewritten_folder_is_still_noticed()
    {
        string identity;
        using (var folder = Open(Db))
        {
            identity = folder.Identity;
            folder.Compact(UsedBlobs, CancellationToken.None);
            folder.ChangeKey(Key, CancellationToken.None);
        }

        using var reopened = Open(Db, Key);
        using var copy = Open(Snapshot(Db, "copy"), Key);
        Assert.Equal(identity, reopened.Identity);
        Assert.NotEqual(identity, copy.Identity);
    }

    [Theory]
    [InlineData("none", "password")]
    [InlineData("password", "none")]
    [InlineData("password", "key")]
    public void A_key_change_takes_along_what_is_written_meanwhile_and_a_kill_at_any_step_leaves_a_whole_database(string from, string to)
    {
        using var folder = Open(Db, KeyNamed(from));
        folder.Store.PutDocuments(0, 200);
        List<BlobDigest> blobs = [Attach(folder, Noise(100_000))];
        using var reading = folder.Blobs.OpenRead(blobs[0])!;
        using var writing = folder.Blobs.Create();
        writing.Write(Bytes(new string('x', 100_000)));
        var kills = new List<(string Path, string Key, int Blobs)>();
        folder.OnStep = step =>
        {
            if (step.EndsWith("copied", StringComparison.Ordinal))
            {
                blobs.Add(Attach(folder, Bytes($"xxxxxxxx {step}")));
            }

            kills.Add((Snapshot(Db, step), step == "replaced" ? to : from, blobs.Count));
        };

        folder.ChangeKey(KeyNamed(to), CancellationToken.None);
        writing.Write("end"u8);
        Assert.EndsWith("xxxend", Text(Content(folder, writing.Commit())));
        reading.CopyTo(Stream.Null);
        Assert.Equal(to == "none", Holds(Db, "xxxxxxxx"));
        Assert.Equal(4, kills.Count);
        folder.Dispose();
        foreach (var (path, key, count) in kills.Append((Db, to, 3)))
        {
            AssertFails(DatabaseError.WrongEncryptionKey, () => Open(path, KeyNamed(key == to ? from : to)));
            using var survivor = Open(path, KeyNamed(key));
            Assert.Equal(200 + count, survivor.Store.Keys().Length);
            Assert.All(blobs.Take(count), digest => Assert.NotEmpty(Content(survivor, digest)));
            Assert.Equal(3, Directory.GetFileSystemEntries(path).Length);
            survivor.Store.AssertSound();
        }
    }

    [Fact]
    public void A_key_change_that_meets_a_damaged_blob_or_is_cancelled_leaves_all_as_it_was()
    {
        using var folder = Open(Db);
        var digest = Attach(folder, Noise(1000));
        var before = Files(Db);
        using var cancellation = new CancellationTokenSource();
        folder.OnStep = _ => cancellation.Cancel();
        Assert.Throws<OperationCanceledException>(() => folder.ChangeKey(Key, cancellation.Token));
        File.WriteAllBytes(before.Single(file => file.EndsWith(".blob", StringComparison.Ordinal)), Noise(999));
        Assert.Contains(digest.Text, AssertFails(DatabaseError.CorruptData, () => folder.ChangeKey(Key, CancellationToken.None)));
        Assert.Equal(before.Order(), Files(Db).Order());
        Assert.False(folder.IsEncrypted);
        folder.Store.Put("still", "writable");
    }

    [Fact]
    public async Task Readers_and_a_writer_go_on_through_many_rewrites()
    {
        using var folder = Open(Db);
        var (source, model, done) = (new RandomWrites(seed: 8, maxOperations: 30), MapModel.Empty, false);
        folder.Store.Write(write => model = model.Put(write, "0", Noise(20_000)));
        var reader = Repeat(() => Assert.NotEmpty(folder.Store.Keys()));
        var writer = Repeat(() => folder.Store.Write(write => model = source.Fill(write, model).Put(write, "0", [1])));
        for (var round = 0; round < 4; round++)
        {
            folder.ChangeKey(round % 2 == 0 ? Key : null, CancellationToken.None);
        }

        Volatile.Write(ref done, true);
        await Task.WhenAll(reader, writer);
        Assert.True(model.Matches(folder.Store));
        folder.Store.AssertSound();

        Task Repeat(Action action) => Task.Factory.StartNew(
            () =>
            {
                for (var i = 0; i < 400 && !Volatile.Read(ref done); i++)
                {
                    action();
                }
            },
            TaskCreationOptions.LongRunning);
    }

    [Theory]
    [InlineData("none")]
    [InlineData("key")]
    public void A_sweep_removes_only_blobs_that_are_neither_used_nor_pinned_at_any_time_during_it(string key)
    {
        using var folder = Open(Db, KeyNamed(key));
        using var lease = folder.Blobs.Lease();
        var (used, unused, pinned, late) = (Attach(folder, Noise(10)), Store(folder.Blobs, Noise(50_000)), Store(lease, Noise(12)), Store(folder.Blobs, Noise(13)));
        var before = folder.UsedBytes;
        var removed = folder.Compact(
            (view, cancellation) =>
            {
                using var save = folder.Blobs.Lease();
                Assert.Equal(13, save.LengthOf(late));
                folder.Store.Put($"blob/{late}", late.Text);
                return UsedBlobs(view, cancellation);
            },
            CancellationToken.None);
        Assert.Equal(1, removed);
        Assert.Equal([10, null, 12, 13], new[] { used, unused, pinned, late }.Select(folder.Blobs.LengthOf));
        Assert.InRange(before - folder.UsedBytes, 40_000, 51_000);

        lease.Dispose();
        Assert.Equal(1, folder.Compact(UsedBlobs, CancellationToken.None));
        Assert.Null(folder.Blobs.LengthOf(pinned));
    }

    [Fact]
    public void Closing_ends_a_rewrite_and_the_views_of_replaced_files()
    {
        var folder = Open(Db);
        folder.Store.PutDocuments(0, 100);
        using var view = folder.Store.Read();
        folder.Compact(UsedBlobs, CancellationToken.None);
        folder.OnStep = _ => folder.Maintenance.Cancel();
        AssertFails(DatabaseError.NotOpen, () => folder.ChangeKey(Key, CancellationToken.None));
        folder.Dispose();
        AssertFails(DatabaseError.NotOpen, () => view.Get("doc000001"));
        Assert.Equal(2, Files(Db).Length);
        using var reopened = Open(Db);
        Assert.Equal(100, reopened.Store.Keys().Length);
    }

    [Fact]
    public void A_blob_past_the_quota_is_refused_and_gives_its_room_back()
    {
        using var folder = DatabaseFolder.Open(Db, create: true, cacheBytes: 0, quotaBytes: 200_000);
        Store(folder.Blobs, Noise(120_000));
        AssertFails(DatabaseError.QuotaExceeded, () => Store(folder.Blobs, Noise(120_001)));
        Assert.Equal(120_000, folder.UsedBytes);
        folder.Compact(UsedBlobs, CancellationToken.None);
        Store(folder.Blobs, Noise(120_001));
    }
}
