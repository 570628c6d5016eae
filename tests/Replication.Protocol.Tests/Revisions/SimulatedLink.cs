namespace Replication.Protocol.Tests;

/// <summary>
/// The decisions that a pusher and a puller make about one document, without the messages. As with checkpoints, each write
/// is offered once, so a rule that wrongly declines a revision leaves the replicas apart.
/// </summary>
internal sealed class SimulatedLink(SimulatedReplica active, SimulatedReplica passive)
{
    private RemoteMark? _mark;
    private int _pulledThrough;
    private int _pushedThrough;
    private (RevisionId Id, Revision? Revision, RemoteMark? Before, int Writes)? _fetched;

    /// <summary>Stands in for the default rules.</summary>
    public Func<Revision, RemoteMark?, RevisionTree?>? Merge { get; set; }

    /// <summary>Whether a revision must wait. The next fetch then brings it again, or its successor.</summary>
    public Func<Revision, RemoteMark?, bool>? IsPutOff { get; set; }

    public RevisionId? Marked => _mark?.Revision;

    public bool IsIdle => _pulledThrough == passive.Writes && _pushedThrough == active.Writes && _fetched is null;

    public void Pull()
    {
        Fetch();
        Store();
    }

    /// <summary>The first half of a pull. Either side may change before the second.</summary>
    public void Fetch()
    {
        if (_fetched is not null || _pulledThrough == passive.Writes || passive.Tree is not { } remote)
        {
            return;
        }

        var held = active.Tree?.Lineage().Take(10).Where(id => id.Generation < remote.Current.Generation && remote.Contains(id)).Cast<RevisionId?>().FirstOrDefault();
        var isWanted = active.Tree is null || RevisionMerge.IsWanted(active.Tree, remote.Current, _mark);
        _fetched = (remote.Current, isWanted ? AsSent(remote, held) : null, _mark, passive.Writes);
    }

    public void Store()
    {
        if (_fetched is (_, { } waiting, var mark, _) && IsPutOff?.Invoke(waiting, mark) == true)
        {
            _fetched = null;
        }
        else if (_fetched is var (id, revision, before, writes))
        {
            active.Write(revision is null ? null : Merge is null ? RevisionMerge.Resolve(active.Tree, revision, before) : Merge(revision, before));
            (_mark, _pulledThrough, _fetched) = (new RemoteMark(id, Trusted: true), writes, null);
        }
    }

    /// <summary>Loses what was on its way.</summary>
    public void Cut() => _fetched = null;

    /// <summary>A refused revision stays pending, as it does on the list of rejections.</summary>
    public void Push()
    {
        while (_pushedThrough < active.Writes && active.Tree is { } local)
        {
            var writes = active.Writes;
            if (_mark != new RemoteMark(local.Current, Trusted: true) && !Offer(local))
            {
                return;
            }

            _pushedThrough = writes;
        }
    }

    /// <summary>Forgets the checkpoint, and so doubts the mark.</summary>
    public void Rewind() => (_pulledThrough, _pushedThrough, _mark) = (0, 0, _mark is { } mark ? mark with { Trusted = false } : null);

    public override string ToString() => $"{active} -> {passive}";

    private static Revision AsSent(RevisionTree tree, RevisionId? held) =>
        new(tree.Current, RevisionHistory.Parse(tree.Current, string.Join(',', RevisionHistory.For(tree, held, Tuning.History))), tree.Deleted, tree.Body);

    private bool Offer(RevisionTree local)
    {
        var held = _mark?.Revision == local.Current ? null : _mark?.Revision;
        if (passive.Tree?.IsInLineage(local.Current) == true)
        {
            _mark = new RemoteMark(local.Current, Trusted: true);
            return true;
        }

        if (passive.Tree is { } remote && remote.Current != held && !(held is null && remote.Deleted))
        {
            if (!local.Contains(remote.Current))
            {
                return false;
            }

            held = remote.Current;
        }

        return held?.Generation >= local.Current.Generation ? Rebase(local, held.Value) : Send(local, held);
    }

    private bool Send(RevisionTree local, RevisionId? held)
    {
        try
        {
            passive.Write(RevisionMerge.Accept(passive.Tree, AsSent(local, held)));
            _mark = new RemoteMark(local.Current, Trusted: true);
            return true;
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.Conflict))
        {
            return held is { } loser && local.Contains(loser) && !local.IsInLineage(loser) && Rebase(local, loser);
        }
    }

    private bool Rebase(RevisionTree local, RevisionId onto)
    {
        active.Write(RevisionMerge.Rebase(local, [onto]));
        return true;
    }
}
