using System.Net;
using Akka.Actor;
using Replication.Gateway.Tests.Accounts;
using Replication.Listener;
using Replication.Rows;
using Replication.Security;
using Replication.Service;

namespace Replication.Gateway.Tests.Replications;

public sealed class LifeTests : PairTest
{
    private const string Continuous = "\"continuous\":true";

    [Fact]
    public async Task A_flush_has_a_pull_fetch_everything_again()
    {
        await Far.RouteAsync("doc", "a");
        await Link.RunAsync("pull");
        await Link.UpdateAsync($"{{{Continuous}}}");
        await Link.ActAsync("start");
        await Link.UntilAsync(status => (string?)status["status"] == "running" && (bool)status["caught_up"]!);

        await BucketContents.FlushAsync(Served);

        await Pair.UntilIdsAsync(Near, "doc");
    }

    [Fact]
    public async Task A_restart_keeps_the_target_state_and_the_statistics_and_runs_a_one_shot_again()
    {
        await Near.RouteAsync("first", "a");
        await Link.RunAsync("push");
        await Near.RouteAsync("second", "a");

        await RestartAsync();
        Assert.Equal("2 2", Pair.Counts(await Link.UntilAsync("stopped"), "docs_written docs_checked_push"));

        await Link.ActAsync("stop");
        await Near.RouteAsync("third", "a");
        await RestartAsync();
        var status = (await Link.StatusAsync())!;
        Assert.Equal(("stopped", "2", "first second"), ((string?)status["status"], Pair.Counts(status, "docs_written"), await Pair.IdsAsync(Far)));
        Assert.Equal("0", Pair.Counts(await Link.ActAsync("reset"), "docs_written"));
        Assert.Equal("1 3", Pair.Counts(await Link.RunAgainAsync(), "docs_written docs_checked_push"));
    }

    [Fact]
    public async Task An_ad_hoc_replication_goes_at_its_end_when_stopped_and_at_a_restart_and_leaves_no_rows()
    {
        await Near.RouteAsync("doc", "a");
        await Link.DefineAsync("push", "\"adhoc\":true");
        await Pair.EventuallyAsync(async () => await Link.StatusAsync() is null);
        Assert.Equal("doc", await Pair.IdsAsync(Far));

        await Link.DefineAsync("pull", $"\"adhoc\":true,{Continuous}");
        await Link.UntilCaughtUpAsync();
        Assert.Equal(("stopped", null), ((string?)(await Link.ActAsync("stop"))["status"], await Link.StatusAsync()));

        await Link.DefineAsync("pull", $"\"adhoc\":true,{Continuous}");
        await Link.UntilCaughtUpAsync();
        await RestartAsync();
        await Pair.EventuallyAsync(async () => await Link.StatusAsync() is null);

        using var view = Served.Database.Read();
        Assert.Empty(view.Settings("replication/"));
        Assert.Empty(view.All(RowKind.Link, 0));
    }

    [Theory]
    [InlineData("POST /db/_offline", null, "POST /db/_online", null, "offline")]
    [InlineData("POST /db/_config", """{"sgreplicate_enabled":false}""", "POST /db/_config", """{"sgreplicate_enabled":true}""", "sgreplicate_enabled")]
    public async Task A_replication_that_may_not_run_says_why_and_goes_on_later(string halt, string? halting, string resume, string? resuming, string reason)
    {
        await Link.DefineAsync("pull", Continuous);
        Assert.Equal(Environment.MachineName, (string?)(await Link.UntilCaughtUpAsync())["assigned_node"]);

        await AdminAsync(halt, halting);
        await Far.RouteAsync("doc", "a");

        var status = (await Link.StatusAsync())!;
        Assert.Equal(("unassigned", ""), ((string?)status["status"], (string?)(await AdminAsync("GET /db/_replication/")).Json["r"]!["assigned_node"]));
        Assert.Contains(reason, (string?)status["error_message"]);
        await AdminAsync(resume, resuming);
        await Link.AgreedAsync("doc");
    }

    [Fact]
    public async Task A_replication_that_no_node_answers_for_is_not_reported_as_running()
    {
        await Link.DefineAsync("push", Continuous);
        await Link.UntilCaughtUpAsync();
        var running = Served.Replications.Find("r")!.Report;

        // The rows are left as a killed node leaves them.
        await Service.Registry!.Jobs.DisposeAsync();
        await Served.CommitAsync(ReplicationRows.Save("r", running));

        var status = (await Link.StatusAsync())!;
        Assert.Equal(("unassigned", false), ((string?)status["status"], (bool)status["caught_up"]!));
        Assert.Equal("[]", (await AdminAsync("GET /db/_replicationStatus?activeOnly=true")).Text);
        await RestartAsync();
        await Link.UntilCaughtUpAsync();
    }

    [Fact]
    public async Task A_run_that_another_has_claimed_writes_nothing_more()
    {
        await Link.DefineAsync("pull", "\"initial_state\":\"stopped\"");
        await Far.RouteAsync("doc", "a");
        var store = Served.Replications;
        Assert.True(await store.TryCommitAsync(store.Find("r")!.Claim(new())));
        var (rows, tally) = (store.Find("r")!, new ReplicationTally(new(), usesDeltas: false));
        var gate = new ReplicationGate(Served, rows.Definition, new Fence(ReplicationRows.ClaimKey("r"), rows.ReportVersion), tally);
        var collection = Served.Setup.Keyspaces[0].Number;
        Assert.Null((await gate.CommitAsync([new RewindLink(collection, new string('0', 32), 0)]))[0].Error);

        Assert.True(await store.TryCommitAsync(rows.Claim(new())));

        var late = await gate.CommitAsync([new MergeRevision(collection, "late", Revision.ChildOf([], DocumentBody.Empty, false), new string('0', 32), null), new RewindLink(collection, "other", 0)]);
        Assert.All(late, result => Assert.True(Fence.IsBroken(result.Error!)));
        using var view = Served.Database.Read();
        Assert.True(Fence.IsBroken(Assert.Throws<ReplicationException>(() => gate.AccessIn(view))));
        Assert.Equal("", await Pair.IdsAsync(Near));
    }

