using System.Buffers.Binary;

namespace Replication.Storage;

/// <summary>A value too long for a run, kept in records of its own with consecutive ids. All but the last are full.</summary>
internal readonly record struct LargeValue(long FirstId, int Length)
{
    public int RecordCount => (Length + LiteCollection.RecordBytes - 1) / LiteCollection.RecordBytes;

    public static LargeValue Of(in Entry entry) =>
        new(BinaryPrimitives.ReadInt64LittleEndian(entry.Value), BinaryPrimitives.ReadInt32LittleEndian(entry.Value.AsSpan(sizeof(long))));

    /// <summary>Stores the row's value, and gives the entry that stands for it.</summary>
    public static Entry Write(in Entry row, CommitWriter writer)
    {
        var reference = new byte[sizeof(long) + sizeof(int)];
        BinaryPrimitives.WriteInt64LittleEndian(reference, writer.NextId);
        BinaryPrimitives.WriteInt32LittleEndian(reference.AsSpan(sizeof(long)), row.Value.Count);
        for (var start = 0; start < row.Value.Count; start += LiteCollection.RecordBytes)
        {
            writer.Add(row.Value.AsSpan(start, Math.Min(LiteCollection.RecordBytes, row.Value.Count - start)).ToArray());
        }

        return new Entry(row.Key, reference, EntryKind.Large);
    }

    public byte[] Read(RecordStore records)
    {
        var value = GC.AllocateUninitializedArray<byte>(Length);
        var chunks = new byte[Math.Min(RecordCount, StoreOptions.RecordsPerRead)][];
        for (var index = 0; index < RecordCount; index++)
        {
            if (index % chunks.Length == 0)
            {
                records.Read(FirstId + index, chunks.AsSpan(0, Math.Min(chunks.Length, RecordCount - index)));
            }

            var chunk = chunks[index % chunks.Length];
            var rest = value.AsSpan(index * LiteCollection.RecordBytes);
            if (chunk.Length != Math.Min(rest.Length, LiteCollection.RecordBytes))
            {
                throw StorageErrors.Corrupt($"{RecordIds.Describe(FirstId + index)} has the wrong length");
            }

            chunk.CopyTo(rest);
        }

        return value;
    }
}
