using System.Net;
using System.Net.Sockets;

namespace Replication.Tests.Replicators;

public sealed class ClosingTests : ReplicatorTest
{
    /// <summary>One replicator is in mid-transfer and another retries. Only the callback that is named is registered, so all calls of it are in order.</summary>
    [Theory]
    [InlineData("push filter", false)]
    [InlineData("pull filter", true)]
    [InlineData("status listener", true)]
    [InlineData("document listener", false)]
    public async Task A_database_can_be_closed_or_deleted_from_a_replicators_callback_and_none_follows(string callback, bool deletes)
    {
        await Task.WhenAll(Client.FillAsync("c", 1500), Server.FillAsync("s", 1500));
        using var unreachable = new Socket(SocketType.Stream, ProtocolType.Tcp);
        unreachable.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        var retrying = Create(Continuous with { Target = new UrlEndpoint(new Uri($"ws://{unreachable.LocalEndPoint}/db")) });
        var (database, closed, calls) = (Client.Database, new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously), 0);
        var busy = Create(Continuous, Documents with { PushFilter = (_, _) => Call("push filter"), PullFilter = (_, _) => Call("pull filter") });
        using var statuses = busy.AddChangeListener(status => _ = status.Activity != ReplicatorActivity.Connecting && Call("status listener"));
        using var documents = busy.AddDocumentReplicationListener(_ => Call("document listener"));
        retrying.Start();
        await retrying.ReachesAsync(ReplicatorActivity.Offline);

        busy.Start();
        await closed.Task.WaitAsync(Deadline);

        Assert.All([busy.Status, retrying.Status], status => Assert.Equal((ReplicatorActivity.Stopped, true), (status.Activity, status.Error?.Is(DatabaseError.NotOpen))));
        Assert.Equal(!deletes, Directory.Exists(Client.Folder));
        await Client.OpenAsync();
        await Client.SyncAsync(Server);
        InStep(Client, Server);
        Assert.InRange(Client.Documents.Count, deletes ? 1500 : 3000, 3000);
        Assert.Equal(1, calls);

        bool Call(string name)
        {
            if (name == callback && Interlocked.Increment(ref calls) == 1)
            {
                (deletes ? database.Delete : (Action)database.Close)();
                closed.SetResult();
            }

            return true;
        }
    }

    [Theory]
    [InlineData(ReplicatorActivity.Stopped, true)]
    [InlineData(ReplicatorActivity.Stopped, false)]
    [InlineData(ReplicatorActivity.Offline, true)]
    [InlineData(ReplicatorActivity.Offline, false)]
    public async Task A_callback_can_wait_for_its_own_replicator_to_stop_or_suspend(ReplicatorActivity wanted, bool isFilter)
    {
        await Server.FillAsync("s", 3);
        var (seen, calls) = (new TaskCompletionSource<ReplicatorActivity>(TaskCreationOptions.RunContinuationsAsynchronously), 0);
        Replicator replicator = null!;
        replicator = Create(Continuous, Documents with { PullFilter = (_, _) => !isFilter || Halt() });
        using var token = replicator.AddDocumentReplicationListener(batch => _ = isFilter || Halt());
        replicator.Start();

        Assert.Equal(wanted, await seen.Task.WaitAsync(Deadline));

        replicator.Resume();
        await IdleAsync(replicator);
        InStep(Client, Server);

        bool Halt() => Interlocked.Increment(ref calls) > 1
            || ((wanted == ReplicatorActivity.Stopped ? replicator.StopAsync() : replicator.SuspendAsync()).Wait(Deadline) && seen.TrySetResult(replicator.Status.Activity));
    }

    [Fact]
    public async Task Stopping_does_not_wait_for_a_filter_that_hangs_and_the_next_run_makes_up_for_it()
    {
        await Server.FillAsync("s", 3);
        var (reached, released) = (new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously), new TaskCompletionSource());
        var replicator = Create(OneShot, Documents with { PullFilter = (_, _) => !reached.TrySetResult() || released.Task.Wait(Deadline) });
        replicator.Start();
        await reached.Task.WaitAsync(Deadline);

        await replicator.StopAsync().WaitAsync(Deadline / 2);

        Assert.False(replicator.Status.IsCaughtUp);
        Moved(await RunAsync(replicator), 0, 3);
        released.SetResult();
    }
}
