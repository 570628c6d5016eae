using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Replication.Service.Tests;

public sealed class RetryTests : ClientTest
{
    private static readonly Content Photo = Content.Random(1000);

    private volatile bool _isMended;

    public static TheoryData<string> Steps => ["upgrade", "getCollections", "setCheckpoint", "subChanges", "proposeChanges", "rev", "norev", "getAttachment"];

    [Theory]
    [MemberData(nameof(Steps))]
    public async Task A_passing_503_is_reported_and_retried_with_growing_capped_waits_until_every_document_arrives(string step)
    {
        var (grown, cap) = (TimeSpan.FromMilliseconds(350), TimeSpan.FromMilliseconds(600));
        await FailAtAsync(step);

        var replicator = Start(Continuous with { MaxAttemptWaitTime = cap });

        // The first wait is at most 313 milliseconds, so a longer one has grown.
        var offline = await replicator.WaitForAsync(status => status.NextAttempt > DateTimeOffset.UtcNow + grown);
        Assert.True(offline.NextAttempt <= DateTimeOffset.UtcNow + cap);
        _isMended = true;
        var idle = await replicator.WaitForAsync(ReplicatorActivity.Idle);

        Assert.Equal((ReplicatorActivity.Offline, 503, false), (offline.Activity, offline.Error?.Code, offline.IsCaughtUp));
        Assert.Equal((0, null, 12), (idle.Failed, idle.Error, Documents.Count));
        Assert.Superset(Names(6).ToHashSet(), Gateway.Pushed.Keys.ToHashSet());
        Assert.True(Photo.IsIn(Database));
        Assert.Contains(Gateway.Upgrades.Zip(Gateway.Upgrades.Skip(1), (one, next) => Stopwatch.GetElapsedTime(one.Timestamp, next.Timestamp)), gap => gap > grown);
    }

    [Theory]
    [MemberData(nameof(Steps))]
    public async Task A_single_503_is_reported_and_costs_one_more_connection(string step)
    {
        await FailAtAsync(step, times: 1);
        var replicator = Database.CreateReplicator(Continuous);
        var statuses = replicator.WatchStatusAsync();

        replicator.Start();
        await replicator.WaitForAsync(status => status.IsCaughtUp && Gateway.Upgrades.Count() > 1);
        await replicator.StopAsync().WaitAsync(Patience);

        Assert.Equal([503], await statuses.Where(status => status.Error is not null).Select(status => status.Error!.Code).ToListAsync());
        Assert.Equal((2, 12), (Gateway.Upgrades.Count(), Documents.Count));
        Assert.Superset(Names(6).ToHashSet(), Gateway.Pushed.Keys.ToHashSet());
    }

    [Theory]
    [InlineData(408, 10)]
    [InlineData(429, 10)]
    [InlineData(500, 10)]
    [InlineData(502, 10)]
    [InlineData(503, 10)]
    [InlineData(504, 10)]
    [InlineData(400, 1)]
    [InlineData(501, 1)]
    public async Task By_default_a_one_shot_run_tries_nine_more_times_after_a_transient_status_only(int status, int connections)
    {
        Gateway.OnUpgrade = _ => HttpHead.Response(status);

        var error = await FailureOfAsync(OneShot with { MaxAttemptWaitTime = TimeSpan.FromMilliseconds(10) });

        Assert.Equal((ErrorDomain.Http, status, connections > 1, connections), (error.Domain, error.Code, error.IsTransient, Gateway.Upgrades.Count()));
    }

    [Fact]
    public async Task By_default_a_continuous_replicator_never_gives_up()
    {
        Gateway.OnUpgrade = _ => Gateway.Upgrades.Count() < 15 ? HttpHead.Response(500) : null;

        await Start(Continuous with { MaxAttemptWaitTime = TimeSpan.FromMilliseconds(10) }).WaitForAsync(ReplicatorActivity.Idle);

        Assert.Equal(16, Gateway.Upgrades.Count());
    }

