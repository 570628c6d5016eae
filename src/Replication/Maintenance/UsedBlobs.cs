using Replication.Rows;
using Replication.Storage;

namespace Replication.Maintenance;

/// <summary>Finds the blobs that any stored revision uses, in hidden collections, on losing branches and among kept ancestors too.</summary>
internal static class UsedBlobs
{
    /// <exception cref="ReplicationException">A document cannot be read, so that no blob can be known to be unused.</exception>
    public static IReadOnlySet<BlobDigest> In(IReadView rows, CancellationToken cancellationToken)
    {
        var (view, used) = (new DatabaseView(rows), new HashSet<BlobDigest>());
        foreach (var row in view.Collections().SelectMany(collection => view.All(RowKind.Document, collection.Number)))
        {
            cancellationToken.ThrowIfCancellationRequested();
            used.UnionWith(In(DocumentRecordCodec.Decode(row.Value).Tree));
        }

        foreach (var body in view.Collections().SelectMany(collection => view.BodiesApart(collection.Number)))
        {
            cancellationToken.ThrowIfCancellationRequested();
            used.UnionWith(body.Blobs.Select(blob => blob.Digest));
        }

        return used;
    }

    /// <summary>Leaves out those that have yet to be fetched. Any other that is absent is damage.</summary>
    public static IReadOnlySet<BlobDigest> ToCopy(IReadView rows, IBlobStore contents, CancellationToken cancellationToken) =>
        In(rows, cancellationToken).Except(new DatabaseView(rows).DeferredBlobs().Select(blob => blob.Digest).Where(digest => contents.LengthOf(digest) is null)).ToHashSet();

    public static IEnumerable<BlobDigest> In(RevisionTree? tree) =>
        tree is not null && tree.Nodes.Any(node => node.Body?.Blobs.Length > 0) ? tree.Nodes.SelectMany(node => node.Body?.Blobs ?? []).Select(blob => blob.Digest) : [];
}
