namespace Replication.Protocol;

/// <summary>Takes what a peer pushes. A peer that proposes its changes is never left with a conflict here: it must pull, resolve, and push again.</summary>
internal sealed class PushReceiver(SessionContext context, BlobFetcher fetcher, IPeerPolicy policy, Action<CollectionChannel, string?, ReplicationException> onRefused)
{
    private readonly PropertyCrypto _crypto = new(context, policy.Crypto);
    private int _awaited;

    /// <summary>Whether revisions that were asked for have yet to come.</summary>
    public bool AwaitsRevisions => _awaited > 0 || context.AppCalls.Bytes > 0;

    /// <summary>Whether a request only asks which revisions are current, and none will follow it.</summary>
    public static bool IsVerification(BlipMessage request) => request.Properties.Flag("currentOnly"u8);

    public void OnProposeChanges(CollectionChannel channel, BlipMessage request)
    {
        var nameCurrent = request.Properties.Flag("conflictIncludesRev"u8);
        var isVerifying = IsVerification(request);
        var proposals = Proposal.Read(request);
        var documents = context.View.FindDocuments(channel.Number, proposals.ConvertAll(static proposal => proposal.Id));
        var answers = new List<Proposal.Answer>(proposals.Count);
        for (var i = 0; i < proposals.Count; i++)
        {
            var answer = Judge(proposals[i], documents[i]?.Tree, context.Dialect);

            // A verification asks whether the very revision is current here, and not whether it need be sent.
            answer = isVerifying && answer.Status == Proposal.Answer.AlreadyHeld && documents[i]!.Tree is var tree && tree.Current.Text != context.Dialect.Localize(tree, proposals[i].Revision)
                ? new Proposal.Answer(tree.Deleted ? Proposal.Answer.Wanted : Proposal.Answer.Conflict, null)
                : answer;
            if (answer.Status == Proposal.Answer.Conflict && !isVerifying)
            {
                context.LegacyIds.Hear(channel.Number, proposals[i].Id, proposals[i].Revision);
            }

            _awaited += !isVerifying && answer.Status == Proposal.Answer.Wanted ? 1 : 0;
            answers.Add(nameCurrent ? answer : answer with { Current = null });
        }

        context.Awaited.Add(channel.Number, proposals.Where((_, i) => !isVerifying && answers[i].Status == Proposal.Answer.Wanted).Select(proposal => proposal.Id));
        context.Blip.Reply(request, context.Deltas.Offer(Proposal.Reply(answers)));
    }

    /// <summary>How one gateway pushes to another. Conflicts then show only when the revision arrives.</summary>
    public void OnChanges(CollectionChannel channel, BlipMessage request)
    {
        var rows = ChangeRow.Read(request);
        if (rows.Count > 0 && !policy.AllowsConflicts && !request.Properties.Flag("ignoreNoConflicts"u8))
        {
            throw ReplicationException.Http(409, "This database keeps no conflicts. Use 'proposeChanges'.");
        }

        var documents = context.View.FindDocuments(channel.Number, rows.ConvertAll(static row => row.Id));
        var wanted = new string[]?[rows.Count];
        for (var i = 0; i < rows.Count; i++)
        {
            var tree = documents[i]?.Tree;
            wanted[i] = tree is null ? [] : Holds(tree, rows[i].Revision, context.Dialect) ? null : [context.Dialect.Name(tree, tree.Current)];
            _awaited += wanted[i] is null ? 0 : 1;
        }

        context.Awaited.Add(channel.Number, rows.Where((_, i) => wanted[i] is not null).Select(row => row.Id));
        context.Blip.Reply(request, context.Deltas.Offer(ChangeRow.Reply(wanted)));
    }

    public void OnNoRevision() => _awaited = Math.Max(0, _awaited - 1);

