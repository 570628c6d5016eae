using static Replication.Service.Tests.TcpProxy;

namespace Replication.Service.Tests;

/// <summary>Our replicator and our server, with a network between them that fails.</summary>
public sealed class LinkTests : WireTest
{
    private static readonly TimeSpan QuickHeartbeat = TimeSpan.FromMilliseconds(500);

    private ReplicationService _service = null!;
    private TcpProxy _proxy = null!;
    private Collection _local = null!;

    private Collection Remote => _service.Databases["db"].DefaultCollection;

    public override async Task InitializeAsync()
    {
        _service = await StartServiceAsync();
        _proxy = Own(new TcpProxy(_service.PublicAddress));
        _local = (await OpenLocalAsync()).DefaultCollection;
    }

    [Fact]
    public async Task A_continuous_replicator_outlives_a_server_restart()
    {
        await _local.SaveAsync("before", "{}");
        var replicator = await StartAndCatchUpAsync();

        _proxy.Target = null;
        await _service.DisposeAsync();
        var offline = await replicator.WaitForAsync(ReplicatorActivity.Offline);
        await _local.SaveAsync("ours", "{}");
        _service = await StartServiceAsync();
        await Remote.SaveAsync("theirs", "{}");
        _proxy.Target = _service.PublicAddress;
        var idle = await replicator.WaitForAsync(ReplicatorActivity.Idle);

        Assert.True(offline.Error?.IsTransient);
        Assert.Equal((3, 3, null), (_local.Count, Remote.Count, idle.Error));
    }

    [Fact]
    public async Task A_link_that_is_cut_again_and_again_in_mid_transfer_loses_nothing()
    {
        var (ours, theirs) = (Content.Random(200_000, seed: 1), Content.Random(200_000, seed: 2));
        var random = new Random(7);
        var replicator = await StartAndCatchUpAsync();
        foreach (var ids in Names(300).Chunk(50))
        {
            _proxy.CutAfter(random.Next(100, 12_000));
            await Task.WhenAll(ids.Select((id, index) => (index % 2 == 0 ? _local : Remote).SaveAsync(id, Content.Noise(400, random.Next()))));
            await WaitUntilLevelAsync(replicator);
        }

        _proxy.CutAfter(150_000);
        await Task.WhenAll(ours.SaveAsync(_local.Database, "ours"), theirs.SaveAsync(Remote.Database, "theirs"));
        await WaitUntilLevelAsync(replicator);

        Assert.Equal((302, 0), (_local.Count, replicator.Status.Failed));
        Assert.All(Names(300), id => Assert.Equal(Remote.GetDocument(id)?.RevisionId, _local.GetDocument(id)?.RevisionId));
        Assert.True(ours.IsIn(Remote.Database) && theirs.IsIn(_local.Database));
        Assert.InRange(Log.Lines.Count(line => line.Contains("connected to", StringComparison.Ordinal)), 8, int.MaxValue);
    }

    [Fact]
    public async Task A_heartbeat_finds_a_silent_link_and_the_replicator_catches_up_on_a_new_one()
    {
        var replicator = await StartAndCatchUpAsync(QuickHeartbeat);

        _proxy.Target = null;
        _proxy.Silence(Direction.Both);
        await Remote.SaveAsync("a", "{}");
        var offline = await replicator.WaitForAsync(ReplicatorActivity.Offline);
        _proxy.Target = _service.PublicAddress;
        await replicator.WaitForAsync(ReplicatorActivity.Idle);

        Assert.True(offline.Error?.IsTransient);
        Assert.NotNull(_local.GetDocument("a"));
    }

    [Fact]
    public async Task The_servers_heartbeat_frees_the_connection_of_a_silent_link()
    {
        await _service.DisposeAsync();
        _proxy.Target = (await StartServiceAsync(options => options with { Heartbeat = QuickHeartbeat })).PublicAddress;
        Own(await ScriptedPeer.ConnectAsync(UrlOf(_proxy.Address)));

        _proxy.Silence(Direction.Both);

        Assert.Contains("The connection was lost", await Log.WaitForAsync(" left "));
    }

