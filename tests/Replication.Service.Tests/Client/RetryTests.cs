using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Replication.Service.Tests;

public sealed class RetryTests : ClientTest
{
    private static readonly Content Photo = Content.Random(1000);

    private volatile bool _isMended;

    public static TheoryData<string> Steps => ["upgrade", "getCollections", "setCheckpoint", "subChanges", "proposeChanges", "rev", "getAttachment"];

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

    /// <summary>Gives each side six documents, and has one step answered with 503 until it is mended. It concerns each side's third.</summary>
    private async Task FailAtAsync(string step)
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

        Gateway.OnUpgrade = _ => step == "upgrade" && !_isMended ? HttpHead.Response(503) : null;
        Refuse(request => request.Profile() == step && !_isMended && request.Property("id") is null or "doc-0002", 503);
    }
}
