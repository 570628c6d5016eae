namespace Replication.Core;

/// <summary>One revision in a <see cref="RevisionTree"/>.</summary>
/// <param name="Id">The revision's id.</param>
/// <param name="Parent">The index of its nearest known ancestor, or -1.</param>
/// <param name="Deleted">Whether it is a tombstone.</param>
/// <param name="Body">Held while the revision is open, and null once another has superseded it.</param>
internal readonly record struct RevisionNode(RevisionId Id, int Parent, bool Deleted, DocumentBody? Body);