    [Fact]
    public async Task Stopping_ends_on_a_silent_link_and_does_not_claim_to_have_caught_up()
    {
        var replicator = await StartAndCatchUpAsync();
        _proxy.Silence(Direction.Both);
        await _local.SaveAsync("a", "{}");
        await _proxy.Discarded.WaitForAsync(_ => true);

        await replicator.StopAsync().WaitAsync(Patience);

        Assert.Equal((ReplicatorActivity.Stopped, false), (replicator.Status.Activity, replicator.Status.IsCaughtUp));
    }

    [Theory]
    [InlineData((int)Direction.ToServer)]
    [InlineData((int)Direction.ToClient)]
    [InlineData((int)Direction.Both)]
    public async Task While_changes_are_stuck_the_status_counts_them_and_they_arrive_unprompted(int direction)
    {
        var replicator = await StartAndCatchUpAsync();
        _proxy.Target = null;
        _proxy.Silence((Direction)direction);
        await _local.SaveAllAsync(Names(200));
        Assert.NotEqual(ReplicatorActivity.Idle, replicator.Status.Activity);
        await replicator.WaitForAsync(status => status.Remaining == 200);

        _proxy.Cut();
        var attempts = new HashSet<DateTimeOffset?>();
        await replicator.WaitForAsync(status =>
        {
            Assert.Equal((200, 200, false), (status.Remaining, replicator.GetPendingDocumentIds().Count, status.IsCaughtUp));
            Assert.DoesNotContain(status.Activity, (ReplicatorActivity[])[ReplicatorActivity.Idle, ReplicatorActivity.Stopped]);
            return status.NextAttempt is not null && attempts.Add(status.NextAttempt) && attempts.Count == 3;
        });
        _proxy.Target = _service.PublicAddress;
        var idle = await replicator.WaitForAsync(ReplicatorActivity.Idle);

        Assert.Equal((200, 0, 0), (Remote.Count, idle.Remaining, replicator.GetPendingDocumentIds().Count));
    }

    [Theory]
    [InlineData((int)Direction.ToServer)]
    [InlineData((int)Direction.ToClient)]
    [InlineData((int)Direction.Both)]
    public async Task A_push_that_the_network_swallows_half_way_is_found_by_the_heartbeat_and_ends_unprompted(int direction)
    {
        var (names, replicator) = (Names(200), await StartAndCatchUpAsync(QuickHeartbeat));
        await _local.SaveAllAsync(names[..100]);
        await replicator.WaitForAsync(ReplicatorActivity.Idle);
        _proxy.Target = null;
        _proxy.Silence((Direction)direction);
        await _local.SaveAllAsync(names[100..]);

        await replicator.WaitForAsync(status => IsHonest(status) && status.Activity == ReplicatorActivity.Offline);
        Assert.Equal(names[100..], replicator.GetPendingDocumentIds().Order());
        _proxy.Target = _service.PublicAddress;
        await replicator.WaitForAsync(status => IsHonest(status) && status.IsCaughtUp);

        bool IsHonest(ReplicatorStatus status)
        {
            Assert.DoesNotContain(names.Except(replicator.GetPendingDocumentIds()), id => Remote.GetDocument(id) is null);
            Assert.True(status.Activity is not (ReplicatorActivity.Idle or ReplicatorActivity.Stopped) || Remote.Count == 200);
            return true;
        }
    }

    private async Task<Replicator> StartAndCatchUpAsync(TimeSpan? heartbeat = null)
    {
        var replicator = _local.Database.CreateReplicator(new ReplicatorConfiguration(new UrlEndpoint(UrlOf(_proxy.Address)))
        {
            Continuous = true,
            MaxAttemptWaitTime = TimeSpan.FromMilliseconds(50),
            Heartbeat = heartbeat ?? TimeSpan.FromHours(1),
        });
        replicator.Start();
        await replicator.WaitForAsync(ReplicatorActivity.Idle);
        return replicator;
    }

    private Task<ReplicatorStatus> WaitUntilLevelAsync(Replicator replicator) =>
        replicator.WaitForAsync(status => status.Activity == ReplicatorActivity.Idle && _local.Count == Remote.Count);
}
