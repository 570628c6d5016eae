using System.Globalization;

namespace Replication.Protocol.Tests;

/// <summary>
/// A layout lists its links, each as its active side, its kind and its passive side. Capitals are vector devices, and the clock of
/// <c>F</c> is an hour fast. The kinds are <c>=</c> for trees that carry vectors, as between our databases, <c>-</c> for bare trees,
/// and <c>~</c> for vectors.
/// </summary>
public sealed class MixedConvergenceTests
{
    private static readonly int Seeds = int.Parse(Environment.GetEnvironmentVariable("REPLICATION_SEEDS") ?? "50", CultureInfo.InvariantCulture);

    /// <summary>In these, each revision brings all that its receiver needs to see what it follows.</summary>
    public static TheoryData<string> FaithfulLayouts =>
        ["a~b", "a~X", "X~a Y~a b-a c=a", "X~a Y~a X~Y b-a", "X~a X~b a=b", "a~X b~X a=b", "a~X a~Y X~Y", "X~a Y~b a-b c-a d-b", "X~a Y~b Z~c a=b b=c c=a d-a"];

    public static TheoryData<string> OtherLayouts => ["F~a X~a b-a", "a~F X~a b=a", "X~a X~b a=b c-a c-b", "X~a X~b Y~b Y~c a=b b=c c=a", "X~a X~b Y~b a-b c=a c~b"];

    /// <summary>Rings that only devices close. Two revisions can chase each other round one for as long as the links keep step.</summary>
    public static TheoryData<string> DeviceRings => ["a~X b~X a~Y b~Y", "a~X X~b b~Y Y~a", "X~a X~b Y~a Y~b c-a d-b"];

    [Theory]
    [MemberData(nameof(FaithfulLayouts))]
    [MemberData(nameof(OtherLayouts))]
    public void Replicas_and_devices_that_write_at_random_come_to_rest_on_one_body(string layout) => WriteAtRandom(layout, keepsStep: true);

    [Theory]
    [MemberData(nameof(DeviceRings))]
    public void A_ring_through_devices_comes_to_rest_once_its_links_fall_out_of_step(string layout) => WriteAtRandom(layout, keepsStep: false);

    [Theory]
    [MemberData(nameof(FaithfulLayouts))]
    [InlineData("F~a X~a b-a")]
    public void Edits_that_follow_one_another_by_any_route_are_never_taken_for_conflicts(string layout) => ForEachSeed(layout, network =>
    {
        var last = network.Random.Pick(network.Replicas);
        for (var (value, edits) = (1, network.Random.Next(2, 13)); value <= edits; value++)
        {
            network.Save(last = network.Random.Pick([.. network.Replicas.Where(replica => replica.Content == last.Content)]), value);
            for (var steps = network.Random.Next(8); steps > 0; steps--)
            {
                network.Stir();
            }

            Assert.True(last.Content == Body(value).Json.Text(), "An edit was undone.");
        }

        // A device does not name a tombstone that it holds, so one whose time is hidden comes back to it as another.
        network.Save(last, layout.Contains('F') ? 0 : network.Random.Pick<int?>(null, 0));
        var content = last.Content;
        network.Settle(keepsStep: true);
        Assert.True(last.Content == content, "The last edit was undone.");
        Assert.True(network.Replicas.Sum(replica => replica.Conflicts) == 0, "A device met a conflict.");
    });

    private static void WriteAtRandom(string layout, bool keepsStep) => ForEachSeed(layout, network =>
    {
        var value = 0;
        for (var steps = network.Random.Next(4, 50); steps > 0; steps--)
        {
            var kind = network.Random.Next(10);
            if (kind < 4)
            {
                // Small values recur, so that replicas sometimes make the very same edit.
                network.Save(network.Random.Pick(network.Replicas), kind == 0 ? null : network.Random.Next(4) == 0 ? 0 : ++value);
            }
            else
            {
                network.Stir();
            }
        }

        network.Settle(keepsStep);
    });

    /// <summary>Tells the shortest story that ends badly.</summary>
    private static void ForEachSeed(string layout, Action<Network> run)
    {
        var failures = new List<(int Length, string Text)>();
        for (var seed = 0; seed < Seeds; seed++)
        {
            var network = new Network(layout, seed);
            if (Xunit.Record.Exception(() => run(network)) is { } error)
            {
                failures.Add((network.Story.Count, $"{error.Message} Seed {seed}: {string.Join(' ', network.Replicas.AsEnumerable())}\n{string.Join('\n', network.Story.Take(45))}"));
            }
        }

        Assert.True(failures.Count == 0, $"{failures.Count} of {Seeds} failed. {failures.DefaultIfEmpty().MinBy(failure => failure.Length).Text}");
    }

    private sealed class Network
    {
        private readonly MixedLink[] _links;

        public Network(string layout, int seed)
        {
            var clock = new SimulatedClock();
            var all = layout.Where(char.IsLetter).Distinct().ToDictionary(
                name => name,
                MixedReplica (name) => char.IsUpper(name) ? new VectorDevice(name, clock, TimeSpan.FromHours(name == 'F' ? 1 : 0)) : new TreeReplica(name, clock));
            (Replicas, Random) = ([.. all.Values], new Random(seed));
            _links = Array.ConvertAll(layout.Split(' '), MixedLink (link) =>
            {
                var speech = new Speech(link[1] == '~' ? new VectorDialect(() => clock.Now) : Dialect.Trees, link[1] == '=');
                return all[link[0]] is VectorDevice device ? new DeviceLink(device, all[link[2]], speech) : new ReplicaLink((TreeReplica)all[link[0]], all[link[2]], speech);
            });
        }

        public List<string> Story { get; } = [];

        public MixedReplica[] Replicas { get; }

        public Random Random { get; }

        public void Save(MixedReplica replica, int? value) => Do("save", replica, () => replica.Save(value));

        public void Stir()
        {
            var (link, isPush) = (Random.Pick(_links), Random.Next(2) == 0);
            Do(isPush ? "push" : "pull", link, isPush ? link.Push : link.Pull);
        }

        /// <summary>Links that keep step take their turns in one order, which gives a cycle of rewrites no chance to break by luck.</summary>
        public void Settle(bool keepsStep)
        {
            Random.Shuffle(_links);
            for (var round = 0; round < 20 && !_links.All(link => link.IsIdle); round++)
            {
                Random.Shuffle(keepsStep ? [] : _links);
                foreach (var link in _links)
                {
                    Do("pull", link, link.Pull);
                    Do("push", link, link.Push);
                }
            }

            Assert.True(_links.All(link => link.IsIdle), "The links never came to rest.");
            Assert.True(Replicas.DistinctBy(replica => replica.Content).Count() == 1, "The replicas differ.");
        }

        private void Do(string what, object subject, Action action)
        {
            var (writes, conflicts) = (Replicas.Sum(replica => replica.Writes), Replicas.Sum(replica => replica.Conflicts));
            action();
            if (Replicas.Sum(replica => replica.Writes) > writes)
            {
                Story.Add($"{what}: {subject}{(Replicas.Sum(replica => replica.Conflicts) > conflicts ? " after a conflict" : "")}");
            }
        }
    }
}
