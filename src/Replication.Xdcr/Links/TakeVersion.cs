using Replication.Gateway;

namespace Replication.Xdcr;

/// <summary>Stores a version that came over a link, if it wins. This cluster's sync function routes it, and can neither refuse it nor change its expiry.</summary>
internal sealed record TakeVersion(int Collection, string Id, LinkedVersion Version, ConflictMode Mode) : DocumentEdit(Collection, Id)
{
    public override WriteTerms TermsOf(DocumentRecord? current) => Version.Terms;

    public override (RevisionTree Tree, long? Expiry)? Plan(DocumentRecord? current, EditContext context) => current is null || Version.Rank.Beats(current, Mode)
        ? (Succession.Take(current?.Tree, Version, Version.Revision.Body with { Routing = RoutingOf(current, context) }, context.Config.RevsLimit), Version.Expiry)
        : null;

    private Routing RoutingOf(DocumentRecord? current, EditContext context)
    {
        var (revision, xattrs) = (Version.Revision, Version.Extras.Xattrs);
        if (current is { Tree.Body.Routing: { } routed } && Version.LooksLike(current.Tree) && (revision.Deleted || current.Xattrs.Span.SequenceEqual(xattrs.Span)))
        {
            return routed;
        }

        // Where they are made, no function sees these either.
        if (Version.EndedByExpiry || revision.Id == RevisionTree.Unseen.Current)
        {
            return Routing.Nowhere;
        }

        // A deletion is routed by the document that it ends, with the attributes that this had.
        xattrs = revision.Deleted && current is not null ? current.Xattrs : xattrs;

        // A rule about successive edits may not fit two versions that were made apart, or with others between them. A resync would ask in the second way.
        var result = context.Route(Id, revision, current is null ? null : new Revision(current.Tree.Current, [], current.Tree.Deleted, current.Tree.Body), xattrs);
        result = result.Error is not null && current is not null && !revision.Deleted ? context.Route(Id, revision, null, xattrs) : result;
        if (result is { Error: { } error, Detail: null } && !revision.Deleted)
        {
            context.Database.Logger.FunctionFailed(
                context.Database.NameOf(context.Keyspace.Name), Quoting.Quote(Id), $"{error.Message} It came over an XDCR link, and is stored in no channel.");
        }

        return result.Error is null ? result.Routing : Routing.Nowhere;
    }
}
