namespace Replication.Tests;

public sealed class WrongClockTests : DatabaseTest
{
    [Theory]
    [InlineData(Transport.Url, 400)]
    [InlineData(Transport.Url, -400)]
    [InlineData(Transport.Vectors, 400)]
    [InlineData(Transport.Vectors, -400)]
    public async Task Edits_pass_to_and_from_a_database_whose_clock_is_wrong_by_days(Transport transport, int days)
    {
        var (wrong, server) = await OpenPairAsync(transport);
        var other = await OpenAsync("other");
        wrong.Configuration = new DatabaseConfiguration { Clock = new ShiftedClock(TimeSpan.FromDays(days)) };
        await wrong.ReopenAsync();

        for (var turn = 0; turn < 4; turn++)
        {
            var (writer, reader) = turn % 2 == 0 ? (wrong, other) : (other, wrong);
            await writer.SaveAsync("doc", turn);
            Moved(await writer.SyncAsync(server), 1, 0);
            Moved(await reader.SyncAsync(server), 0, 1);
            Assert.Equal(Node.Body(turn), reader["doc"]);
        }

        InStep(wrong, server, other);
    }

    [Theory]
    [InlineData(5.5, "5 hours behind")]
    [InlineData(-5.5, "5 hours ahead")]
    public async Task A_replicator_says_that_the_clocks_disagree_until_they_are_set_right(double hours, string said)
    {
        var (client, server) = await OpenPairAsync(Transport.Url);
        client.Configuration = new DatabaseConfiguration { Clock = new ShiftedClock(TimeSpan.FromHours(hours)) };
        await client.ReopenAsync();

        var wrong = await client.SyncAsync(server);
        client.Configuration = new DatabaseConfiguration();
        await client.ReopenAsync();

        Assert.Contains(said, wrong.ClockWarning, StringComparison.Ordinal);
        Assert.Equal((true, null), (wrong.IsCaughtUp, wrong.Error));
        Assert.Null((await client.SyncAsync(server)).ClockWarning);
    }

    private sealed class ShiftedClock(TimeSpan lead) : TimeProvider
    {
        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + lead;
    }
}
