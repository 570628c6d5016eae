namespace Replication.Gateway;

/// <summary>A change to one document, which is worked out against the document as it stands, and again if that has changed by the commit.</summary>
internal abstract record DocumentEdit(int Collection, string Id)
{
    /// <summary>Whether a client's lock need not hold it back, because it has seen to that itself or makes no new version.</summary>
    public virtual bool PassesLock => false;

    /// <summary>The document's next tree and expiry; null if there is nothing to write.</summary>
    /// <exception cref="ReplicationException">The edit is refused.</exception>
    public abstract (RevisionTree Tree, long? Expiry)? Plan(DocumentRecord? current, EditContext context);

    /// <summary>What goes with the tree that <see cref="Plan"/> has just given.</summary>
    public virtual WriteTerms TermsOf(DocumentRecord? current) => default;

    /// <summary>What the writer is sent for the planned <paramref name="write"/>, which is null if there is none.</summary>
    public virtual Mutation? Carry(ReplaceTree? write, DocumentRecord? current, long configVersion) => write;
}

/// <summary>What an edit is worked out under.</summary>
internal readonly record struct EditContext(GatewayDatabase Database, DatabaseConfig Config, Keyspace Keyspace, UserAccess Access)
{
    /// <summary>What the collection has discarded, as of the view in which the document was read.</summary>
    public Discards Discards { get; init; }

    /// <summary>Runs the sync function, and logs the cause if it fails.</summary>
    public SyncResult Route(string id, Revision revision, Revision? old, DocumentRecord? current) => Route(id, revision, old, current?.Xattrs ?? default);

    /// <summary>The same, for a write that brings its own extended attributes.</summary>
    public SyncResult Route(string id, Revision revision, Revision? old, ReadOnlyMemory<byte> xattrs)
    {
        var result = Keyspace.Function.Run(new SyncCall(id, revision, old, Access) { Xattrs = xattrs });
        if (result is { Detail: { } detail, Error: { } error })
        {
            Database.Logger.FunctionFailed(Database.NameOf(Keyspace.Name), Quoting.Quote(id), $"{error.Message} {detail}");
        }

        return result;
    }
}

/// <summary>Adds a revision, if the sync function allows it. One that the document has already changes nothing.</summary>
/// <param name="Collection">The collection's number.</param>
/// <param name="Id">The document's id.</param>
/// <param name="Build">Makes the revision from the document as it stands, or throws. Its blobs must be on the disk.</param>
/// <param name="MayBranch">Whether it may start a conflict, where the database allows those.</param>
internal sealed record AddRevision(int Collection, string Id, Func<DocumentRecord?, Discards, Revision> Build, bool MayBranch) : DocumentEdit(Collection, Id)
{
    /// <summary>The expiry that the request gave beside the body, in Unix milliseconds. The sync function's overrides it.</summary>
    public long? Expiry { get; init; }

    /// <summary>
    /// The leaf that a revision replaces. One that starts a branch is judged against the current revision: shown no old
    /// document, a sync function would take it for a new one, and let anybody take a document over. So is one
    /// that revives a closed branch of a live document, and one whose history names the current revision among others.
    /// </summary>
    public static Revision? OldOf(RevisionTree? tree, Revision revision) =>
        tree is null ? null
        : tree.Leaves().FirstOrDefault(leaf => leaf.Deleted == tree.Deleted && revision.DescendsFrom(leaf.Id) && !revision.DescendsFrom(tree.Current))
            ?? new Revision(tree.Current, [], tree.Deleted, tree.Body);

    public override (RevisionTree Tree, long? Expiry)? Plan(DocumentRecord? current, EditContext context)
    {
        var (revision, tree) = (Build(current, context.Discards), current?.Tree);
        if (!RevisionMerge.Admit(tree, revision, MayBranch && context.Config.AllowConflicts, out var replaceCurrent))
        {
            return null;
        }

        var result = context.Route(Id, revision, OldOf(tree, revision), current);
        var routed = result.Error is { } error ? throw error : revision with { Body = revision.Body with { Routing = result.Routing } };
        var next = RevisionTree.Insert(tree, routed, replaceCurrent, context.Config.RevsLimit);
        var expiry = next.Current == revision.Id ? result.Expiry ?? Expiry ?? Gateway.Expiry.Of(revision.Body, DateTimeOffset.UtcNow)
            : next.Current == tree?.Current ? current?.Expiry
            : Gateway.Expiry.Of(next.Body, DateTimeOffset.UtcNow);
        return (next, expiry > 0 ? expiry : null);
    }
}

/// <summary>Routes a document's leaves again. One that the function now refuses ends up in no channel, and grants nothing.</summary>
internal sealed record Reroute(int Collection, string Id, bool EvenIfUnchanged) : DocumentEdit(Collection, Id)
{
    public override bool PassesLock => true;

    /// <summary>As a new version, it would win over a real edit on a linked cluster.</summary>
    public override WriteTerms TermsOf(DocumentRecord? current) => current is null ? default : WriteTerms.Keeping(current);

    public override (RevisionTree Tree, long? Expiry)? Plan(DocumentRecord? current, EditContext context)
    {
        if (current is null)
        {
            return null;
        }

        var (tree, expiry) = (current.Tree, current.Expiry);
        foreach (var leaf in current.Tree.Leaves())
        {
            // A function routes a tombstone by the document that it ended, whose body is gone.
            var result = leaf.Deleted ? new SyncResult(leaf.Body.Routing ?? Routing.Nowhere) : context.Route(Id, leaf, null, current);
            tree = result.Routing.SameAs(leaf.Body.Routing) ? tree : tree.WithBody(leaf.Id, leaf.Body with { Routing = result.Routing });
            expiry = leaf.Id == tree.Current && result.Expiry > 0 ? expiry ?? result.Expiry : expiry;
        }

        return tree != current.Tree || expiry != current.Expiry || EvenIfUnchanged ? (tree, expiry) : null;
    }
}
