using Replication.MapReduce;
using Replication.Values;

namespace Replication;

/// <summary>A row of a map index, or the reduction of several. It never changes, and is safe on any thread.</summary>
public sealed class MapRow
{
    private readonly FoundRow _row;
    private readonly BlobOrigin _origin;

    internal MapRow(FoundRow row, Collection collection, BlobOrigin origin) =>
        (_row, _origin, Document) = (row, origin, row.Document is { } record ? new Document(collection, record) : null);

    /// <summary>The key as it was emitted. That of a reduction is its group's, or null if it is of all rows.</summary>
    public Fragment Key => field ??= new Fragment(new Slot(_row.Key, _origin).Open());

    /// <summary>The value as it was emitted, or the reduction.</summary>
    public Fragment Value => field ??= new Fragment(new Slot(_row.Value, _origin).Open());

    /// <summary>The document that the value links to through <c>_id</c>, or else the one that emitted the row. A reduction has none.</summary>
    public string? DocumentId => _row.DocumentId;

    /// <summary>The document that emitted the row. A reduction has none.</summary>
    public string? SourceDocumentId => _row.SourceId;

    /// <summary>The document with <see cref="DocumentId"/>, if <see cref="MapQueryOptions.IncludeDocuments"/> was set and there is one.</summary>
    public Document? Document { get; }

    /// <summary>Its key and its value in JSON.</summary>
    public override string ToString() => $"{Key.ToJson()}: {Value.ToJson()}";

    internal bool IsLike(MapRow other) => _row.Key.Span.SequenceEqual(other._row.Key.Span) && _row.Value.Span.SequenceEqual(other._row.Value.Span)
        && _row.SourceId == other._row.SourceId && Document?.Sequence == other.Document?.Sequence;
}
