namespace Replication.Protocol.Tests;

public sealed class VersionTests
{
    private static readonly DateTimeOffset Noon = new(2026, 1, 1, 12, 0, 0, TimeSpan.Zero);

    [Fact]
    public void The_clock_is_Unix_nanoseconds_with_a_counter_in_the_low_16_bits()
    {
        const ulong Masked = 1_767_268_800_000_000_000 & ~0xFFFFUL;

        Assert.Equal(Masked, HybridClock.Next(0, Noon));
        Assert.Equal(Masked, HybridClock.Next(0, Noon.ToOffset(TimeSpan.FromHours(9))));
        Assert.Equal(Masked + 1, HybridClock.Next(Masked, Noon));
    }

    [Fact]
    public void The_clock_rises_however_the_wall_clock_steps()
    {
        var (random, last) = (new Random(1), 0UL);
        for (var i = 0; i < 5000; i++)
        {
            var next = HybridClock.Next(last, random.Pick(DateTimeOffset.MinValue, DateTimeOffset.UnixEpoch, Noon, Noon.AddTicks(random.Next(-i, i))));
            Assert.True(next > last);
            last = next;
        }
    }

    [Fact]
    public void A_write_moves_a_records_sequence_and_CAS_and_keeps_its_number_and_extras()
    {
        var first = Record(Edited(null, 1), sequence: 4) with { Expiry = 99, Flags = 2 };

        var second = DocumentRecord.After(first, first.Id, Edited(first.Tree, 1), 9, cas: 20);

        Assert.Equal((4, 9, 20UL, 2, 99, 2U), (second.Number, second.Sequence, second.Cas, second.RevisionCount, second.Expiry, second.Flags));
    }

    [Fact]
    public void A_database_remembers_its_last_four_former_sources()
    {
        var state = Enumerable.Range(2, 6).Aggregate(new DatabaseState(default, 0, 0, 0, 0, [Source(1)], ""), (before, n) => before.WithSource(Source((byte)n)));

        Assert.Equal([Source(7), Source(6), Source(5), Source(4), Source(3)], state.Sources);
        Assert.Equal(Source(7), state.Source);
    }
}
