using System.Text.Json.Nodes;

namespace Replication.Protocol.Tests;

/// <summary>A replica of one document that is both active and passive, with a built-in resolver and the ancestors that a database would keep.</summary>
internal sealed class SimulatedPeer
{
    private readonly Dictionary<RevisionId, DocumentBody> _bodies = [];
    private readonly List<SimulatedLink> _links = [];
    private readonly string _resolver;
    private List<KeptRevision> _kept = [];

    public SimulatedPeer(string name, string resolver)
    {
        (Name, _resolver) = (name, resolver);
        Replica = new SimulatedReplica(name) { OnReplaced = tree => Keep(tree.Current, Resolution.Of(tree), isServed: true) };
    }

    public string Name { get; }

    public SimulatedReplica Replica { get; }

    public TimeSpan Now { get; set; }

    public SimulatedLink LinkTo(SimulatedPeer remote, Random random)
    {
        var backoff = new ConflictBackoff(random);
        _links.Add(new SimulatedLink(Replica, remote.Replica)
        {
            Merge = (incoming, before) => Merge(new(incoming, before), backoff),
            IsPutOff = (incoming, before) => CustomMerge.IsConflict(Replica.Tree, incoming, before) && backoff.DueOf("doc", Resolution.Of(Replica.Tree!), Resolution.Of(incoming)) > Now,
        });
        return _links[^1];
    }

    /// <summary>Null removes the field.</summary>
    public void Set(string field, int? value)
    {
        var body = JsonNode.Parse(Replica.Tree?.Body.Json.Text() ?? "{}")!.AsObject();
        body[field] = value;
        _ = value is null && body.Remove(field);
        Replica.Write(RevisionTree.Edit(Replica.Tree, Body(body.ToJsonString()), deleted: false));
    }

    private RevisionTree? Merge(PendingConflict pending, ConflictBackoff backoff)
    {
        var (tree, (remote, before)) = (Replica.Tree, pending);
        var outcome = _resolver == "default" || tree is null || !CustomMerge.IsConflict(tree, remote, before) ? null : _resolver switch
        {
            "merge" => RevisionConflict.Of(Record(tree), pending, _kept, _bodies.GetValueOrDefault).Merge(),
            "local" => Resolution.Of(tree),
            _ => Resolution.Of(remote),
        };
        var merged = _resolver == "default" ? RevisionMerge.Resolve(tree, remote, before) : CustomMerge.Apply(tree, remote, before, outcome);
        if (outcome is not null || (merged is not null && merged.Current != remote.Id))
        {
            backoff.OnResolved("doc", Resolution.Of(tree!), Resolution.Of(remote), Now);
        }

        if ((merged ?? tree)?.Current != remote.Id)
        {
            Keep(remote.Id, Resolution.Of(remote), isServed: false);
        }

        _kept = KeptRevision.Trim(_kept, [remote.Id, .. _links.Select(link => link.Marked).OfType<RevisionId>()], merged?.Deleted == true);
        return merged;
    }

    private void Keep(RevisionId id, Resolution content, bool isServed)
    {
        if (!content.Deleted && !_kept.Exists(kept => kept.Id == id))
        {
            _bodies[id] = content.Body;
            _kept.Add(new KeptRevision(id, Version: null, isServed));
        }
    }
}
