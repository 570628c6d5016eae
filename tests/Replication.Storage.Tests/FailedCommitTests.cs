using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.Tests;

public sealed class FailedCommitTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void After_failures_at_any_write_or_flush_the_next_write_tells_the_durable_outcome(int failuresInARow)
    {
        var failingPoint = 0;
        while (RunWithFailures(failingPoint, failuresInARow))
        {
            failingPoint += failuresInARow;
        }

        Assert.True(failingPoint > 30, $"Only {failingPoint} points were tried.");
    }

    [Fact]
    public void A_full_disk_refuses_commits_but_serves_reads_and_reopens_and_writes_resume_with_space()
    {
        var disk = SimulatedDisk.WithEmptyStore();
        var store = disk.Open();
        store.PutDocuments(0, 200);
        (disk.Data.MaxLength, disk.Log.MaxLength) = (disk.Data.Length, disk.Log.Length);
        for (var attempt = 0; attempt < 2; attempt++)
        {
            Assert.Contains("The disk is full", AssertFails(DatabaseError.DiskFull, () => store.PutDocuments(200, 500)));
            Assert.Equal(200, store.Keys().Length);
        }

        store.Dispose();
        using var reopened = disk.Open();
        Assert.Equal(200, reopened.Keys().Length);
        disk.Data.MaxLength = disk.Log.MaxLength = long.MaxValue;
        reopened.PutDocuments(200, 500);
        Assert.Equal(700, reopened.Keys().Length);
        reopened.AssertSound();
    }

    [Fact]
    public void A_failed_read_is_an_error_for_that_read_alone()
    {
        var disk = SimulatedDisk.WithEmptyStore();
        using (var filled = disk.Open())
        {
            filled.PutDocuments(0, 200);
        }

        using var store = disk.Open();
        disk.Data.FailsReads = true;
        AssertFails(DatabaseError.IOError, () => store.Keys());
        AssertFails(DatabaseError.IOError, () => store.PutDocuments(100, 200));
        disk.Data.FailsReads = false;
        store.PutDocuments(100, 200);
        Assert.Equal(300, store.Keys().Length);
        store.AssertSound();
    }

    /// <summary>Says whether the run was long enough to reach the failing point.</summary>
    private static bool RunWithFailures(int failingPoint, int failures)
    {
        var (source, model) = (new RandomWrites(seed: 11, maxOperations: 70), MapModel.Empty);
        var disk = SimulatedDisk.WithEmptyStore();
        using var store = disk.Open();
        var point = 0;
        disk.BeforeChange = () =>
        {
            if (point++ >= failingPoint && point <= failingPoint + failures)
            {
                throw new IOException("Input/output error");
            }
        };

        for (var commit = 0; commit < 8; commit++)
        {
            using var earlier = store.Read();
            var (before, attempted) = (model, model);
            var error = Record.Exception(() => store.Write(write => attempted = source.Fill(write, before)));
            model = attempted;
            if (error is not null)
            {
                Assert.True(error is ReplicationException { IsTransient: true }, error.ToString());
                using var next = BeginWriteOnceItWorks(store, failures);
                model = attempted.Matches(next.View) ? attempted : before;
                Assert.True(model.Matches(next.View) && before.Matches(earlier));
                AssertDurable(disk, model);
            }
        }

        disk.BeforeChange = null;
        AssertDurable(disk, model);
        store.AssertSound();
        return point > failingPoint;
    }

    private static IWriteTransaction BeginWriteOnceItWorks(EmbeddedStore store, int attempts)
    {
        try
        {
            return store.BeginWrite();
        }
        catch (ReplicationException error) when (error.IsTransient && attempts > 1)
        {
            return BeginWriteOnceItWorks(store, attempts - 1);
        }
    }

    private static void AssertDurable(SimulatedDisk disk, MapModel model)
    {
        using var afterCut = disk.AfterPowerCut(PowerCut.DropsAll, new Random(0)).Open();
        Assert.True(model.Matches(afterCut));
    }
}
