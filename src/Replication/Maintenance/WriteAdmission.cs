using Replication.Rows;
using Replication.Storage;
using Replication.Writing;

namespace Replication.Maintenance;

/// <summary>Lets the rest of an atomic commit pass the quota. An app that cannot open its database cannot make room in it either.</summary>
internal sealed record WaiveQuota : Mutation;

/// <summary>What one commit's revisions must pass: the quota, and that each blob which they begin to use is there and stays there.</summary>
internal sealed class WriteAdmission(IDatabaseStorage storage) : IDisposable
{
    /// <summary>About what a document's record and its index rows add to its body.</summary>
    private const int DocumentOverhead = 256;

    private IBlobLease? _blobs;
    private long _growth;

    public bool HeedsQuota { get; set; } = storage.QuotaBytes is not null;

    /// <summary>Gives the tree, unless it may not be written.</summary>
    /// <exception cref="ReplicationException">It may not. A replicator takes either cause as passing, and so never skips the revision.</exception>
    public RevisionTree? Admit(DocumentMutation mutation, RevisionTree? before, RevisionTree? after, DeferredWrites deferred)
    {
        foreach (var digest in UsedBlobs.In(after))
        {
            if (!Holds(digest) && !UsedBlobs.In(before).Contains(digest) && !deferred.Has(new DeferredBlob(digest, mutation.Collection, mutation.Id)))
            {
                throw new ReplicationException(
                    mutation is SaveDocument ? DatabaseError.NotFound : DatabaseError.Busy,
                    $"The document {Quoting.Quote(mutation.Id)} names the blob {digest}, which a compaction removed as unused. Write it again with its content.");
            }
        }

        // Deletions, and edits that add nothing, are how room is made.
        var extras = mutation is ReplaceTree { Terms.Extras: { } given } ? given : default;
        var isBareTombstone = after is { Deleted: true } && after.Body.Json.Length <= DocumentBody.Empty.Json.Length && extras.Binary is null;
        if (HeedsQuota && !isBareTombstone && SizeOf(after) + extras.Size - SizeOf(before) is > 0 and var growth)
        {
            storage.RequireRoom(_growth + growth);
            _growth += growth;
        }

        return after;
    }

    /// <exception cref="ReplicationException">The quota has no room for so many bytes of an index.</exception>
    public void AdmitRows(long bytes)
    {
        if (HeedsQuota && bytes > 0)
        {
            storage.RequireRoom(_growth + bytes);
            _growth += bytes;
        }
    }

    /// <summary>Asks a shared store about the mutations' blobs together, since other processes wait for this commit meanwhile.</summary>
    public void Prefetch(IReadOnlyList<Mutation> mutations)
    {
        if (storage is ISharedDatabase)
        {
            (_blobs ??= storage.Blobs.Lease()).Expect(mutations.SelectMany(mutation => mutation switch
            {
                ReplaceTree replace => UsedBlobs.In(replace.Tree),
                SaveDocument { Body: { } body } => body.Blobs.Select(blob => blob.Digest),
                AcceptRevision accept => accept.Revision.Body.Blobs.Select(blob => blob.Digest),
                MergeRevision merge => merge.Revision.Body.Blobs.Select(blob => blob.Digest),
                _ => [],
            }));
        }
    }

    /// <summary>If it does, it goes on doing so until the commit has ended.</summary>
    public bool Holds(BlobDigest digest) => (_blobs ??= storage.Blobs.Lease()).LengthOf(digest) is not null;

    public void Dispose() => _blobs?.Dispose();

    private static long SizeOf(RevisionTree? tree) => tree is null ? 0 : DocumentOverhead + tree.Nodes.Sum(node => (long)(node.Body?.Json.Length ?? 0));
}
