using System.Runtime.Serialization;

namespace Replication.Clustering.Tests;

public sealed class PlacementTests
{
    private static readonly NodeAddress Self = new("10.0.0.1", 4053);
    private static readonly Roll Theirs = new("other#1", [new("10.0.0.2", 4053)]);
    private static readonly HashSet<string> Alone = [];

    [Fact]
    public void Thirty_jobs_end_within_three_of_even_wherever_they_start_and_whatever_else_runs()
    {
        var random = new Random(8);
        for (var trial = 0; trial < 2000; trial++)
        {
            var shards = new JobShards(random.GetItems<byte>([.. Enumerable.Range(0, 256).Select(n => (byte)n)], 32));
            var weights = Enumerable.Range(0, 40).CountBy(n => shards.ShardOf(new JobKey(n < 30 ? "replication" : "chore", "db", $"r{n}"))).ToDictionary();
            List<Shard>[] nodes = [[.. Enumerable.Range(0, 256).Select(n => new Shard("replication", (byte)n)).Except(weights.Keys).Take(50)], [], []];
            weights.Keys.ToList().ForEach(shard => nodes[trial % 2 == 0 ? 0 : random.Next(3)].Add(shard));
            var spread = new Spread(nodes, weights);

            var moved = spread.EvenOut();

            Assert.All(nodes, node => Assert.InRange(node.Where(shard => shard.Kind == "replication").Sum(weights.GetValueOrDefault), 7, 13));
            Assert.Subset(weights.Keys.ToHashSet(), moved);
            Assert.Empty(spread.EvenOut());
        }
    }

    [Fact]
    public void A_node_founds_a_cluster_only_when_the_roll_has_lapsed_while_it_could_be_read()
    {
        var watch = new RollWatch();
        Assert.Equal(Move.Found, watch.Next(null, 0, Self, Alone, At(0)));
        Assert.Equal(Move.Found, watch.Next(new Roll("former#1", [Self]), 1, Self, Alone, At(0)));
        Assert.Equal(Move.Join, watch.Next(Theirs, 2, Self, Alone, At(1)));
        Assert.Equal(Move.Join, watch.Next(Theirs, 3, Self, Alone, At(20)));
        watch.Forget();
        Assert.Equal(Move.Join, watch.Next(Theirs, 3, Self, Alone, At(60)));
        Assert.Equal(Move.Found, watch.Next(Theirs, 3, Self, Alone, At(66)));
    }

    [Fact]
    public void A_member_renews_its_own_roll_takes_a_lapsed_one_and_gives_way_to_one_that_another_cluster_keeps()
    {
        var (watch, fellows, ours) = (new RollWatch(), new HashSet<string> { "self#1" }, new Roll("self#1", [Self]));
        Assert.Equal((Move.Wait, Move.Renew), (watch.Next(ours, 1, Self, fellows, At(0)), watch.Next(ours, 1, Self, fellows, At(2))));
        Assert.Equal((Move.Wait, Move.Renew), (watch.Next(Theirs, 2, Self, fellows, At(3)), watch.Next(Theirs, 2, Self, fellows, At(12))));
        Assert.Equal([Move.Wait, Move.Wait, Move.Defect], Enumerable.Range(0, 3).Select(n => watch.Next(Theirs, 3 + n, Self, fellows, At(13 + (4 * n)))).ToList());
    }

    [Fact]
    public void A_removed_node_that_goes_on_writing_the_roll_without_this_one_keeps_another_cluster()
    {
        var (watch, fellows, last) = (new RollWatch(), new HashSet<string> { "self#1", Theirs.Writer }, Theirs with { Members = [Self] });
        string[] removed = [Theirs.Writer];
        Assert.Equal((Move.Wait, Move.Renew), (watch.Next(last, 1, Self, fellows, At(0), removed), watch.Next(last, 1, Self, fellows, At(2), removed)));
        Assert.Equal([Move.Wait, Move.Wait, Move.Defect], Enumerable.Range(0, 3).Select(n => watch.Next(Theirs, 2 + n, Self, fellows, At(3 + (4 * n)), removed)).ToList());

        // A node that is still joining is not on its own cluster's roll.
        Assert.Equal(Move.Wait, watch.Next(Theirs, 5, Self, fellows, At(20), []));
    }

    [Fact]
    public void Messages_keep_their_bytes_and_a_newer_or_oversized_one_is_refused()
    {
        var (serializer, key) = (new JobSerializer(null!), new JobKey("k", "d", "a:b"));
        (object Message, string Wire)[] pinned =
        [
            (new CheckJob(key, IsUrgent: true), "check 9301A96B3A643A6125334162C3"), (new AskJob(key, new byte[] { 7 }), "ask 9301A96B3A643A6125334162C40107"),
            (new JobAnswer(new byte[] { 7 }), "answer 9201C40107"), (new JobAbsent(), "absent 9101"), (new Retire(), "retire 9101"),
        ];
        foreach (var (message, wire) in pinned)
        {
            var read = serializer.FromBinary(serializer.ToBinary(message), serializer.Manifest(message));
            Assert.Equal(wire, $"{serializer.Manifest(read)} {Convert.ToHexString(serializer.ToBinary(read))}");
        }

        Assert.Contains("format version 2", Assert.Throws<SerializationException>(() => serializer.FromBinary([0x91, 2], "retire")).Message);
        Assert.Throws<SerializationException>(() => serializer.FromBinary([0x91, 1], "unknown"));
        Assert.Throws<SerializationException>(() => serializer.ToBinary(new JobAnswer(new byte[Jobs.MessageBytes + 1])));
    }

    [Theory]
    [InlineData("localhost:1", null, null)]
    [InlineData("[::1]:1", null, null)]
    [InlineData("192.0.2.1:1", null, ClusterOptions.SecretVariable)]
    [InlineData("node1:1", null, ClusterOptions.SecretVariable)]
    [InlineData("node1:1", "short", "at least 16")]
    [InlineData("0.0.0.0:1", "a secret of sufficient length", "node's name")]
    [InlineData("Node1:1", "a secret of sufficient length", null)]
    public void An_address_off_loopback_needs_a_secret(string address, string? secret, string? fault)
    {
        var options = new ClusterOptions(NodeAddress.Parse(address)!) { Secret = secret };
        Assert.True(fault is null ? options.Fault is null : options.Fault?.Contains(fault, StringComparison.Ordinal), options.Fault);
        Assert.DoesNotContain(secret ?? "Secret", options.ToString());
    }

    private static TimeSpan At(int seconds) => TimeSpan.FromSeconds(seconds);
}
