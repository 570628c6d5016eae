namespace Replication.Core;

/// <summary>What a resolver is asked about.</summary>
/// <param name="Local">The local document.</param>
/// <param name="Remote">The remote's revision.</param>
/// <param name="Ancestor">The latest revision that both follow and whose body is kept.</param>
/// <param name="IsRemotePreferred">Whether the default resolver would take the remote's side. From the other side it is the opposite.</param>
internal sealed record RevisionConflict(DocumentRecord Local, Revision Remote, Revision? Ancestor, bool IsRemotePreferred)
{
    /// <param name="local">The local document.</param>
    /// <param name="pending">The remote's side.</param>
    /// <param name="kept">The local document's superseded revisions whose bodies are kept.</param>
    /// <param name="findBody">Reads such a body.</param>
    public static RevisionConflict Of(DocumentRecord local, PendingConflict pending, IEnumerable<KeptRevision> kept, Func<RevisionId, DocumentBody?> findBody)
    {
        // A history may be cut short, and leaves out what lost a conflict, but whatever the remote held, it has superseded.
        // A doubted mark may name what a restore took from it. Those changes would then look as if the remote had undone them.
        var (remote, before) = pending;
        var common = kept.Select(revision => revision.Id).Where(id => remote.DescendsFrom(id) || before == new RemoteMark(id, Trusted: true)).OrderDescending();
        var ancestor = common.Select(id => findBody(id) is { } body ? new Revision(id, [], Deleted: false, body) : null).FirstOrDefault(found => found is not null);
        return new RevisionConflict(local, remote, ancestor, RevisionMerge.RemoteWins(local.Tree, remote, before));
    }

    public Resolution Preferred => IsRemotePreferred ? Resolution.Of(Remote) : Resolution.Of(Local.Tree);

    /// <summary>Both sides' changes. A deletion has no fields, so it is settled as by default.</summary>
    /// <exception cref="ReplicationException">The result is too large for a document.</exception>
    public Resolution Merge()
    {
        if (Local.Tree.Deleted || Remote.Deleted)
        {
            return Preferred;
        }

        var (preferred, other) = IsRemotePreferred ? (Remote.Body, Local.Tree.Body) : (Local.Tree.Body, Remote.Body);
        return new Resolution(Deleted: false, FieldMerge.Of(preferred, other, Ancestor?.Body ?? DocumentBody.Empty));
    }
}
