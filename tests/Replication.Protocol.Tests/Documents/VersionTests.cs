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
    public void A_vector_keeps_the_latest_version_of_each_source_once()
    {
        var (random, latest) = (new Random(2), new Dictionary<Guid, DocumentVersion>());
        VersionVector? vector = null;
        for (var time = 1UL; time < 300; time++)
        {
            var version = new DocumentVersion(time, Source((byte)random.Next(1, 5)));
            (vector, latest[version.Source]) = (VersionVector.After(vector, version), version);

            Assert.Equal(version, vector.Current);
            Assert.Equal(latest.Values.OrderBy(entry => entry.Time), vector.Previous.Append(version).OrderBy(entry => entry.Time));
        }
    }

    [Theory]
    [InlineData(1, new ulong[] { 7, 3 })]
    [InlineData(2, new ulong[] { 9, 3 })]
    [InlineData(4, new ulong[] { 9, 7, 3 })]
    public void An_edit_of_a_merge_moves_the_merged_versions_into_the_past(byte writer, ulong[] previous)
    {
        var merge = new VersionVector(new(9, Source(1)), [new(8, Source(1)), new(7, Source(2))], [new(3, Source(3))]);

        var vector = VersionVector.After(merge, new DocumentVersion(10, Source(writer)));

        Assert.Empty(vector.Merged);
        Assert.Equal(previous, vector.Previous.Select(version => version.Time));
    }

    [Fact]
    public void A_write_moves_a_records_sequence_and_CAS_and_keeps_its_number_and_extras()
    {
        var first = Record(Edited(null, 1), sequence: 4) with { Expiry = 99, Flags = 2 };

        var second = DocumentRecord.After(first, first.Id, Edited(first.Tree, 1), 9, new DocumentVersion(20, Source(2)));

        Assert.Equal((4, 9, 20UL, 2, 99, 2U), (second.Number, second.Sequence, second.Cas, second.RevisionCount, second.Expiry, second.Flags));
        Assert.Equal([first.Vector.Current], second.Vector.Previous);
    }

    [Fact]
    public void A_database_remembers_its_last_four_former_sources()
    {
        var state = Enumerable.Range(2, 6).Aggregate(new DatabaseState(default, 0, 0, 0, 0, [Source(1)], ""), (before, n) => before.WithSource(Source((byte)n)));

        Assert.Equal([Source(7), Source(6), Source(5), Source(4), Source(3)], state.Sources);
        Assert.Equal(Source(7), state.Source);
    }
}
