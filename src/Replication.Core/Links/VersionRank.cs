using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Replication.Core;

/// <summary>
/// All that decides between two versions of a document on linked clusters. The order is total, so every cluster picks the same
/// winner whatever the order of arrival, and a version's echo ties with it and is dropped.
/// </summary>
/// <param name="Cas">Its <see cref="DocumentRecord.SharedCas"/>.</param>
/// <param name="RevisionCount">How many times the document had been changed.</param>
/// <param name="IsLive">False for a deletion.</param>
/// <param name="Expiry">In Unix milliseconds; zero for none.</param>
/// <param name="Flags">The document's flags.</param>
/// <param name="Digest">Stands for the extended attributes and binary content. It is higher with attributes than without.</param>
/// <param name="Revision">The current revision, which is the only part that a cluster may change in a version that it takes.</param>
internal readonly record struct VersionRank(ulong Cas, long RevisionCount, bool IsLive, long Expiry, uint Flags, long Digest, RevisionId Revision)
{
    public static VersionRank Of(DocumentRecord document) =>
        Of(document.SharedCas, document.RevisionCount, document.Tree.Current, document.Tree.Deleted, document.Expiry, document.Extras);

    public static VersionRank Of(ulong cas, long count, RevisionId revision, bool isTombstone, long? expiry, DocumentExtras extras) =>
        new(cas, count, !isTombstone || extras.Binary is not null, expiry ?? 0, extras.Flags, DigestOf(extras), revision);

    /// <summary>Whether it is to replace the stored document, if there is one.</summary>
    public bool Beats(DocumentRecord? stored, ConflictMode mode)
    {
        if (stored is null)
        {
            return true;
        }

        var (byCas, byCount) = (Cas.CompareTo(stored.SharedCas), RevisionCount.CompareTo(stored.RevisionCount));
        var (first, second) = mode == ConflictMode.Timestamp ? (byCas, byCount) : (byCount, byCas);
        return (first != 0 ? first : second != 0 ? second : Rest.CompareTo(Of(stored).Rest)) > 0;
    }

    private (bool, long, uint, long, RevisionId) Rest => (IsLive, Expiry, Flags, Digest, Revision);

    private static long DigestOf(DocumentExtras extras)
    {
        if (extras is { Xattrs.IsEmpty: true, Binary: null })
        {
            return 0;
        }

        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(extras.Xattrs.Span);
        hash.AppendData(extras.Binary ?? []);
        return (long)(BinaryPrimitives.ReadUInt64BigEndian(hash.GetHashAndReset()) >> 2) | (extras.Xattrs.IsEmpty ? 0 : 1L << 62);
    }
}
