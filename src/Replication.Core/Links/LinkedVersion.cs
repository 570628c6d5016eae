namespace Replication.Core;

/// <summary>A document as it crosses a link between clusters.</summary>
/// <param name="Revision">Its current revision, with the history.</param>
/// <param name="Cas">Its <see cref="DocumentRecord.SharedCas"/>.</param>
/// <param name="RevisionCount">How many times it has been changed.</param>
/// <param name="Expiry">In Unix milliseconds.</param>
/// <param name="Extras">Its flags, extended attributes and binary content.</param>
/// <param name="EndedByExpiry">Whether it is a deletion that was an expiry.</param>
internal sealed record LinkedVersion(Revision Revision, ulong Cas, long RevisionCount, long? Expiry, DocumentExtras Extras, bool EndedByExpiry)
{
    public VersionRank Rank => VersionRank.Of(Cas, RevisionCount, Revision.Id, Revision.Deleted, Expiry, Extras);

    public WriteTerms Terms => new() { Extras = Extras, Version = (Cas, RevisionCount), IsExpiration = EndedByExpiry };

    /// <summary>Whether devices would see no difference between it and the tree's current revision.</summary>
    public bool LooksLike(RevisionTree tree) =>
        tree.Deleted == Revision.Deleted && tree.Body.Json.Span.SequenceEqual(Revision.Body.Json.Span) && tree.Body.Blobs.SequenceEqual(Revision.Body.Blobs);
}

/// <summary>Stores a version that came over a link, if it wins. Only a gateway takes it, and turns it into a <see cref="ReplaceTree"/>.</summary>
internal sealed record AcceptVersion(int Collection, string Id, LinkedVersion Version) : DocumentMutation(Collection, Id)
{
    public override int Size => base.Size + Version.Revision.Body.Json.Length + Version.Extras.Size;
}
