using System.Collections.Concurrent;

namespace Replication.Tests.Replicators;

public sealed class ConfigurationTests : ReplicatorTest
{
    [Fact]
    public async Task Each_collection_has_its_own_direction_and_mode()
    {
        var (up, down, once) = (Both("up"), Both("down"), Both("once"));
        Collection[] all = [up.Ours, down.Ours, once.Ours, up.Theirs, down.Theirs, once.Theirs];
        await Task.WhenAll(all.Select(each => each.SaveAsync(each.Database.Name, "{}")));

        var replicator = await IdleAsync(Create(
            Continuous, new(up.Ours) { Type = ReplicatorType.Push }, new(down.Ours) { Type = ReplicatorType.Pull }, new(once.Ours) { Continuous = false }));
        Assert.Equal([1, 2, 2, 2, 1, 2], all.Select(each => each.Count));

        await Task.WhenAll(all.Select(each => each.SaveAsync($"later-{each.Database.Name}", "{}")));
        await EventuallyAsync(() => replicator.Status is { Activity: ReplicatorActivity.Idle, Pushed: 3, Pulled: 3 });
        Assert.Equal([2, 4, 3, 4, 2, 3], all.Select(each => each.Count));
        Assert.True(replicator.IsDocumentPending("later-client", once.Ours));
    }

    [Fact]
    public async Task A_reset_of_one_collection_brings_back_only_its_purged_documents()
    {
        var (reset, other) = (Both("reset"), Both("other"));
        await Task.WhenAll(reset.Theirs.SaveAsync("a", "{}"), other.Theirs.SaveAsync("a", "{}"));
        var replicator = Create(OneShot);
        await RunAsync(replicator);
        reset.Ours.Purge("a");
        other.Ours.Purge("a");

        replicator.ResetCheckpoint(reset.Ours);
        await RunAsync(replicator);
        Assert.Equal((1, 0), (reset.Ours.Count, other.Ours.Count));

        reset.Ours.Purge("a");
        Moved(await RunAsync(replicator), 0, 0);
        Moved(await replicator.RunAsync(reset: true).WaitAsync(Deadline), 0, 2);
    }

    [Fact]
    public async Task A_reset_that_never_reached_the_remote_holds_for_the_next_start()
    {
        await Server.SaveAsync("a", 1);
        var replicator = Create(OneShot);
        await RunAsync(replicator);
        Client.Documents.Purge("a");
        await replicator.SuspendAsync();
        replicator.Start(reset: true);
        await replicator.StopAsync().WaitAsync(Deadline);
        replicator.Resume();

        Moved(await RunAsync(replicator), 0, 1);
    }

    [Fact]
    public async Task A_running_replicator_refuses_a_reset()
    {
        var replicator = await IdleAsync(Create(Continuous, Documents));

        Assert.Throws<InvalidOperationException>(() => replicator.Start(reset: true));
        Assert.Throws<InvalidOperationException>(() => replicator.ResetCheckpoint(Client.Documents));
        Assert.Throws<ArgumentException>(() => replicator.ResetCheckpoint(Server.Documents));
    }

    [Fact]
    public async Task Options_that_could_not_work_are_refused_with_the_cause()
    {
        var url = new ReplicatorConfiguration(new UrlEndpoint(await ServeAsync(() => Server)));
        var (pushed, pulled) = (Documents with { Type = ReplicatorType.Push }, Documents with { Type = ReplicatorType.Pull });
        (Func<object> Make, string Cause)[] faults =
        [
            (() => OneShot with { MaxAttempts = -1 }, "cannot be negative"),
            (() => OneShot with { MaxAttemptWaitTime = TimeSpan.Zero }, "between 10 milliseconds and one day"),
            (() => OneShot with { Heartbeat = TimeSpan.FromSeconds(-1) }, "between 10 milliseconds and one day"),
            (() => OneShot with { Type = (ReplicatorType)7 }, "no such direction"),
            (() => OneShot with { Collections = [] }, "at least one collection"),
            (() => Documents with { DocumentIds = [] }, "at least one document"),
            (() => Documents with { DocumentIds = ["_design"] }, "not a valid document id"),
            (() => Create(new(new DatabaseEndpoint(Client.Database))), "with itself"),
            (() => Create(OneShot, Server.Documents), "must belong to the replicator's database"),
            (() => Create(OneShot, pushed, pulled), "listed twice"),
            (() => Create(OneShot, Documents with { Channels = ["a"] }), "has no channels"),
            (() => Create(OneShot, pushed with { PullFilter = (_, _) => true }), "is only pushed"),
            (() => Create(OneShot, pulled with { PushFilter = (_, _) => true }), "is only pulled"),
            (() => Create(OneShot, pushed with { PullFirst = true }), "is only pushed"),
            (() => Create(OneShot with { Type = ReplicatorType.Push, ConflictResolver = ConflictResolver.LocalWins }), "Only a pull asks a conflict resolver"),
            (() => Create(OneShot with { ConflictResolver = ConflictResolver.LocalWins }, pushed), "only pushes"),
            (() => Create(url with { Type = ReplicatorType.Push, EnableAutoPurge = false }), "Auto-purge concerns only a pull"),
            (() => Create(url, pushed with { EnableAutoPurge = false }), "is only pushed"),
            (() => Create(OneShot with { EnableAutoPurge = false }), "no access rules"),
            (() => Create(OneShot, Documents with { EnableAutoPurge = false }), "no access rules"),
            (() => Create(OneShot with { EnableDeltaSync = false }), "never sent deltas"),
            (() => Create(OneShot with { Heartbeat = TimeSpan.FromSeconds(5) }), "needs no heartbeat"),
            (() => Create(url with { Proxy = new System.Net.WebProxy(), ProxyAuthenticator = new("pat", "secret") }), "no proxy is to be used"),
            (() => Create(url, Documents with { PullFirst = true, FirstChannels = ["a"] }), "Either all"),
            (() => Create(url, Documents with { Channels = ["a"], FirstChannels = ["b"] }), "must be among"),
        ];

        Assert.All(faults, fault => Assert.Contains(fault.Cause, Assert.ThrowsAny<ArgumentException>(fault.Make).Message));
    }

