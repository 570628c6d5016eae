using Replication.Databases;

namespace Replication.Gateway.Tests.Feeds;

public sealed class FeedCostTests : FeedTest
{
    [Theory]
    [InlineData(false, 100)]
    [InlineData(true, 2)]
    public async Task A_small_feed_reads_as_many_rows_in_a_large_database_as_in_a_small_one(bool byIds, int rows)
    {
        var store = await WatchedStore.StartAsync(adjust => StartAsync(adjust));
        await CreateAsync();
        await GiveAsync("u", byIds ? "*" : "a");
        await WriteAsync([.. Enumerable.Range(0, 200).Select(n => Edit($"d{n}", n % 2 == 0 ? """{"channels":"a"}""" : """{"channels":"b"}"""))]);
        var small = store.Count(Pull);
        await WriteAsync([.. Enumerable.Range(200, 5000).Select(n => Edit($"d{n}", """{"channels":"b"}"""))]);
        Assert.InRange(small, rows, (5 * rows) + 10);
        Assert.Equal(small, store.Count(Pull));

        void Pull()
        {
            using var view = Served.Database.Read();
            var query = new FeedQuery(Number) { Ids = byIds ? new HashSet<string> { "d7", "d8" } : null };
            Assert.Equal(rows, new ChangeFeed(query, UserAccess.Read(view, "u")).Read(view, FeedPosition.Start).Count());
        }
    }

    [Fact]
    public async Task A_commit_wakes_only_the_readers_that_it_concerns()
    {
        await CreateAsync();
        using ChangeWaiter other = new(Served.Database), concerned = new(Served.Database), last = new(Served.Database);
        var waits = new List<Task>();
        foreach (var (waiter, topics) in (List<(ChangeWaiter, string[])>)[(other, ["b"]), (concerned, ["a"]), (last, ["z"])])
        {
            // A first wait only subscribes.
            await waiter.WaitAsync(0, (Number, topics)).WaitAsync(Deadline);
            waits.Add(waiter.WaitAsync(0, (Number, topics)));
        }

        await WriteAsync(Edit("1", """{"channels":"a"}"""));
        await WriteAsync(Edit("2", """{"channels":"z"}"""));

        // Commits are announced in order, so every wake of the first has happened by now.
        await waits[2].WaitAsync(Deadline);
        Assert.Equal([false, true, true], waits.Select(wait => wait.IsCompleted));
    }
}
