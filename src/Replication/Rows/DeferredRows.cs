using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace Replication.Rows;

/// <summary>A document that was pulled without one of its blobs. A remote gives content only along with a document that names it.</summary>
internal readonly record struct DeferredBlob(BlobDigest Digest, int Collection, string Id)
{
    public byte[] Key => [.. DeferredRows.PrefixOf(Digest), .. Keys.Of(default, Collection, Id).AsSpan(1)];
}

/// <summary>The rows that tell a blob which has yet to be fetched from one that is lost. Each stays until a compaction finds it needless.</summary>
internal static class DeferredRows
{
    private const int DigestEnd = 1 + SHA1.HashSizeInBytes;

    public static byte[] PrefixOf(BlobDigest digest) => [(byte)RowKind.DeferredBlob, .. digest.ToHash()];

    public static bool Has(this DatabaseView view, DeferredBlob blob) => view.Rows.TryGet(blob.Key, out _);

    public static IEnumerable<DeferredBlob> DeferredBlobs(this DatabaseView view) => Read(view, [(byte)RowKind.DeferredBlob], [(byte)RowKind.DeferredBlob + 1]);

    public static IEnumerable<DeferredBlob> DeferredBlobs(this DatabaseView view, BlobDigest digest) => Read(view, PrefixOf(digest), [.. PrefixOf(digest), byte.MaxValue]);

    /// <summary>Whether the document still names it, or may come to through a kept revision or a conflict that waits.</summary>
    public static bool MayNeed(this DatabaseView view, DeferredBlob blob) =>
        view.All(RowKind.Link, 0).Select(row => RowCodec.DecodeLink(row.Value)).Any(link => link.Collection == blob.Collection && view.FindRejection(link, isPush: false, blob.Id) is not null)
        || (view.FindDocument(blob.Collection, blob.Id) is { } document
            && document.Tree.Nodes.Select(node => node.Body)
                .Concat(view.KeptRevisions(blob.Collection, document.Number).Select(kept => view.FindBody(blob.Collection, document, kept.Id)))
                .Any(body => body?.Blobs.Any(each => each.Digest == blob.Digest) == true));

    private static IEnumerable<DeferredBlob> Read(DatabaseView view, byte[] start, byte[] end) => view.Rows.Scan(start, end).Select(row => new DeferredBlob(
        BlobDigest.FromHash(row.Key.Span[1..DigestEnd]),
        BinaryPrimitives.ReadInt32BigEndian(row.Key.Span[DigestEnd..]),
        Encoding.UTF8.GetString(row.Key.Span[(DigestEnd + sizeof(int))..])));
}
