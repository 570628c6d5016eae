namespace Replication.Storage.Tests;

public sealed class PowerCutTests
{
    [Theory]
    [InlineData(PowerCut.KeepsAll, 1)]
    [InlineData(PowerCut.DropsAll, 2)]
    [InlineData(PowerCut.DropsSomeWrites, 3)]
    [InlineData(PowerCut.TearsWrites, 4)]
    [InlineData(PowerCut.TearsWrites, 5, true)]
    public void A_cut_before_any_write_or_flush_keeps_each_acknowledged_commit_and_no_part_of_another(PowerCut cut, int seed, bool encrypted = false)
    {
        var (random, source) = (new Random(seed), new RandomWrites(seed, maxOperations: 90));
        MapModel acknowledged = MapModel.Empty, attempted = MapModel.Empty;
        var disk = SimulatedDisk.WithEmptyStore(encrypted ? FolderTest.NewSeal() : null);
        var cuts = 0;
        disk.BeforeChange = () =>
        {
            cuts++;
            AssertRecovers(disk.AfterPowerCut(cut, random), acknowledged, attempted);
        };

        for (var opening = 0; opening < 2; opening++)
        {
            using var store = disk.Open();
            for (var commit = 0; commit < 7; commit++)
            {
                store.Write(write => attempted = source.Fill(write, acknowledged));
                acknowledged = attempted;
            }
        }

        disk.BeforeChange();
        Assert.True(cuts > 60, $"Only {cuts} points were tried.");
    }

    [Fact]
    public void A_second_cut_during_recovery_or_the_next_commit_loses_nothing()
    {
        var (random, source) = (new Random(6), new RandomWrites(seed: 6, maxOperations: 30));
        MapModel acknowledged = MapModel.Empty, attempted = MapModel.Empty;
        var disk = SimulatedDisk.WithEmptyStore();
        using var store = disk.Open();
        disk.BeforeChange = () =>
        {
            var crashed = disk.AfterPowerCut(PowerCut.TearsWrites, random);
            MapModel[] allowed = [acknowledged, attempted];
            crashed.BeforeChange = () => AssertRecovers(crashed.AfterPowerCut(PowerCut.TearsWrites, random), allowed);
            var recovered = crashed.Open(SimulatedDisk.Cramped with { CheckpointPages = 1000 });
            var found = allowed.First(model => model.Matches(recovered));
            recovered.Write(write => allowed = [found, found.Put(write, "next", Rows.Noise(10_000))]);
        };

        for (var commit = 0; commit < 7; commit++)
        {
            store.Write(write => attempted = source.Fill(write, acknowledged));
            acknowledged = attempted;
        }

        disk.BeforeChange = null;
    }

    [Fact]
    public void A_commit_that_a_killed_process_had_not_flushed_is_durable_once_it_is_seen()
    {
        var disk = SimulatedDisk.WithEmptyStore();
        var changes = 0;
        disk.BeforeChange = () =>
        {
            if (++changes == 2)
            {
                throw new IOException("The process ends before its flush.");
            }
        };
        Assert.Throws<ReplicationException>(() => disk.Open().Put("a", "1"));

        Assert.Equal("1", disk.Open().Get("a"));
        Assert.Equal("1", disk.AfterPowerCut(PowerCut.DropsAll, new Random(0)).Open().Get("a"));
    }

    [Fact]
    public void Two_torn_commits_never_add_up_to_a_whole_one()
    {
        var first = SimulatedDisk.WithEmptyStore();
        first.Open(new StoreOptions()).PutDocuments(0, 100, 'a');
        first.Log.FlipBit(0);

        // Of the second commit, just the frame that the first one lacks reaches the disk.
        var store = first.Open(new StoreOptions());
        var second = first.AfterKill();
        store.PutDocuments(0, 100, 'b');
        second.Log.Write(0, first.Log.ToArray().AsSpan(0, FrameFile.FrameBytes));
        AssertRecovers(second, MapModel.Empty);
    }

    /// <summary>The store holds one of the given states, takes another commit, and accounts for all of its records.</summary>
    private static void AssertRecovers(SimulatedDisk disk, params MapModel[] allowed)
    {
        using var store = disk.Open();
        Assert.Contains(allowed, model => model.Matches(store));
        store.Put("after", "the cut");
        store.AssertSound();
    }
}
