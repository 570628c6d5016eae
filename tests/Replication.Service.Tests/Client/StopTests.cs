namespace Replication.Service.Tests;

public sealed class StopTests : ClientTest
{
    [Theory]
    [InlineData("getCollections")]
    [InlineData("subChanges")]
    [InlineData("proposeChanges")]
    [InlineData("rev")]
    [InlineData("getAttachment")]
    public async Task Stopping_ends_while_the_server_owes_an_answer_and_the_next_run_makes_up_for_it(string step)
    {
        await Documents.SaveAsync("ours", "{}");
        Gateway.Add("theirs", Content.Random(10));
        Gateway.OnRequest = (_, request) => request.Profile() == step;
        var replicator = Start(OneShot);
        await Gateway.Requests.WaitForAsync(request => request.Profile() == step);

        await replicator.StopAsync().WaitAsync(Patience);
        AssertStoppedShort(replicator);
        Gateway.OnRequest = (_, _) => false;
        await replicator.RunAsync().WaitAsync(Patience);

        Assert.Contains("ours", Gateway.Pushed.Keys);
        Assert.NotNull(Documents.GetDocument("theirs"));
    }

    [Fact]
    public async Task Stopping_ends_while_the_upgrade_is_unanswered()
    {
        Gateway.OnUpgrade = _ => "";
        var replicator = Start(Continuous);
        await Gateway.Upgrades.WaitForAsync(_ => true);
        Assert.Equal(ReplicatorActivity.Connecting, replicator.Status.Activity);

        await replicator.StopAsync().WaitAsync(Patience);

        AssertStoppedShort(replicator);
    }

    [Fact]
    public async Task Stopping_ends_the_wait_for_the_next_attempt()
    {
        Gateway.OnUpgrade = _ => HttpHead.Response(503);
        var replicator = Start(Continuous with { MaxAttemptWaitTime = TimeSpan.FromHours(1) });
        await replicator.WaitForAsync(ReplicatorActivity.Offline);

        await replicator.StopAsync().WaitAsync(Patience);

        AssertStoppedShort(replicator);
    }

    [Fact]
    public async Task Stopping_right_after_starting_ends_every_time()
    {
        var replicator = Database.CreateReplicator(Continuous);
        for (var i = 0; i < 20; i++)
        {
            replicator.Start();
            await (i % 2 == 0 ? Task.CompletedTask : replicator.WaitForAsync(status => status.Reason != "Starting."));
            await replicator.StopAsync().WaitAsync(Patience);
            AssertStoppedShort(replicator);
        }
    }

    [Fact]
    public async Task Stopping_when_idle_saves_the_checkpoint_and_closes_normally()
    {
        var replicator = Start(Continuous);
        foreach (var id in Names(3))
        {
            await Documents.SaveAsync(id, "{}");
            await replicator.WaitForAsync(ReplicatorActivity.Idle);
        }

        await replicator.StopAsync().WaitAsync(Patience);

        Assert.Contains("\"local\":\"3\"", Assert.Single(Gateway.Checkpoints).Value.Json);
        Assert.Equal(1000, (await Assert.Single(Gateway.Connections).Closed).Code);
    }

    private static void AssertStoppedShort(Replicator replicator) => Assert.Equal(
        (ReplicatorActivity.Stopped, "Stopped on request.", false, null),
        (replicator.Status.Activity, replicator.Status.Reason, replicator.Status.IsCaughtUp, replicator.Status.NextAttempt));
}
