using System.Collections.Immutable;
using System.Diagnostics;
using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Sharding;

namespace Replication.Clustering;

/// <summary>Lets the coordinator place shards by their <see cref="Spread"/>. It answers at once, so that each choice sees the one before.</summary>
/// <param name="cluster">The coordinator's.</param>
/// <param name="wanted">The shard of every job that should run, as of this node's latest sweep.</param>
internal sealed class EvenAllocation(Akka.Cluster.Cluster cluster, Func<IEnumerable<Shard>> wanted) : IShardAllocationStrategy
{
    /// <summary>A shard that was asked for counts as one job for this long, by when a sweep has found what is in it.</summary>
    private static readonly TimeSpan Presumption = TimeSpan.FromSeconds(5);

    private readonly Dictionary<Shard, long> _placed = [];

    public Task<IActorRef> AllocateShard(IActorRef requester, string shardId, IImmutableDictionary<IActorRef, IImmutableList<string>> currentShardAllocations)
    {
        var (shard, weights) = (Shard.Parse(shardId), Weigh());
        foreach (var (recent, _) in _placed.Where(each => Stopwatch.GetElapsedTime(each.Value) < Presumption))
        {
            weights.TryAdd(recent, 1);
        }

        _placed[shard] = Stopwatch.GetTimestamp();
        var regions = Healthy(currentShardAllocations.Keys) is [_, ..] healthy ? healthy : [.. currentShardAllocations.Keys];
        return Task.FromResult(regions[SpreadOf(regions, currentShardAllocations, weights).Lightest(shard.Kind)]);
    }

    /// <summary>Nothing moves while a node comes or goes, or it would only have to move again.</summary>
    public Task<IImmutableSet<string>> Rebalance(IImmutableDictionary<IActorRef, IImmutableList<string>> currentShardAllocations, IImmutableSet<string> rebalanceInProgress)
    {
        var regions = Healthy(currentShardAllocations.Keys);
        var isSettled = rebalanceInProgress.Count == 0 && regions.Count > 1 && regions.Count == cluster.State.Members.Count;
        var moves = isSettled ? SpreadOf(regions, currentShardAllocations, Weigh()).EvenOut() : [];
        return Task.FromResult<IImmutableSet<string>>(moves.Select(shard => shard.ToString()).ToImmutableHashSet());
    }

    private static Spread SpreadOf(List<IActorRef> regions, IImmutableDictionary<IActorRef, IImmutableList<string>> shards, Dictionary<Shard, int> weights) =>
        new(regions.ConvertAll(region => shards[region].Select(Shard.Parse).ToList()), weights);

    private Dictionary<Shard, int> Weigh() => wanted().CountBy(shard => shard).ToDictionary();

    private List<IActorRef> Healthy(IEnumerable<IActorRef> regions)
    {
        var state = cluster.State;
        var up = state.Members.Except(state.Unreachable).Where(member => member.Status == MemberStatus.Up).Select(member => member.Address).ToHashSet();
        return [.. regions.Where(region => up.Contains(region.Path.Address.HasLocalScope ? cluster.SelfAddress : region.Path.Address))];
    }
}
