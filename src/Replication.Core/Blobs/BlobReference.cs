namespace Replication.Core;

/// <summary>A body's use of a blob.</summary>
/// <param name="Name">Its name in <c>_attachments</c>: its own, or for a blob object <c>blob_</c> and the object's JSON Pointer.</param>
/// <param name="Digest">The content.</param>
/// <param name="ContentType">The media type that the body states.</param>
/// <param name="IsAttachment">Whether it is an entry of the body's <c>_attachments</c> rather than a blob object.</param>
internal sealed record BlobReference(string Name, BlobDigest Digest, string? ContentType, bool IsAttachment);
