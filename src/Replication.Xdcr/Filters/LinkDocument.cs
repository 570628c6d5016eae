namespace Replication.Xdcr;

internal enum LinkDocumentKind
{
    Json,
    Binary,
    Deleted,
    Expired,
}

/// <summary>What filters see of a document.</summary>
/// <param name="Id">Its key.</param>
/// <param name="Body">Valid, compact JSON. It is read only if the document is <see cref="LinkDocumentKind.Json"/>.</param>
/// <param name="Xattrs">One compact JSON object, or empty.</param>
/// <param name="Kind">What the latest write left.</param>
internal readonly record struct LinkDocument(string Id, ReadOnlyMemory<byte> Body, ReadOnlyMemory<byte> Xattrs, LinkDocumentKind Kind);
