namespace Replication.Protocol.Tests;

/// <summary>A layout lists its links, each as its active and its passive replica.</summary>
public sealed class ConvergenceTests
{
    public static TheoryData<string> Layouts => ["ab", "ab ba", "ba ca da", "ab ac ad", "ab bc cd", "ab bc ca", "ac ad bc bd", "ab ac ad bc bd cd", "ab ba bc cb ca ac"];

    [Theory]
    [MemberData(nameof(Layouts))]
    public void Replicas_that_edit_delete_and_recreate_at_random_come_to_rest_on_one_revision(string layout)
    {
        for (var seed = 0; seed < 400; seed++)
        {
            var (random, network) = (new Random(seed), new Network(layout));
            var value = 0;
            for (var steps = random.Next(4, 60); steps > 0; steps--)
            {
                var replica = random.Pick(network.Replicas);
                var (kind, times) = (random.Next(10), random.Next(30) == 0 ? Limits.HistoryDepth + 5 : 1);
                if (kind < 3)
                {
                    // Small values recur, so that replicas sometimes make the very same edit.
                    network.Do($"save {times}", replica, () => Repeat(times, () => replica.Save(random.Next(4) == 0 ? 0 : ++value)));
                }
                else if (kind == 3)
                {
                    network.Do("delete", replica, replica.Delete);
                }
                else
                {
                    network.Stir(random, mayRewind: true);
                }
            }

            network.AssertConverges(random, seed);
        }
    }

    /// <summary>Past the history limit only the marks tell an old revision from a rival, so long runs go without rewinds or second routes.</summary>
    [Theory]
    [MemberData(nameof(Layouts))]
    [InlineData("ab", true)]
    [InlineData("ba ca da", true)]
    [InlineData("ab ac ad", true)]
    [InlineData("ab bc cd", true)]
    public void An_edit_that_nothing_competes_with_is_never_lost(string layout, bool longRuns = false)
    {
        for (var seed = 0; seed < 100; seed++)
        {
            var (random, network) = (new Random(seed), new Network(layout));
            var value = 0;
            for (var turn = 0; turn < 4; turn++)
            {
                var writer = random.Pick(network.Replicas);
                for (var steps = random.Next(1, 6); steps > 0; steps--)
                {
                    var times = longRuns && random.Next(8) == 0 ? Limits.HistoryDepth + 5 : 1;
                    network.Do($"write {times}", writer, random.Next(3) == 0 ? writer.Delete : () => Repeat(times, () => writer.Save(++value)));
                    var written = writer.Content;
                    Repeat(random.Next(4), () => network.Stir(random, mayRewind: !longRuns));
                    network.Expect(written == writer.Content, seed, "An edit was undone");
                }

                var last = writer.Content;
                network.AssertConverges(random, seed);
                network.Expect(last == writer.Content, seed, "An edit was undone");
            }
        }
    }

    private static void Repeat(int times, Action action)
    {
        for (var i = 0; i < times; i++)
        {
            action();
        }
    }

    private sealed class Network
    {
        private readonly List<string> _story = [];
        private readonly SimulatedLink[] _links;

        public Network(string layout)
        {
            var replicas = layout.Where(char.IsLetter).Distinct().ToDictionary(name => name, name => new SimulatedReplica(name.ToString()));
            Replicas = [.. replicas.Values];
            _links = Array.ConvertAll(layout.Split(' '), link => new SimulatedLink(replicas[link[0]], replicas[link[1]]));
        }

        public SimulatedReplica[] Replicas { get; }

        public void Do(string what, object subject, Action action)
        {
            var before = subject.ToString();
            action();
            if (subject.ToString() is var after && (after != before || what == "rewind"))
            {
                _story.Add($"{what}: {after}");
            }
        }

        public void Stir(Random random, bool mayRewind)
        {
            var (link, kind) = (random.Pick(_links), random.Next(mayRewind ? 0 : 1, 15));
            Do(kind == 0 ? "rewind" : kind % 2 == 0 ? "push" : "pull", link, kind == 0 ? link.Rewind : kind % 2 == 0 ? link.Push : link.Pull);
        }

        /// <summary>The links take their turns in one fixed order, which gives a cycle of rewrites no chance to break by luck.</summary>
        public void AssertConverges(Random random, int seed)
        {
            random.Shuffle(_links);
            for (var round = 0; round < 20 && !_links.All(link => link.IsIdle); round++)
            {
                foreach (var link in _links)
                {
                    Do("pull", link, link.Pull);
                    Do("push", link, link.Push);
                }
            }

            Expect(_links.All(link => link.IsIdle), seed, "The links never came to rest");
            Expect(Replicas.DistinctBy(replica => (replica.Tree?.Current, replica.Content)).Count() == 1, seed, "The replicas differ");
            Assert.All(Replicas, replica => Assert.InRange(replica.Tree?.Nodes.Length ?? 0, 0, Limits.HistoryDepth * (Limits.EndedBranches + 1)));
        }

        public void Expect(bool holds, int seed, string fault) =>
            Assert.True(holds, holds ? null : $"{fault} with seed {seed}: {string.Join(' ', Replicas.AsEnumerable())}\n{string.Join('\n', _story)}");
    }
}
