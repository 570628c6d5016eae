namespace Replication.Protocol.Tests;

/// <summary>
/// What the two sides of a connection decide about one document, through the real dialects. As with checkpoints, each write is
/// offered once, so a rule that wrongly declines a revision leaves the replicas apart.
/// </summary>
internal abstract class MixedLink(MixedReplica active, MixedReplica passive)
{
    private int _pulledThrough;
    private int _pushedThrough;

    public bool IsIdle => _pulledThrough == passive.Writes && _pushedThrough == active.Writes;

    protected MixedReplica Passive => passive;

    public void Pull()
    {
        if (_pulledThrough < passive.Writes)
        {
            Take();
            _pulledThrough = passive.Writes;
        }
    }

    /// <summary>A refused revision stays pending, as it does on the list of rejections.</summary>
    public void Push()
    {
        for (var writes = active.Writes; _pushedThrough < writes && Offer(); writes = active.Writes)
        {
            _pushedThrough = writes;
        }
    }

    public override string ToString() => $"{active} -> {passive}";

    protected abstract void Take();

    protected abstract bool Offer();
}

/// <summary>Our replicator, in either dialect.</summary>
internal sealed class ReplicaLink(TreeReplica active, MixedReplica passive, Speech speech) : MixedLink(active, passive)
{
    private readonly Dialect _dialect = speech.Dialect;
    private RemoteMark? _mark;

    protected override void Take()
    {
        var local = active.Tree;
        var id = Id(_dialect.Localize(local, Passive.Announce(speech), _mark?.Revision));
        if (local is null || RevisionMerge.IsWanted(local, id, _mark))
        {
            var sent = Passive.Describe(speech, local is null ? [] : _dialect.Holdings(local, _mark?.Revision));
            var revision = _dialect.Read(sent, Passive.Held is null, Passive.Held ?? DocumentBody.Empty, () => local);
            active.Write(RevisionMerge.Resolve(local, revision, _mark));
            id = revision.Id;
        }

        _mark = new RemoteMark(id, Trusted: true);
    }

    protected override bool Offer()
    {
        var local = active.Tree!;
        if (_mark?.Revision == local.Current)
        {
            return true;
        }

        var (held, name) = (_mark?.Revision, _mark is { } mark ? _dialect.Name(local, mark.Revision) : "");
        var answer = Passive.Judge(speech, new Proposal("doc", active.Announce(speech), name));
        if (answer.Current is { } current)
        {
            (held, name) = (Id(_dialect.Localize(local, current, held)), VectorText.CurrentOf(current));
            if (held != _mark?.Revision && !local.Contains(held.Value) && _dialect.Compare(local, current) != Kinship.Older)
            {
                return false;
            }
        }

        if (answer.Status != Proposal.Answer.AlreadyHeld && held != local.Current
            && ((_dialect.HasGenerations && held?.Generation >= local.Current.Generation) || !Passive.Accept(speech, speech.Describe(local, held, held is null ? [] : [name]), active.Held)))
        {
            var mayRebase = held is { } loser && ((_dialect.HasGenerations && loser.Generation >= local.Current.Generation) || (local.Contains(loser) && !local.IsInLineage(loser)));
            active.Write(mayRebase ? RevisionMerge.Rebase(local, [held!.Value]) : null);
            return mayRebase;
        }

        _mark = new RemoteMark(local.Current, Trusted: true);
        return true;
    }
}

/// <summary>A vector device's replicator.</summary>
internal sealed class DeviceLink(VectorDevice device, MixedReplica passive, Speech speech) : MixedLink(device, passive)
{
    private DocumentVersion? _onRemote;

    protected override void Take()
    {
        var vector = VectorText.Parse(Passive.Announce(speech)).Vector;
        if (device.Wants(vector))
        {
            // Couchbase Lite names only revisions whose bodies it has, and a tombstone has none.
            string?[] names = device.Held is null ? [] : [device.Vector?.Current.ToString(), _onRemote?.ToString()];
            device.Take(vector = device.Read(Passive.Describe(speech, [.. names.OfType<string>().Distinct()])), Passive.Held);
        }

        _onRemote = vector.Current;
    }

    protected override bool Offer()
    {
        var version = device.Vector!.Current;
        var status = _onRemote == version ? Proposal.Answer.AlreadyHeld : Passive.Judge(speech, new Proposal("doc", device.Announce(speech), _onRemote?.ToString() ?? "")).Status;
        var isThere = status == Proposal.Answer.AlreadyHeld || (status == Proposal.Answer.Wanted && Passive.Accept(speech, device.Describe(speech, []), device.Held));
        _onRemote = isThere ? version : _onRemote;
        return isThere;
    }
}
