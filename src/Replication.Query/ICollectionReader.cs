namespace Replication.Querying;

/// <summary>One collection as one run of a query sees it. Ranges include their start and not their end, whichever way they are read.</summary>
internal interface ICollectionReader
{
    CollectionState State { get; }

    /// <summary>Those that are complete. They hold the live stored documents, also those that are hidden.</summary>
    Seq<StoredIndex> Indexes { get; }

    /// <summary>The records that the caller's batch has written. No range or index has them.</summary>
    IReadOnlyList<byte[]> Edits { get; }

    /// <summary>Whether any stored document has expired, or was replaced or purged by the caller's batch.</summary>
    bool HidesAny { get; }

    bool Hides(Frame stored);

    /// <summary>The live documents that are not hidden, edits included.</summary>
    long CountLive();

    /// <exception cref="ReplicationException">There is none at that sequence, so whatever gave it is damaged.</exception>
    ReadOnlyMemory<byte> Record(long sequence);

    /// <summary>The stored records in a range of sequences, tombstones included.</summary>
    IEnumerable<ReadOnlyMemory<byte>> Records(long start, long end, bool backwards = false);

    /// <summary>The sequences of the documents in a range of ids in UTF-8, tombstones included.</summary>
    IEnumerable<long> SequencesById(byte[] start, byte[] end, bool backwards = false);

    bool TryGetIndexRow(StoredIndex index, ReadOnlySpan<byte> key, out ReadOnlyMemory<byte> value);

    /// <summary>Rows as the index's <see cref="Indexer"/> made them.</summary>
    IEnumerable<(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value)> IndexRows(StoredIndex index, byte[] start, byte[] end, bool backwards = false);
}
