namespace Replication.Clustering;

/// <summary>
/// Which shards each node has, and how to even that out. It counts jobs rather than shards, most of which have none, and each kind
/// by itself, since a node with ten replications and one with ten chores are not alike.
/// </summary>
/// <param name="nodes">Each node's shards.</param>
/// <param name="weights">The number of jobs in each shard that has any.</param>
internal sealed class Spread(IReadOnlyList<List<Shard>> nodes, IReadOnlyDictionary<Shard, int> weights)
{
    /// <summary>The index of the node that should take the next shard of a kind.</summary>
    public int Lightest(string kind) => Enumerable.Range(0, nodes.Count).MinBy(node => (LoadOf(node, kind), nodes[node].Sum(weights.GetValueOrDefault)));

    /// <summary>Moves shards until no move would narrow a gap, and gives them.</summary>
    public HashSet<Shard> EvenOut()
    {
        HashSet<Shard> moved = [];
        foreach (var kind in weights.Keys.Select(shard => shard.Kind).Distinct())
        {
            while (Lightest(kind) is var to && BestMove(kind, to) is var (from, shard))
            {
                nodes[from].Remove(shard);
                nodes[to].Add(shard);
                moved.Add(shard);
            }
        }

        return moved;
    }

    /// <summary>The lightest shard of the heaviest node that has one lighter than the gap. Each such move lowers the sum of the loads' squares.</summary>
    private (int From, Shard Shard)? BestMove(string kind, int to) => (
        from node in Enumerable.Range(0, nodes.Count)
        let gap = LoadOf(node, kind) - LoadOf(to, kind)
        from shard in nodes[node]
        let weight = shard.Kind == kind ? weights.GetValueOrDefault(shard) : 0
        where weight > 0 && weight < gap
        orderby gap descending, weight
        select ((int, Shard)?)(node, shard)).FirstOrDefault();

    private int LoadOf(int node, string kind) => nodes[node].Where(shard => shard.Kind == kind).Sum(weights.GetValueOrDefault);
}
