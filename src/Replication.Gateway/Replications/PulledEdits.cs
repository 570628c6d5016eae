namespace Replication.Gateway;

/// <summary>
/// Takes in a pulled revision as the writer would for any replicator, but first puts what is new to the sync function. Content
/// that was here already, as when the local side wins a conflict, keeps its routing.
/// </summary>
internal sealed record MergePulled(MergeRevision Merge) : DocumentEdit(Merge.Collection, Merge.Id)
{
    public override (RevisionTree Tree, long? Expiry)? Plan(DocumentRecord? current, EditContext context)
    {
        if (Decide(current, context) is not { } next)
        {
            return null;
        }

        var expiry = next.Current == current?.Tree.Current ? current.Expiry : Expiry.Of(next.Body, DateTimeOffset.UtcNow);
        foreach (var leaf in next.Leaves().ToList())
        {
            if (leaf.Body.Routing is not null)
            {
                expiry = leaf.Id == next.Current && ReferenceEquals(leaf.Body, current?.Tree.Body) ? current.Expiry : expiry;
                continue;
            }

            var result = context.Route(Id, leaf, current is { Tree: var old } ? new Revision(old.Current, [], old.Deleted, old.Body) : null, current);
            next = result.Error is { } error ? throw error : next.WithBody(leaf.Id, leaf.Body with { Routing = result.Routing });
            expiry = leaf.Id == next.Current ? result.Expiry ?? expiry : expiry;
        }

        return (next, expiry > 0 ? expiry : null);
    }

    public override Mutation Carry(ReplaceTree? write, DocumentRecord? current, long configVersion) => Merge with { Routed = new RoutedMerge(current?.Cas ?? 0, configVersion, write) };

    /// <summary>Null also if the writer is to keep the revision as a conflict.</summary>
    private RevisionTree? Decide(DocumentRecord? current, EditContext context)
    {
        var (tree, depth) = (current?.Tree, context.Config.RevsLimit);
        if (Merge.Verdict is { } verdict && (verdict.SeenCas != (current?.Cas ?? 0) || PendingIn(context.Database) != Merge.Revision.Id))
        {
            // The writer would say the same, but its answer would only have this worked out again.
            throw new ReplicationException(DatabaseError.Conflict, "The document has changed since the resolver was asked.");
        }

        var isKept = Merge.Verdict is null ? (Merge.HasResolver || Merge.IsPutOff) && CustomMerge.IsConflict(tree, Merge.Revision, Merge.Before) : Merge.Verdict.Error is not null;
        return isKept ? null
            : Merge.HasResolver ? CustomMerge.Apply(tree, Merge.Revision, Merge.Before, Merge.Verdict?.Outcome, depth)
            : RevisionMerge.Resolve(tree, Merge.Revision, Merge.Before, depth);
    }

    private RevisionId? PendingIn(GatewayDatabase database)
    {
        using var view = database.Database.Read();
        return view.FindLink(Merge.Link) is { } link ? view.FindRejection(link, isPush: false, Id)?.Conflict?.Remote.Id : null;
    }
}

/// <summary>Deletes a document whose tombstone the remote discarded before it was pulled, unless it has been edited meanwhile.</summary>
internal sealed record DeleteMissed(SaveDocument Deletion) : DocumentEdit(Deletion.Collection, Deletion.Id)
{
    public override (RevisionTree Tree, long? Expiry)? Plan(DocumentRecord? current, EditContext context)
    {
        if (current is not { Tree: { Deleted: false } tree } || tree.Current.Text != Deletion.ExpectedRevision)
        {
            return null;
        }

        var tombstone = Revision.ChildOf([tree.Current], DocumentBody.Empty, deleted: true);
        var result = context.Route(Id, tombstone, AddRevision.OldOf(tree, tombstone), current);
        return result.Error is { } error
            ? throw error
            : (RevisionTree.Insert(tree, tombstone with { Body = DocumentBody.Empty with { Routing = result.Routing } }, replaceCurrent: true, context.Config.RevsLimit), null);
    }

    public override Mutation? Carry(ReplaceTree? write, DocumentRecord? current, long configVersion) => write is null ? null : write with { Fence = Deletion.Fence };
}
