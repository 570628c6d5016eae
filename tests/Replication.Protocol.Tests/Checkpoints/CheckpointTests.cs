namespace Replication.Protocol.Tests;

public sealed class CheckpointTests
{
    [Fact]
    public void A_checkpoint_names_the_starts_of_its_last_connections_newest_first()
    {
        var chain = Chain(100);

        Assert.Empty(chain[0].Ancestors);
        Assert.Equal([2UL, 1UL], chain[2].Ancestors);
        Assert.Equal(Enumerable.Range(100 - Checkpoint.Memory, Checkpoint.Memory).Reverse(), chain[^1].Ancestors.Select(stamp => (int)stamp));
    }

    [Theory]
    [InlineData(5, 3, 3)]
    [InlineData(5, 0, 0)]
    [InlineData(40, 8, 8)]
    [InlineData(40, 7, 0)]
    public void A_restored_database_resumes_from_the_newest_event_that_it_covers_and_the_remote_remembers(int connections, int restoredTo, long expected)
    {
        var chain = Chain(connections);

        Assert.Equal(expected, Checkpoint.LastInCommon(chain[^1], chain, position => position.Commits <= restoredTo).Local);
    }

    [Fact]
    public void An_event_that_the_remotes_copy_does_not_descend_from_is_not_believed()
    {
        var shared = Chain(2);
        var ours = shared[^1].Advance(50, "50", new LocalPosition(Source(2), 50), stamp: 50);
        var twins = shared[^1].Advance(60, "60", new LocalPosition(Source(3), 60), stamp: 60);

        Assert.Same(shared[^1], Checkpoint.LastInCommon(twins, [.. shared, ours], _ => true));
    }

    [Fact]
    public void A_rewind_doubts_the_marks_after_the_checkpoint_and_no_later_ones()
    {
        var link = new LinkState(1, LastWrite: 8, [], 0, 0).RewoundTo(5);

        Assert.Equal([6, 7, 8], Enumerable.Range(1, 20).Where(commit => !link.Trusts(commit)));
        Assert.Equal(5, link.LastWrite);
    }

    [Theory]
    [InlineData(40, 30)]
    [InlineData(1500, 2)]
    public void A_mark_once_doubted_is_never_trusted_again_and_the_record_stays_bounded(int steps, int reach)
    {
        for (var seed = 0; seed < 20; seed++)
        {
            var (random, link, commit) = (new Random(seed), new LinkState(1, 0, [], 0, 0), 0L);
            var (marks, doubted) = (new List<long>(), new HashSet<long>());
            for (var step = 0; step < steps; step++)
            {
                marks.Add(commit += random.Next(1, 4));
                link = link with { LastWrite = commit };
                Assert.True(link.Trusts(commit));
                for (var target = commit; random.Next(4) == 0 && target > 0;)
                {
                    target = Math.Max(0, target - random.Next(1, reach + 1));
                    link = link.RewoundTo(target);
                    doubted.UnionWith(marks.Where(mark => mark > target));
                }
            }

            Assert.DoesNotContain(doubted, link.Trusts);
            Assert.InRange(link.Doubted.Length, 1, 64);
            Assert.DoesNotContain(marks.TakeLast(40).Except(doubted), mark => !link.Trusts(mark));
        }
    }

    [Fact]
    public void Progress_never_passes_an_unsettled_row_and_never_lags_a_settled_batch()
    {
        var (random, tracker) = (new Random(1), new ProgressTracker<int>(0));
        var (unsettled, end) = (new List<ProgressTracker<int>.Batch>(), 0);
        for (var step = 0; step < 5000; step++)
        {
            if (unsettled.Count == 0 || random.Next(3) == 0)
            {
                var rows = random.Next(4);
                unsettled.AddRange(Enumerable.Repeat(tracker.Add(++end, rows), rows));
            }
            else
            {
                var row = random.Next(unsettled.Count);
                unsettled[row].SettleOne();
                unsettled.RemoveAt(row);
            }

            Assert.Equal(unsettled.Count == 0 ? end : unsettled[0].End - 1, tracker.Settled);
        }
    }

    /// <summary>One checkpoint for each connection, with every number in it equal to the connection's.</summary>
    private static List<Checkpoint> Chain(int connections)
    {
        var chain = new List<Checkpoint>();
        for (var n = 1; n <= connections; n++)
        {
            chain.Add(chain.LastOrDefault(Checkpoint.Zero).Advance(n, null, new LocalPosition(Source(1), n), (ulong)n));
        }

        return chain;
    }
}