    [Fact]
    public async Task A_replication_that_runs_twice_for_a_while_loses_nothing_and_keeps_its_list_of_rejections()
    {
        await AdminAsync("PUT /db/_config/sync", "function (doc) { if (doc.bad) throw { forbidden: 'bad' }; }");
        await Link.DefineAsync("pushAndPull", Continuous);
        await using var host = ReplicationService.CreateHost(null, Log);
        var system = await host.StartAsync();
        for (var round = 0; round < 3; round++)
        {
            var twin = system.ActorOf(GatewayReplicationActor.Props(Served, "r", "twin", Served.Started));
            await Task.WhenAll(Enumerable.Range(round * 10, 10).SelectMany(n => new[] { Near.PutAsync($"n{n}", "{}"), Far.PutAsync($"f{n}", "{}") }).Append(Far.PutAsync($"x{round}", """{"bad":true}""")));
            await Link.AgreedAsync($"f{round * 10}");
            twin.Tell(new StopJob(), ActorRefs.NoSender);
            await twin.WatchAsync();
            Service.Registry!.Jobs.Notify(ReplicationJobs.KeyOf(Served, "r"));
        }

        await Link.UntilAsync(status => (bool)status["caught_up"]! && Pair.Counts(status, "docs_rejected") == "3");
        await Pair.EventuallyAsync(async () => (await Pair.IdsAsync(Near)).Split(' ').Length == 60);
        await Pair.UntilIdsAsync(Far, $"{await Pair.IdsAsync(Near)} x0 x1 x2");
    }

    [Fact]
    public async Task A_failed_login_is_tried_again_and_then_given_up()
    {
        var clock = new AccountsTest.ManualClock();
        Served.Accounts.Time = clock;
        await Near.RouteAsync("doc", "a");
        await Link.DefineAsync("push", "\"remote_username\":\"later\"");
        Assert.Contains("401", (string?)(await Link.UntilAsync(status => status["next_attempt"] is not null))["error_message"]);
        await Far.UserAsync("later", "");
        await Link.UntilAsync("stopped");
        Assert.Equal("doc", await Pair.IdsAsync(Far));

        await Link.UpdateAsync("""{"remote_password":"hush-hush"}""");
        await Link.ActAsync("start");
        await Link.UntilAsync("reconnecting");
        clock.Advance(30 * 60);
        Assert.Contains("401", (string?)(await Link.UntilAsync("error"))["error_message"]);
        Assert.Equal("[]", (await AdminAsync("GET /db/_replicationStatus?includeError=false")).Text);
        Assert.DoesNotContain("hush", Log.Text + (await AdminAsync("GET /_status")).Text);
    }

    [Theory]
    [InlineData(5, 503, 100_000, true)]
    [InlineData(5, 401, 29, true)]
    [InlineData(5, 401, 30, false)]
    [InlineData(0, 503, 9, true)]
    [InlineData(0, 503, 10, false)]
    public void How_long_a_failure_is_tried_again_depends_on_its_kind_and_the_backoff(int backoff, int status, int minutes, bool isRetried)
    {
        var clock = new AccountsTest.ManualClock();
        var (rule, error) = (new RetryRule(backoff, clock), ReplicationException.Http(status, ""));
        Assert.True(rule.IsRetried(error, failures: 0));

        clock.Advance(minutes * 60);

        Assert.Equal((isRetried, TimeSpan.FromMinutes(Math.Max(1, backoff))), (rule.IsRetried(error, failures: 1), rule.LongestWait));
        Assert.True(rule.IsRetried(error, failures: 0));
    }

    [Fact]
    public async Task A_self_signed_remote_is_trusted_only_under_sgr_tls_skip_verify()
    {
        using var certificate = TestCertificates.Make("remote", host: "other.test");
        var (file, any) = (Path.Combine(Folder, "remote.pem"), new IPEndPoint(IPAddress.Loopback, 0));
        await File.WriteAllTextAsync(file, TestCertificates.Pem(certificate));
        var options = new ServiceOptions(new Dictionary<string, string> { ["safe"] = Path.Combine(Folder, "safe") }, any)
        {
            DataFolder = Path.Combine(Folder, "other"),
            Guest = true,
            Certificate = new ServerCertificate(CertificateFile.ReadIdentity(file, null, null)),
        };
        await using var remote = await ReplicationService.StartAsync(options, Log, CancellationToken.None);
        await Near.RouteAsync("doc", "a");

        await Link.UpdateAsync($$"""{"remote":"https://{{remote.PublicAddress}}/safe","direction":"push"}""");
        Assert.Contains("certificate", (string?)(await Link.UntilAsync("reconnecting"))["error_message"]);
        await AdminAsync("POST /db/_config", """{"unsupported":{"sgr_tls_skip_verify":true},"sgreplicate_websocket_heartbeat_secs":7}""");

        Assert.Equal(("1", 7), (Pair.Counts(await Link.UntilAsync("stopped"), "docs_written"), Served.Setup.Config.ReplicationHeartbeat.TotalSeconds));
    }
}
