namespace Replication.Core;

/// <summary>One revision in a <see cref="RevisionTree"/>.</summary>
/// <param name="Id">The revision's id.</param>
/// <param name="Parent">The index of its nearest known ancestor, or -1.</param>
/// <param name="Deleted">Whether it is a tombstone.</param>
/// <param name="Body">Held while the revision is open, and null once another has superseded it.</param>
internal readonly record struct RevisionNode(RevisionId Id, int Parent, bool Deleted, DocumentBody? Body)
{
    /// <summary>Null until a commit has stamped it, and for an ancestor known only by its id. Once superseded it keeps only its version.</summary>
    public VersionVector? Vector { get; init; }

    public VersionVector Stamp => Vector ?? VersionVector.Untimed;

    public DocumentVersion Version => Stamp.VersionOf(Id);
}
