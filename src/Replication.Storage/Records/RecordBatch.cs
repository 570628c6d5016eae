namespace Replication.Storage;

/// <summary>What one LiteDB transaction does, beside replacing the manifest.</summary>
internal sealed class RecordBatch
{
    public List<(long Id, byte[] Bytes)> Inserts { get; } = [];

    public List<long> Deletes { get; } = [];
}
