namespace Replication.Core;

/// <summary>The revision of a document that a remote was last known to hold.</summary>
/// <param name="Revision">It was in the local tree when the mark was made.</param>
/// <param name="Trusted">False if the remote may have lost it since. It is then a hint, and no reason to leave the document unsent.</param>
internal readonly record struct RemoteMark(RevisionId Revision, bool Trusted);
