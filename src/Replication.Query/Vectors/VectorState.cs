using System.Collections.Concurrent;

namespace Replication.Querying;

/// <summary>A range of one index's rows.</summary>
internal delegate IEnumerable<(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value)> IndexScan(byte[] start, byte[] end);

/// <summary>The one row that describes a vector index. The default is that of a new one.</summary>
/// <param name="Count">Its vectors.</param>
/// <param name="Generation">Zero until it is trained, and then raised by each training.</param>
/// <param name="Training">Drawn at random for each model, so that one which has been read is known again.</param>
/// <param name="Probes">The lists that a search reads by default.</param>
/// <param name="RetrainsAt">The count at which its model is to be replaced, or zero for never.</param>
/// <param name="MovedThrough">After a training, the number of the last document whose row has moved to the new generation; null once all have.</param>
internal readonly record struct VectorState(long Count, byte Generation, Guid Training, int Probes, long RetrainsAt, long? MovedThrough)
{
    private const int Version = 1;

    /// <summary>A model lasts for as long as a query or an update holds it.</summary>
    private static readonly ConcurrentDictionary<Guid, WeakReference<VectorModel>> Models = [];

    public bool IsTrained => Generation > 0;

    /// <summary>Gives null if the index has never been written.</summary>
    public static VectorState? Read(IndexScan rows) => rows([VectorRows.State], [VectorRows.Model]).Select(row => (VectorState?)Decode(row.Value)).FirstOrDefault();

    public static VectorState Decode(ReadOnlyMemory<byte> row) => Packing.Unpack(row, "state of a vector index", Version, static (ref reader) =>
        new VectorState(reader.ReadInt64(), reader.ReadByte(), reader.ReadGuid(), reader.ReadInt32(), reader.ReadInt64(), reader.ReadInt64() is >= 0 and var moved ? moved : null));

    public byte[] Encode() => Packing.Pack(this, static (ref writer, state) =>
    {
        writer.WriteHeader(6, Version);
        writer.Write(state.Count);
        writer.Write(state.Generation);
        writer.WriteGuid(state.Training);
        writer.Write(state.Probes);
        writer.Write(state.RetrainsAt);
        writer.Write(state.MovedThrough ?? -1);
    });

    public bool NeedsTraining(VectorSettings settings) => MovedThrough is null && (IsTrained ? RetrainsAt > 0 && Count >= RetrainsAt : Count >= settings.TrainsAt);

    /// <exception cref="ReplicationException">Its rows are damaged.</exception>
    public VectorModel ModelOf(VectorSettings settings, IndexScan rows)
    {
        if (IsTrained && Models.TryGetValue(Training, out var weak) && weak.TryGetTarget(out var known))
        {
            return known;
        }

        var model = ReadModel(settings, rows);
        if (IsTrained)
        {
            foreach (var gone in Models.Where(entry => !entry.Value.TryGetTarget(out _)))
            {
                Models.TryRemove(gone);
            }

            Models[Training] = new(model);
        }

        return model;
    }

    /// <summary>As <see cref="ModelOf"/>, but always from the rows.</summary>
    public VectorModel ReadModel(VectorSettings settings, IndexScan rows)
    {
        if (!IsTrained)
        {
            return new VectorModel(settings, [], []);
        }

        using var bytes = new MemoryStream();
        foreach (var (_, part) in rows([VectorRows.Model], [VectorRows.Listed]))
        {
            bytes.Write(part.Span);
        }

        return VectorModel.Read(settings, bytes.GetBuffer().AsSpan(0, (int)bytes.Length)) ?? throw VectorRows.Damaged();
    }
}
