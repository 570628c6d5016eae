using System.Security.Cryptography;
using System.Text;
using Akka.Cluster.Sharding;

namespace Replication.Clustering;

/// <summary>A group of jobs of one kind that move together.</summary>
internal readonly record struct Shard(string Kind, byte Number)
{
    public static Shard Parse(string id) => new(id[..^3], Convert.FromHexString(id[^2..])[0]);

    public override string ToString() => FormattableString.Invariant($"{Kind}-{Number:x2}");
}

/// <summary>
/// Puts each job in one of 256 shards of its kind. A shard for each job would grow the coordinator's state without end. The hash has
/// a key that all nodes share, so no choice of ids crowds one shard.
/// </summary>
internal sealed class JobShards(byte[] key) : IMessageExtractor
{
    public Shard ShardOf(JobKey job) => new(job.Kind, HMACSHA256.HashData(key, Encoding.UTF8.GetBytes(job.Name))[0]);

    public string? EntityId(object message) => (message as IJobCommand)?.Key.Name;

    public object EntityMessage(object message) => message;

    public string? ShardId(object message) => message is IJobCommand command ? ShardOf(command.Key).ToString() : null;

    public string ShardId(string entityId, object? messageHint = null) => ShardOf(JobKey.Parse(entityId)).ToString();
}