    [Fact]
    public async Task A_collection_that_comes_first_is_whole_before_anything_else_crosses()
    {
        var first = Both("first");
        await Task.WhenAll([Server.FillAsync("s", 300), Client.SaveAsync("ours", 1), .. Enumerable.Range(0, 300).Select(i => first.Theirs.SaveAsync($"f{i}", "{}"))]);
        var (released, counts) = (new TaskCompletionSource(), new ConcurrentBag<long>());
        ReplicationFilter held = (_, _) =>
        {
            counts.Add(first.Ours.Count);
            return released.Task.Wait(Deadline);
        };
        var replicator = Create(OneShot, Documents with { PushFilter = held, PullFilter = held }, new(first.Ours) { PullFirst = true });

        var run = RunAsync(replicator);
        await replicator.WaitForFirstPullAsync().WaitAsync(Deadline);
        Assert.Equal((300, "ours", false), (first.Ours.Count, IdsOf(Client), replicator.Status.IsCaughtUp));
        released.SetResult();

        Moved(await run, 1, 600);
        Assert.Equal([300], counts.Distinct());
    }

    [Fact]
    public async Task Waiting_for_the_first_pull_fails_if_it_cannot_come()
    {
        var replicator = Create(Continuous, new CollectionConfiguration(Client.Database.CreateCollection("ours")) { PullFirst = true });
        await Assert.ThrowsAsync<OperationCanceledException>(() => replicator.WaitForFirstPullAsync());

        replicator.Start();

        Assert.Equal(404, (await Assert.ThrowsAsync<ReplicationException>(() => replicator.WaitForFirstPullAsync().WaitAsync(Deadline))).Code);
    }

    [Fact]
    public async Task A_suspended_replicator_moves_nothing_counts_what_waits_and_resumes()
    {
        var replicator = await IdleAsync(Create(Continuous));

        await replicator.SuspendAsync().WaitAsync(Deadline);
        await Task.WhenAll(Client.FillAsync("c", 3), Server.SaveAsync("theirs", 1));

        var status = replicator.Status;
        Assert.Equal((ReplicatorActivity.Offline, "Suspended.", null, null, 3), (status.Activity, status.Reason, status.Error, status.NextAttempt, status.Remaining));
        Assert.Equal((true, "c0 c1 c2", "theirs"), (replicator.IsSuspended, Join(replicator.GetPendingDocumentIds()), IdsOf(Server)));
        replicator.Resume();
        Moved(await replicator.ReachesAsync(ReplicatorActivity.Idle), 3, 1);
    }

    [Fact]
    public async Task A_one_shot_run_that_is_suspended_and_resumed_over_and_over_ends_with_everything()
    {
        await Task.WhenAll(Client.FillAsync("c", 1000), Server.FillAsync("s", 1000));
        var replicator = Create(OneShot);
        await replicator.SuspendAsync();
        var run = RunAsync(replicator);
        await replicator.ReachesAsync(ReplicatorActivity.Offline);
        for (var i = 0; i < 8; i++)
        {
            replicator.Resume();
            await EventuallyAsync(() => i % 2 == 0 || replicator.Status.Activity is ReplicatorActivity.Busy or ReplicatorActivity.Stopped);
            await replicator.SuspendAsync().WaitAsync(Deadline);
        }

        replicator.Resume();

        Assert.True((await run).IsCaughtUp);
        InStep(Client, Server);
    }
}
