namespace Replication.Storage.Tests;

/// <summary>A store's two files in memory, with a hook before each change to them.</summary>
internal sealed class SimulatedDisk
{
    /// <summary>Limits so low that a few small commits merge, stage and checkpoint.</summary>
    public static readonly StoreOptions Cramped = new()
    {
        CacheBytes = 100_000,
        CheckpointPages = 24,
        StageRecords = 6,
        SmallCommitBytes = 3000,
        MinPendingBytes = 24_000,
        MaxPendingBytes = 24_000,
        PendingBytesAtOpening = 6000,
    };

    public SimulatedDisk(byte[] data, byte[] log) => (Data, Log) = (new SimulatedFile(this, "store.data", data), new SimulatedFile(this, "store.wal", log));

    public SimulatedFile Data { get; }

    public SimulatedFile Log { get; }

    /// <summary>Runs before each write, flush or change of length. An <see cref="IOException"/> from it makes that fail.</summary>
    public Action? BeforeChange { get; set; }

    public IPageSeal? Seal { get; init; }

    public static SimulatedDisk WithEmptyStore(IPageSeal? seal = null)
    {
        var disk = new SimulatedDisk([], []) { Seal = seal };
        EmbeddedStore.Create(disk.Data, disk.Log, seal);
        return disk;
    }

    public EmbeddedStore Open(StoreOptions? options = null) => new(Data, Log, options ?? Cramped, Seal);

    /// <summary>What a power cut at this moment would leave. This disk goes on unharmed.</summary>
    public SimulatedDisk AfterPowerCut(PowerCut cut, Random random) => new(Data.AfterPowerCut(cut, random), Log.AfterPowerCut(cut, random)) { Seal = Seal };

    /// <summary>What a killed process would leave, once the system had saved it all.</summary>
    public SimulatedDisk AfterKill() => AfterPowerCut(PowerCut.KeepsAll, new Random(0));
}