    [Fact]
    public async Task A_connection_that_replicates_starts_the_count_of_attempts_again()
    {
        Gateway.Add("a");
        Gateway.OnUpgrade = _ => Gateway.Upgrades.Count() == 2 ? null : HttpHead.Response(503);
        var replicator = Start(Continuous with { MaxAttempts = 2 });
        await replicator.WaitForAsync(ReplicatorActivity.Idle);

        await Assert.Single(Gateway.Connections).CloseAsync(4001);

        var stopped = await replicator.WaitForAsync(ReplicatorActivity.Stopped);
        Assert.Equal((503, 5, null), (stopped.Error?.Code, Gateway.Upgrades.Count(), stopped.NextAttempt));
    }

    [Theory]
    [MemberData(nameof(Steps))]
    public async Task A_one_shot_run_gives_up_after_its_attempts_and_the_next_run_skips_nothing(string step)
    {
        await FailAtAsync(step);

        var error = await FailureOfAsync(OneShot with { MaxAttempts = 2 });
        var attempts = Gateway.Upgrades.Count();
        _isMended = true;
        var status = await SyncAsync(OneShot with { MaxAttempts = 0 });

        // A connection that moves a document starts the count again.
        Assert.InRange(attempts, 3, step is "upgrade" or "getCollections" ? 3 : 27);
        Assert.Equal((ErrorDomain.Http, 503), (error.Domain, error.Code));
        Assert.Equal((0, 12), (status.Failed, Documents.Count));
        Assert.Superset(Names(6).ToHashSet(), Gateway.Pushed.Keys.ToHashSet());
    }

    [Theory]
    [InlineData("rev", "local")]
    [InlineData("norev", "remote")]
    [InlineData("getAttachment", "remote")]
    public async Task No_checkpoint_passes_a_revision_that_met_a_503(string step, string position)
    {
        await FailAtAsync(step);

        var error = await FailureOfAsync(OneShot with { MaxAttempts = 0 });

        Assert.Contains(step == "rev" ? "'doc-0002'" : "'photo'", error.Message);
        Assert.Equal(4001, (await Assert.Single(Gateway.Connections).Closed).Code);
        Assert.All(Gateway.Checkpoints.Values, saved => Assert.Contains((string?)JsonNode.Parse(saved.Json)![position], (string[])["", "0", "1", "2"]));
        Assert.Empty(Rejected());
    }

    [Theory]
    [InlineData(1000)]
    [InlineData(1001)]
    [InlineData(4001)]
    public async Task A_continuous_replicator_comes_back_after_the_server_closes(int code)
    {
        var replicator = Start(Continuous);
        await replicator.WaitForAsync(ReplicatorActivity.Idle);
        Gateway.Add("a");

        await Assert.Single(Gateway.Connections).CloseAsync(code);

        Assert.Equal(1, (await replicator.WaitForAsync(status => status is { Activity: ReplicatorActivity.Idle, Pulled: > 0 })).Pulled);
    }

    [Fact]
    public async Task A_normal_close_in_the_middle_of_a_one_shot_pull_is_not_taken_for_its_end()
    {
        Gateway.Add("a");
        Gateway.OnWanted = (peer, _) => peer.CloseAsync(1000) is not null;

        var error = await FailureOfAsync(OneShot with { MaxAttempts = 1 });

        Assert.Equal((ErrorDomain.WebSocket, 1000, 0), (error.Domain, error.Code, Documents.Count));
    }

    /// <summary>Gives each side six documents, and has one step answered with 503 until it is mended. It concerns each side's third; <c>norev</c> is its pull.</summary>
    private async Task FailAtAsync(string step, int times = int.MaxValue)
    {
        foreach (var (index, id) in Names(6).Index())
        {
            await Documents.SaveAsync(id, "{}");
            if (index == 2)
            {
                Gateway.Add("photo", Photo);
            }
            else
            {
                Gateway.Add($"remote-{index}");
            }
        }

        Gateway.OnUpgrade = _ => Fails("upgrade") ? HttpHead.Response(503) : null;
        Refuse(request => request.Property("id") is null or "doc-0002" && Fails(request.Profile()), 503);
        Gateway.OnWanted = (peer, row) =>
        {
            var isRefused = row.Id == "photo" && Fails("norev");
            if (isRefused)
            {
                peer.Tell($"norev collection=0 id=photo rev={row.Revision} sequence={row.Sequence} error=503");
            }

            return isRefused;
        };

        bool Fails(string? at) => at == step && !_isMended && Interlocked.Decrement(ref times) >= 0;
    }
}
