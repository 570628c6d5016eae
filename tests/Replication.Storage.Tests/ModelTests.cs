namespace Replication.Storage.Tests;

public sealed class ModelTests
{
    [Theory]
    [InlineData(1, 0, 24_000)]
    [InlineData(2, 100_000, 0)]
    [InlineData(3, 100_000, 300_000)]
    [InlineData(4, 50_000_000, 60_000)]
    public void The_store_and_its_old_views_match_a_sorted_dictionary(int seed, int cacheBytes, int pendingBytes)
    {
        var options = SimulatedDisk.Cramped with
        {
            CacheBytes = cacheBytes,
            MinPendingBytes = pendingBytes,
            MaxPendingBytes = pendingBytes,
            StageRecords = 40,
            CheckpointPages = 200,
        };
        var (random, source, model) = (new Random(seed), new RandomWrites(seed, maxOperations: 150), MapModel.Empty);
        var disk = SimulatedDisk.WithEmptyStore();
        for (var opening = 0; opening < 5; opening++)
        {
            using var store = disk.Open(options);
            Assert.True(model.Matches(store));
            var views = new List<(IReadView View, MapModel Model)>();
            for (var commit = 0; commit < 30; commit++)
            {
                store.Write(write => model = source.Fill(write, model));
                views.Add((store.Read(), model));
                model.AssertSampleMatches(views[^1].View, source, (ReadMode)random.Next(2));
                if (views.Count > 3)
                {
                    var leaving = views[random.Next(views.Count)];
                    leaving.Model.AssertSampleMatches(leaving.View, source, ReadMode.Bulk);
                    leaving.View.Dispose();
                    views.Remove(leaving);
                }
            }

            Assert.All(views, open => Assert.True(open.Model.Matches(open.View)));
            Assert.InRange(store.CachedBytes, 0, cacheBytes);
            store.AssertSound();
            disk = opening % 2 == 0 ? disk.AfterPowerCut(PowerCut.DropsAll, random) : disk;
        }
    }

    [Fact]
    public void Values_of_every_length_around_a_page_come_back_whole()
    {
        using var store = SimulatedDisk.WithEmptyStore().Open(new StoreOptions());
        var model = MapModel.Empty;
        store.Write(write =>
        {
            foreach (var length in Enumerable.Range(8090, 50).Concat(Enumerable.Range((2 * LiteCollection.RecordBytes) - 2, 5)))
            {
                model = model.Put(write, $"k{length}", Rows.Noise(length, seed: length));
            }
        });
        Assert.True(model.Matches(store));
        store.AssertSound();
    }
}
