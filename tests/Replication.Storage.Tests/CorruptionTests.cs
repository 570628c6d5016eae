using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.Tests;

public sealed class CorruptionTests
{
    private static readonly StoreOptions Roomy = new();

    [Fact]
    public void A_flipped_bit_in_any_page_is_named_and_never_read_as_data()
    {
        var (sound, model) = ClosedStore();
        for (var page = 0; PositionOf(page) < sound.Data.Length; page++)
        {
            var disk = sound.AfterKill();
            disk.Data.FlipBit(PositionOf(page) + (page * 997 % FrameFile.FrameBytes));
            var fault = $"page {page} of store.data fails its checksum";
            var error = Record.Exception(() =>
            {
                using var store = disk.Open();
                Assert.Contains(fault, store.Check(CancellationToken.None));
                Assert.True(model.Matches(store));
            });
            Assert.True(error is null || (error is ReplicationException known && known.Is(DatabaseError.CorruptData) && known.Message.Contains(fault)), $"{error}");
        }
    }

    [Fact]
    public void A_damaged_run_leaves_the_rest_readable_and_writable()
    {
        var disk = SimulatedDisk.WithEmptyStore();
        using (var filled = disk.Open())
        {
            filled.PutDocuments(0, 100);
        }

        disk.Data.FlipBit(disk.Data.ToArray().AsSpan().IndexOf("doc000050xxx"u8));
        using var store = disk.Open();
        AssertFails(DatabaseError.CorruptData, () => store.Get("doc000050"));
        Assert.NotNull(store.Get("doc000010"));
        store.PutDocuments(100, 100);
        Assert.Single(store.Check(CancellationToken.None));
    }

    [Fact]
    public void A_check_reads_the_disk_and_not_the_cache()
    {
        var (disk, model) = ClosedStore();
        using var store = disk.Open(Roomy);
        Assert.True(model.Matches(store));
        disk.Data.FlipBit(PositionOf(5));
        Assert.Contains("page 5 of store.data fails its checksum", store.Check(CancellationToken.None));
        Assert.Throws<OperationCanceledException>(() => store.Check(new CancellationToken(canceled: true)));
    }

    [Fact]
    public void A_sound_page_in_the_wrong_place_is_damage()
    {
        var (disk, _) = ClosedStore();
        using var store = disk.Open();
        disk.Data.Write(PositionOf(7), disk.Data.ToArray().AsSpan(PositionOf(6), FrameFile.FrameBytes));
        Assert.Contains("page 7 of store.data fails its checksum", store.Check(CancellationToken.None));
    }

    [Fact]
    public void A_damaged_header_or_a_shortened_file_is_refused()
    {
        var (disk, _) = ClosedStore();
        var shortened = disk.AfterKill();
        shortened.Data.SetLength(shortened.Data.Length - 1);
        Assert.Contains("store.data was cut short", AssertFails(DatabaseError.CorruptData, () => shortened.Open()));
        disk.Data.FlipBit(35);
        Assert.Contains("header of store.data", AssertFails(DatabaseError.CorruptData, () => disk.Open()));
    }

    [Fact]
    public void Damage_before_the_logs_last_commit_is_not_taken_for_a_torn_write()
    {
        var disk = SimulatedDisk.WithEmptyStore();
        var store = disk.Open(Roomy);
        store.PutDocuments(0, 100);
        store.Put("later", "commit");
        disk.Log.FlipBit((3 * FrameFile.FrameBytes) + 100);
        Assert.Contains("page 3 of store.wal", AssertFails(DatabaseError.CorruptData, () => disk.AfterKill().Open()));
    }

    [Fact]
    public void A_log_from_before_the_last_checkpoint_is_ignored()
    {
        var disk = SimulatedDisk.WithEmptyStore();
        byte[] staleLog;
        using (var store = disk.Open())
        {
            store.Put("a", "old");
            staleLog = disk.Log.ToArray();
            store.Put("a", "new");
        }

        disk.Log.Write(0, staleLog);
        using var reopened = disk.Open();
        Assert.Equal("new", reopened.Get("a"));
    }

    [Fact]
    public void A_newer_manifest_or_run_is_refused_by_name()
    {
        var manifest = new Manifest().ToBytes();
        manifest[0]++;
        Assert.Contains("the manifest is version 2", AssertFails(DatabaseError.DatabaseTooNew, () => Forge(manifest).Open()));

        var run = Leaf("a");
        run[0]++;
        Assert.Contains("tree record 0 is version 2", AssertFails(DatabaseError.DatabaseTooNew, () => Forge(TreeOf(1), run).Open()));
    }

    [Fact]
    public void A_check_finds_faults_that_no_checksum_shows()
    {
        AssertFault("entry 1 of tree record 0 is out of order", TreeOf(1), Leaf("b", "a"));
        AssertFault("nothing refers to tree record 1", TreeOf(1), Leaf("a"), Leaf("b"));
        AssertFault("tree record 2 is missing", TreeOf(3), Branch(("a", 1), ("b", 2)), Leaf("a"));
        AssertFault("tree record 1 is referred to twice", TreeOf(2), Branch(("a", 1), ("b", 1)), Leaf("a"));
        AssertFault("tree record 1 overlaps the next run", TreeOf(3), Branch(("a", 1), ("b", 2)), Leaf("a", "c"), Leaf("b"));
        AssertFault("tree record 1 does not begin with the key that its directory gives", TreeOf(2), Branch(("a", 1)), Leaf("b"));
        AssertFault("tree record 1 holds a malformed run", TreeOf(2), Branch(("a", 1)), Leaf("a")[..^1]);
    }

    private static int PositionOf(int page) => DataHeader.ReservedBytes + (page * FrameFile.FrameBytes);

    private static (SimulatedDisk Disk, MapModel Model) ClosedStore()
    {
        var (disk, source, model) = (SimulatedDisk.WithEmptyStore(), new RandomWrites(seed: 3, maxOperations: 100), MapModel.Empty);
        using var store = disk.Open();
        for (var i = 0; i < 10; i++)
        {
            store.Write(write => model = source.Fill(write, model));
        }

        return (disk, model);
    }

    private static void AssertFault(string fault, byte[] manifest, params byte[][] treeRecords)
    {
        using var store = Forge(manifest, treeRecords).Open();
        Assert.Equal([fault], store.Check(CancellationToken.None));
    }

    /// <summary>A store with these records, properly sealed, as a faulty writer would leave it.</summary>
    private static SimulatedDisk Forge(byte[] manifest, params byte[][] treeRecords)
    {
        var disk = SimulatedDisk.WithEmptyStore();
        using var records = new RecordStore(disk.Data, disk.Log, new ChecksumSeal(), Roomy);
        var batch = new RecordBatch();
        batch.Inserts.AddRange(treeRecords.Select((bytes, index) => (RecordIds.FirstTree + index, bytes)));
        records.Write(batch, manifest);
        return disk;
    }

    private static byte[] TreeOf(int records) => new Manifest { RootId = RecordIds.FirstTree, TreeRecords = records }.ToBytes();

    private static byte[] Leaf(params string[] keys) => Run.Build(0, [.. keys.Select(key => new Entry(Bytes(key), Bytes("v"), EntryKind.Value))]).Bytes;

    private static byte[] Branch(params (string Key, int Record)[] children) =>
        Run.Build(1, [.. children.Select(child => Entry.Child(Bytes(child.Key), RecordIds.FirstTree + child.Record, EntryKind.PlainLeaf))]).Bytes;
}
