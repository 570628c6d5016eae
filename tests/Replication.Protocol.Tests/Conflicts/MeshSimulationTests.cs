using System.Text.Json.Nodes;

namespace Replication.Protocol.Tests;

/// <summary>A layout lists its links, each as its active and its passive peer.</summary>
public sealed class MeshSimulationTests
{
    private const string Ring = "ab bc cd de ea";
    private const string Mesh = "ab bc cd de ea ac bd ce da eb";
    private const string Star = "ba ca da ea";
    private const int Seeds = 300;
    private const int MostRounds = 40;

    /// <summary>How long a round of pulls and pushes takes, from a local network to a very slow link.</summary>
    private static readonly int[] RoundMilliseconds = [20, 300, 2000];

    public static TheoryData<string, string> Cases
    {
        get
        {
            var cases = new TheoryData<string, string>();
            foreach (var resolver in (string[])["default", "local", "remote", "merge", "mixed"])
            {
                Array.ForEach([Ring, Mesh, "ab ba"], layout => cases.Add(resolver, layout));
            }

            return cases;
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void Peers_that_edit_and_delete_across_cut_links_converge_and_fall_silent(string resolver, string layout)
    {
        for (var seed = 0; seed < Seeds; seed++)
        {
            var random = new Random(seed);
            var (peers, links) = Build(layout, random, () => resolver == "mixed" ? random.Pick("default", "local", "remote", "merge") : resolver);
            for (var steps = random.Next(5, 80); steps > 0; steps--)
            {
                var (peer, link) = (random.Pick(peers), random.Pick(links));
                random.Pick<Action>(
                    Edit, Edit, Edit, Edit, () => peer.Set("x", null), peer.Replica.Delete, link.Cut, link.Fetch, link.Fetch, link.Store, link.Store, link.Pull, link.Push, link.Push)();

                void Edit() => peer.Set(random.Pick("x", "y", peer.Name), random.Next(4) == 0 ? 0 : steps);
            }

            Settle(peers, links, random, seed);
        }
    }

    [Fact]
    public void A_busy_document_waits_only_if_it_keeps_conflicting_and_never_above_a_second()
    {
        var (backoff, now, waits, edits) = (new ConflictBackoff(new Random(1)), TimeSpan.Zero, new List<TimeSpan>(), 0);
        TimeSpan WaitAfterConflict()
        {
            backoff.OnResolved("hot", Content(++edits), Content(0), now);
            return backoff.DueOf("hot", Content(edits + 1), Content(0)) - now;
        }

        for (var i = 0; i < 50; i++)
        {
            waits.Add(WaitAfterConflict());
            now += waits[^1];
        }

        Assert.Equal((3, false), (waits.FindIndex(wait => wait > TimeSpan.Zero), backoff.MayWait("other", now)));
        Assert.InRange(waits.Max().TotalSeconds, 0.5, 1);
        for (now += TimeSpan.FromSeconds(8); now.TotalMinutes < 2; now += TimeSpan.FromSeconds(1))
        {
            Assert.Equal((TimeSpan.Zero, false), (WaitAfterConflict(), backoff.MayWait("hot", now)));
        }
    }

    [Theory]
    [InlineData(3, 6, 12)]
    [InlineData(50, 16, 32)]
    public void In_a_stand_off_the_lower_content_waits_longer_than_it_has_lasted_until_a_side_is_edited(int lasted, int least, int most)
    {
        var (backoff, now, low, high) = (new ConflictBackoff(new Random(1)), TimeSpan.FromSeconds(lasted), Content(1), Content(2));
        backoff.OnResolved("doc", low, high, TimeSpan.Zero);
        Assert.Equal(TimeSpan.Zero, backoff.DueOf("doc", low, high));

        backoff.OnResolved("doc", low, high, now);

        Assert.InRange((backoff.DueOf("doc", low, high) - now).TotalSeconds, least, most);
        Assert.InRange((backoff.DueOf("doc", high, low) - now).TotalSeconds, 0, 1);
        Assert.Equal((now, now), (backoff.DueOf("doc", Content(0), high), backoff.DueOf("doc", low, Content(3))));
        Assert.Equal((true, false), (backoff.MayWait("doc", now), backoff.MayWait("doc", now + TimeSpan.FromMinutes(1))));
    }

    /// <summary>In a star the ancestor is exact, since it is what the hub last held. Elsewhere it may be older, which only a second edit of a field can tell.</summary>
    [Theory]
    [InlineData(Star, true)]
    [InlineData(Ring, false)]
    [InlineData(Mesh, false)]
    public void A_merge_loses_no_edit_of_a_field_that_one_peer_alone_writes(string layout, bool isEditedAgain)
    {
        for (var seed = 0; seed < Seeds; seed++)
        {
            var random = new Random(seed);
            var (peers, links) = Build(layout, random, () => "merge");
            var latest = new JsonObject { ["made"] = 0 };
            peers[0].Set("made", 0);
            Settle(peers, links, random, seed);
            for (var step = 0; step < 40; step++)
            {
                var (peer, link) = (random.Pick(peers), random.Pick(links));
                var field = isEditedAgain ? peer.Name : $"f{step}";
                random.Pick<Action>(() => peer.Set(field, (int)(latest[field] = step)!), link.Pull, link.Push)();
            }

            Settle(peers, links, random, seed);
            Assert.True(JsonNode.DeepEquals(latest, JsonNode.Parse(peers[0].Replica.Content)), $"With seed {seed}, {peers[0].Replica} lacks some of {latest.ToJsonString()}");
        }
    }

    private static Resolution Content(int value) => new(Deleted: false, Body(FormattableString.Invariant($$"""{"v":{{value}}}""")));

    private static (SimulatedPeer[] Peers, SimulatedLink[] Links) Build(string layout, Random random, Func<string> resolver)
    {
        var peers = layout.Where(char.IsLetter).Distinct().ToDictionary(name => name, name => new SimulatedPeer(name.ToString(), resolver()));
        return ([.. peers.Values], Array.ConvertAll(layout.Split(' '), link => peers[link[0]].LinkTo(peers[link[1]], random)));
    }

    /// <summary>With even seeds the peers move in step, so that each has changed before its neighbour's push arrives.</summary>
    private static void Settle(SimulatedPeer[] peers, SimulatedLink[] links, Random random, int seed)
    {
        random.Shuffle(links);
        for (var round = 0; round < MostRounds && !links.All(link => link.IsIdle); round++)
        {
            Array.ForEach(peers, peer => peer.Now += TimeSpan.FromMilliseconds(RoundMilliseconds[seed % RoundMilliseconds.Length]));
            Array.ForEach(seed % 2 == 0 ? links : [], link => link.Fetch());
            Array.ForEach(seed % 2 == 0 ? links : [], link => link.Store());
            foreach (var link in links)
            {
                (seed % 2 == 0 ? link.Store : (Action)link.Pull)();
                link.Push();
            }
        }

        var state = $"with seed {seed}: {string.Join(' ', peers.Select(peer => peer.Replica))}";
        Assert.True(links.All(link => link.IsIdle), $"The links never came to rest {state}");
        Assert.True(peers.DistinctBy(peer => (peer.Replica.Tree?.Current, peer.Replica.Content)).Count() == 1, $"The peers differ {state}");
    }
}