    public void OnRevision(CollectionChannel channel, BlipMessage request)
    {
        _awaited = Math.Max(0, _awaited - 1);
        try
        {
            var (id, revision) = RevisionMessage.Read(request, metadata: null, context.Dialect, id => context.Awaited.TreeOf(channel.Number, id));
            context.LegacyIds.Hear(channel.Number, id, request);
            if (!_crypto.Decrypts)
            {
                Take(channel, request, id, revision);
                return;
            }

            _crypto.Decrypt(channel.Name, id, revision, decrypted => Take(channel, request, id, decrypted), error =>
            {
                onRefused(channel, id, error);
                PropertyCrypto.CloseIfPassing(error);
                context.Blip.Refuse(request, PropertyCrypto.RefusalOf(error));
            });
        }
        catch (ReplicationException error)
        {
            Answer(channel, request, error);
        }
    }

    public static Proposal.Answer Judge(Proposal proposal, RevisionTree? tree, Dialect dialect)
    {
        if (tree is not null && Holds(tree, proposal.Revision, dialect))
        {
            return new Proposal.Answer(Proposal.Answer.AlreadyHeld, null);
        }

        return tree is null || dialect.Localize(tree, proposal.Base) == tree.Current.Text || (proposal.Base.Length == 0 && tree.Deleted)
            || dialect.Compare(tree, proposal.Revision) == Kinship.Newer
            ? new Proposal.Answer(Proposal.Answer.Wanted, null)
            : new Proposal.Answer(Proposal.Answer.Conflict, VectorText.IsVersion(proposal.Revision) ? dialect.Announce(tree, tree.Current) : tree.Current.Text);
    }

    private static bool Holds(RevisionTree tree, string revision, Dialect dialect) =>
        RevisionId.TryParse(revision, out var id) ? tree.IsInLineage(id) : dialect.Compare(tree, revision) is Kinship.Same or Kinship.Older;

    private void Take(CollectionChannel channel, BlipMessage request, string id, Revision revision)
    {
        if (revision.Body.Blobs.Length == 0)
        {
            Store(channel, request, id, revision);
        }
        else
        {
            FetchAndStore(channel, request, id, revision);
        }
    }

    private void FetchAndStore(CollectionChannel channel, BlipMessage request, string id, Revision revision) =>
        fetcher.Fetch(channel, id, revision.Body, error =>
        {
            if (error is null)
            {
                Store(channel, request, id, revision);
            }
            else
            {
                Answer(channel, request, error);
            }
        }, request.Size, ReadableBlobs(channel, id));

    private BlobReference[] ReadableBlobs(CollectionChannel channel, string id) =>
        context.View.FindDocument(channel.Number, id)?.Tree.Body is { Blobs.Length: > 0 } body && policy.AccessIn(context.View).CanRead(channel.Number, body) ? body.Blobs : [];

    private void Store(CollectionChannel channel, BlipMessage request, string id, Revision revision) =>
        context.Commits.Add(
            new AcceptRevision(channel.Number, id, revision) { MayBranch = policy.AllowsConflicts && !request.Properties.Flag("noconflicts"u8) },
            result => OnStored(channel, request, id, revision, result.Error));

    private void OnStored(CollectionChannel channel, BlipMessage request, string id, Revision revision, ReplicationException? error)
    {
        // A vector is given its place before the commit, and what it covers may have arrived from another peer in between.
        if (error is not null && Faults.IsConflict(error) && context.Dialect is VectorDialect && context.View.FindDocument(channel.Number, id)?.Tree is { } tree
            && context.Dialect.Read(request.Properties, revision.Deleted, revision.Body, () => tree) is var moved && !moved.Ancestors.SequenceEqual(revision.Ancestors))
        {
            Store(channel, request, id, moved);
        }
        else if (error is null && context.Dialect is VectorDialect && Clocks.FaultOf(revision, context.Replica) is { } fault)
        {
            // Refusing it would strand the edit, since its version stays in the future when the clock is set right. But only an error
            // can tell Couchbase Lite's app. After a passing one it proposes the revision again, and learns that it is here.
            context.Replica.OnClocksApart(fault);
            context.Blip.Refuse(request, ReplicationException.Http(503, $"{fault} The revision was stored all the same."));
        }
        else
        {
            Answer(channel, request, error);
        }
    }

    private void Answer(CollectionChannel channel, BlipMessage request, ReplicationException? error)
    {
        if (error is null)
        {
            context.Blip.Reply(request);
            return;
        }

        onRefused(channel, request.Properties.Text("id"u8), error);
        context.Blip.Refuse(request, error);
    }
}
