namespace Replication.Core;

/// <summary>The content that a conflict is to end with.</summary>
internal sealed record Resolution(bool Deleted, DocumentBody Body)
{
    public static Resolution Deletion { get; } = new(Deleted: true, DocumentBody.Empty);

    public static Resolution Of(RevisionTree tree) => new(tree.Deleted, tree.Body);

    public static Resolution Of(Revision revision) => new(revision.Deleted, revision.Body);

    /// <summary>Any two deletions are alike.</summary>
    public bool IsSameAs(Resolution other) => Deleted == other.Deleted && (Deleted || Body.Json.Span.SequenceEqual(other.Body.Json.Span));
}
