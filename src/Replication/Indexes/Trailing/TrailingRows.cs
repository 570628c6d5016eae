using MessagePack;
using Replication.Querying;
using Replication.Rows;

namespace Replication.Indexes;

/// <summary>A trailing index, and the number of its collection.</summary>
internal readonly record struct TrailingIndex(int Collection, StoredIndex Index);

/// <summary>How far a trailing index has got. The default is that of a new one.</summary>
/// <param name="Through">It has seen every document up to this sequence.</param>
/// <param name="Stamp">Drawn at random by each step, so that a step is only ever applied to the rows that it was worked out from.</param>
internal readonly record struct IndexPosition(long Through, Guid Stamp);

/// <summary>What a trailing index remembers of a document that has rows in it.</summary>
/// <param name="Number">The document's.</param>
/// <param name="Sequence">That of the revision which was indexed.</param>
/// <param name="Note">What <see cref="IndexUpdater.Add"/> gave.</param>
internal readonly record struct IndexedDocument(long Number, long Sequence, ReadOnlyMemory<byte> Note);

/// <summary>The rows that every trailing index has, beside those of its kind.</summary>
internal static class TrailingRows
{
    private const int Version = 1;

    public static IndexPosition PositionOf(this DatabaseView view, int index) => view.Rows.TryGet(Keys.Of(RowKind.IndexPosition, index), out var value)
        ? Packing.Unpack(value, "position of an index", Version, static (ref reader) => new IndexPosition(reader.ReadInt64(), reader.ReadGuid()))
        : default;

    /// <summary>Whether a document has been written or purged since the index's last step.</summary>
    public static bool IsBehind(this DatabaseView view, TrailingIndex target) =>
        view.PositionOf(target.Index.Number).Through < view.GetCollection(target.Collection).LastSequence || view.PurgedNumbers(target.Index.Number).Any();

    /// <summary>The numbers of the documents that were purged, and that the index has yet to drop.</summary>
    public static IEnumerable<long> PurgedNumbers(this DatabaseView view, int index) => view.All(RowKind.IndexPurge, index).Select(row => Keys.NumberIn(row.Key.Span));

    public static IndexedDocument? FindIndexed(this DatabaseView view, int index, long number) =>
        view.TryGetOfDocument(RowKind.IndexedDocument, index, number, out var value) ? DecodeIndexed(number, value) : null;

    /// <summary>In the order of their numbers.</summary>
    public static IEnumerable<IndexedDocument> IndexedDocuments(this DatabaseView view, int index, long after = 0) => view.Rows
        .Scan(Keys.Of(RowKind.IndexedDocument, index, after + 1), Keys.End(RowKind.IndexedDocument, index))
        .Select(row => DecodeIndexed(Keys.NumberIn(row.Key.Span), row.Value));

    /// <summary>The documents that were left out, in the order of their numbers.</summary>
    public static IEnumerable<(long Number, long Sequence, IndexFailure Failure)> IndexFailures(this DatabaseView view, int index) =>
        from row in view.All(RowKind.IndexFailure, index)
        let stored = Packing.Unpack(row.Value, "failure of an index", Version, static (ref MessagePackReader reader) =>
            (Sequence: reader.ReadInt64(), Failure: new IndexFailure(reader.ReadText(), reader.ReadText(), reader.ReadText())))
        select (Keys.NumberIn(row.Key.Span), stored.Sequence, stored.Failure);

    public static byte[] Encode(IndexPosition position) => Packing.Pack(position, static (ref writer, position) =>
    {
        writer.WriteHeader(2, Version);
        writer.Write(position.Through);
        writer.WriteGuid(position.Stamp);
    });

    public static byte[] Encode(IndexedDocument document) => Packing.Pack(document, static (ref writer, document) =>
    {
        writer.WriteHeader(2, Version);
        writer.Write(document.Sequence);
        writer.Write(document.Note.Span);
    });

    public static byte[] Encode(long sequence, IndexFailure failure) => Packing.Pack((sequence, failure), static (ref writer, each) =>
    {
        writer.WriteHeader(4, Version);
        writer.Write(each.sequence);
        writer.Write(each.failure.DocumentId);
        writer.Write(each.failure.RevisionId);
        writer.Write(each.failure.Reason);
    });

    public static IndexedDocument DecodeIndexed(long number, ReadOnlyMemory<byte> value) =>
        Packing.Unpack(value, "document's note in an index", Version, static (ref reader) => new IndexedDocument(0, reader.ReadInt64(), reader.ReadMemory())) with { Number = number };
}
