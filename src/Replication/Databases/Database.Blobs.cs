using Replication.Batches;
using Replication.Databases;

namespace Replication;

// Blobs apart from documents.
public sealed partial class Database
{
    /// <summary>
    /// Stores content of any size up to 4 GiB, without holding it in memory. Put the result into a document to replicate it, and to
    /// keep it through a compaction.
    /// </summary>
    public Blob SaveBlob(Stream content, string contentType = "application/octet-stream") => SaveBlobAsync(content, contentType, CallMode.Sync).Finished();

    /// <inheritdoc cref="SaveBlob"/>
    public Task<Blob> SaveBlobAsync(Stream content, string contentType = "application/octet-stream", CancellationToken cancellationToken = default) =>
        SaveBlobAsync(content, contentType, CallMode.Async(cancellationToken)).AsTask();

    /// <summary>Opens the content with a blob's <c>digest</c>, or gives null if the database does not hold it. One that a pull left behind is fetched first.</summary>
    public Stream? OpenBlob(string digest)
    {
        ThrowIfClosed();
        return BlobDigest.TryParse(digest, out var parsed)
            ? OpenBlob(parsed)
            : throw new ReplicationException(DatabaseError.InvalidParameter, $"{Quoting.Quote(digest ?? "")} is not a blob's digest.");
    }

    internal Stream? OpenBlob(BlobDigest digest)
    {
        if (Engine.Blobs.OpenRead(digest) is { } held)
        {
            return held;
        }

        FetchBlobAsync(digest).GetAwaiter().GetResult();
        return Engine.Blobs.OpenRead(digest);
    }

    /// <summary>Does nothing unless a pull left the blob behind.</summary>
    internal Task FetchBlobAsync(BlobDigest digest) => Engine.BlobSources.Awaits(digest) ? Engine.BlobSources.FetchAsync(digest) : Task.CompletedTask;

    /// <summary>Whether a document may name a blob: it is held, or the document was pulled without it. A compaction drops the excuse only after a fetch.</summary>
    internal bool CanName(IBlobStore blobs, BlobDigest digest, int collection, string id) =>
        blobs.LengthOf(digest) is not null || Engine.BlobSources.Excuses(digest, collection, id) || blobs.LengthOf(digest) is not null;

    /// <summary>Where a write's blobs are safe from a compaction until it is committed: in the caller's batch, or else under its own lease.</summary>
    internal IBlobStore BlobsFor(IBlobLease? lease) => BatchScope.Find(this)?.Blobs ?? lease ?? Engine.Blobs;

    /// <summary>The step before a local edit goes to the writer: a document that names a blob it lacks could never be replicated.</summary>
    internal SaveDocument Prepare(int collection, string id, DocumentBody? body, IBlobLease? lease = null)
    {
        DocumentId.Validate(id);
        foreach (var blob in body?.Blobs ?? [])
        {
            if (!CanName(BlobsFor(lease), blob.Digest, collection, id))
            {
                throw new ReplicationException(DatabaseError.NotFound, $"The document {Quoting.Quote(id)} names the blob {blob.Digest}, whose content is not in this database.");
            }
        }

        return new SaveDocument(collection, id, body);
    }

    private async ValueTask<Blob> SaveBlobAsync(Stream content, string contentType, CallMode mode)
    {
        ArgumentNullException.ThrowIfNull(content);
        ArgumentNullException.ThrowIfNull(contentType);
        ThrowIfClosed();
        using var writer = BlobsFor(lease: null).Create();
        var buffer = new byte[64 * 1024];
        while ((mode.IsAsync ? await content.ReadAsync(buffer, mode.Cancellation).ConfigureAwait(false) : content.Read(buffer)) is > 0 and var read)
        {
            writer.Write(buffer.AsSpan(0, read));
        }

        var length = writer.Length;
        return new Blob(this, (await mode.Run(() => writer.Commit()).ConfigureAwait(false)).Text, length, contentType);
    }
}
