using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using Replication.Listener;
using Replication.Service;

namespace Replication.Client.Tests;

public sealed class ConnectionTests(Backend backend) : IClassFixture<Backend>
{
    [Theory]
    [InlineData("couchbase://localhost", "http:// or https://")]
    [InlineData("localhost:8091", "http:// or https://")]
    [InlineData("", "http:// or https://")]
    [InlineData("http://ann:secret@localhost:8091", "no credentials")]
    [InlineData("http://127.0.0.1:8091,db.invalid:8091", "AllowPasswordInClear")]
    public async Task A_connection_string_that_cannot_be_used_is_refused_before_anything_is_sent(string connectionString, string remedy)
    {
        var failure = await Assert.ThrowsAsync<InvalidArgumentException>(() => Cluster.ConnectAsync(connectionString, "ann", "secret"));
        Assert.Contains(remedy, failure.Message, StringComparison.Ordinal);
        Assert.DoesNotContain("secret", failure.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_wrong_password_or_port_shows_at_the_first_call()
    {
        var name = (await backend.NewBucketAsync()).Name;
        using var stranger = await Cluster.ConnectAsync(backend.Url, Backend.Options(password: "wrong"));
        Assert.All((await stranger.DiagnosticsAsync()).Services["kv"], node => Assert.Equal(EndpointState.Disconnected, node.EndpointState));
        await Assert.ThrowsAsync<AuthenticationFailureException>(async () => await (await stranger.BucketAsync(name)).DefaultCollection().GetAsync("a"));
        await Assert.ThrowsAsync<AuthenticationFailureException>(() => stranger.WaitUntilReadyAsync(TimeSpan.FromMinutes(2)));
        await Assert.ThrowsAsync<ServiceNotAvailableException>(async () => await (await OpenAsync($"http://{backend.Service.AdminAddress}", name)).GetAsync("a"));
    }

    [Fact]
    public async Task Calls_pass_over_a_node_that_is_down_and_the_reports_say_so()
    {
        using var closed = ClosedPort();
        var collection = await OpenAsync($"http://{closed.LocalEndPoint},{backend.Service.ManageAddress}");
        var cluster = collection.Scope.Bucket.Cluster;
        for (var i = 1ul; i <= 4; i++)
        {
            Assert.Equal(i, (await collection.Binary.IncrementAsync("n", options => options.Initial(1).RetryStrategy(Raw.Once))).Content);
        }

        var ping = await collection.Scope.Bucket.PingAsync(new PingOptions().ReportId("mine").ServiceTypes(ServiceType.Query));
        Assert.Equal([ServiceState.Error, ServiceState.Ok], Assert.Single(ping.Services).Value.Select(node => node.State));
        var report = JsonElement.Parse((await cluster.DiagnosticsAsync(new DiagnosticsOptions().ReportId("mine"))).ToString()!);
        Assert.Equal(["version", "id", "sdk", "services"], report.EnumerateObject().Select(member => member.Name));
        Assert.Equal((2, "mine", "connected"), (report.GetProperty("version").GetInt32(), ping.Id, report.GetProperty("services").GetProperty("kv")[1].GetProperty("state").GetString()));

        await cluster.WaitUntilReadyAsync(TimeSpan.FromMinutes(2), new WaitUntilReadyOptions().DesiredState(ClusterState.Degraded));
        await Assert.ThrowsAsync<UnambiguousTimeoutException>(() => cluster.WaitUntilReadyAsync(TimeSpan.FromMilliseconds(300)));
        await Assert.ThrowsAsync<FeatureNotAvailableException>(() => cluster.PingAsync(new PingOptions().ServiceTypes(ServiceType.Eventing)));
    }

    [Fact]
    public async Task A_write_that_reached_no_node_times_out_unambiguously()
    {
        using var closed = ClosedPort();
        var collection = await OpenAsync($"http://{closed.LocalEndPoint}");
        await Assert.ThrowsAsync<UnambiguousTimeoutException>(() => collection.UpsertAsync("a", 1, options => options.Timeout(TimeSpan.FromMilliseconds(200))));
        await Assert.ThrowsAsync<ServiceNotAvailableException>(() => collection.UpsertAsync("a", 1, options => options.RetryStrategy(Raw.Once)));
    }

    [Fact]
    public async Task A_write_whose_reply_is_cut_is_never_repeated_and_a_read_is()
    {
        using var saboteur = new Saboteur(backend.Service.ManageAddress!);
        var (collection, eager) = (await OpenAsync(saboteur.Url), new Recorder());
        await collection.PutAsync("n", "0");
        await collection.PutAsync("a", """{"n":0}""");
        await collection.PutAsync("b", "{}");
        Func<Task>[] writes =
        [
            () => collection.Binary.IncrementAsync("n", options => options.RetryStrategy(eager)),
            () => collection.RemoveAsync("b"),
            () => collection.Scope.RowsAsync("UPDATE _default SET n = n + 1"),
        ];
        await Assert.AllAsync(writes, async write =>
        {
            // The connection is then one that has been used, on which .NET would repeat a request by itself.
            await collection.GetAsync("n");
            saboteur.CutNextReply();
            await Assert.ThrowsAsync<RequestCanceledException>(write);
        });
        Assert.Empty(eager.Reasons);

        saboteur.CutNextReply();
        Assert.Equal(1, (await collection.LookupInAsync("a", specs => specs.Get("n"), options => options.RetryStrategy(eager))).ContentAs<int>(0));
        Assert.Equal([RetryReason.SocketClosedWhileInFlight], eager.Reasons);
        Assert.Equal("1", await collection.TextAsync("n"));
    }

    [Fact]
    public async Task A_write_without_a_reply_times_out_ambiguously_and_a_read_does_not()
    {
        using var saboteur = new Saboteur(backend.Service.ManageAddress!) { Swallows = true };
        var collection = await OpenAsync(saboteur.Url);

        // On a slow machine the time may be up before the request has left, which is no ambiguity.
        var time = TimeSpan.FromMilliseconds(200);
        while (await Assert.ThrowsAnyAsync<CouchbaseTimeoutException>(() => collection.UpsertAsync("a", 1, options => options.Timeout(time))) is not AmbiguousTimeoutException)
        {
            Assert.False(saboteur.Swallowed.Task.IsCompleted);
            time *= 2;
        }

        await Assert.ThrowsAsync<UnambiguousTimeoutException>(() => collection.GetAsync("a", options => options.Timeout(time)));
        using var cancel = new CancellationTokenSource();
        var (cancelled, abandoned) = (collection.GetAsync("a", options => options.CancellationToken(cancel.Token)), collection.GetAsync("a"));
        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => cancelled);
        await collection.Scope.Bucket.Cluster.DisposeAsync();
        await Assert.ThrowsAsync<RequestCanceledException>(() => abandoned);
    }

    [Fact]
    public async Task Rows_that_are_cut_short_end_in_a_failure()
    {
        using var saboteur = new Saboteur(backend.Service.ManageAddress!);
        var collection = await OpenAsync(saboteur.Url);
        await collection.UpsertAsync("a", new { items = Enumerable.Range(0, 50_000) });
        saboteur.Passes = 100_000;
        saboteur.CutNextReply();
        var rows = await collection.Scope.QueryAsync<int>("SELECT RAW i FROM _default d UNNEST d.items i");
        await Assert.ThrowsAsync<RequestCanceledException>(async () => await rows.ToListAsync());
        Assert.Null(rows.MetaData);
    }

    [Fact]
    public async Task A_write_to_an_offline_bucket_is_retried_until_it_is_back_and_traced()
    {
        var (collection, strategy, traces) = (await backend.NewCollectionAsync(), new Recorder(), new List<Activity>());
        using var parent = new Activity("test").Start();
        using var listener = new ActivityListener
        {
            ShouldListenTo = source => source.Name == "Replication.Client",
            Sample = (ref options) => options.Parent.TraceId == parent.TraceId ? ActivitySamplingResult.AllData : ActivitySamplingResult.None,
            ActivityStopped = traces.Add,
        };
        ActivitySource.AddActivityListener(listener);
        await backend.AdminAsync("POST", $"/{collection.Scope.Bucket.Name}/_offline");
        await Assert.ThrowsAsync<TemporaryFailureException>(() => collection.InsertAsync("a", 1, options => options.RetryStrategy(Raw.Once)));
        var writing = collection.InsertAsync("a", 1, options => options.RetryStrategy(strategy));
        await strategy.Asked.Task;
        await backend.AdminAsync("POST", $"/{collection.Scope.Bucket.Name}/_online");
        await writing;
        Assert.Equal(RetryReason.KvTemporaryFailure, Assert.Single(strategy.Reasons.Distinct()));
        Assert.Equal([("insert", "TemporaryFailureException"), ("insert", null)], traces.Select(trace => (trace.OperationName, trace.GetTagItem("error.type") as string)));
    }

    [Fact]
    public async Task A_certificate_must_be_trusted_and_one_that_is_not_is_not_retried()
    {
        using var root = TestCertificates.Make("root", isAuthority: true);
        var secure = new Backend { Configure = options => options with { Certificate = new ServerCertificate(new TlsIdentity(TestCertificates.Make("server", root))) } };
        await secure.InitializeAsync();
        try
        {
            using var trusting = await Cluster.ConnectAsync($"https://{secure.Service.ManageAddress}", Backend.Options().WithTrustedServerCertificates([root]));
            using var wary = await Cluster.ConnectAsync($"https://{secure.Service.ManageAddress}", Backend.Options());
            Assert.Equal("1", await trusting.QueryAsync<JsonElement>("SELECT RAW 1").RowsAsync());
            Assert.Contains("certificate", (await Assert.ThrowsAsync<ServiceNotAvailableException>(() => wary.QueryAsync<int>("SELECT RAW 1"))).Message, StringComparison.Ordinal);
        }
        finally
        {
            await secure.DisposeAsync();
        }
    }

    [Fact]
    public async Task The_description_has_every_route_and_no_other()
    {
        var described =
            from path in (await backend.ManageAsync("GET", "/v1/openapi.json")).Json.GetProperty("paths").EnumerateObject()
            from method in path.Value.EnumerateObject()
            where method.Name != "parameters"
            select $"{method.Name.ToUpperInvariant()} {path.Name}";
        Assert.Equal(DataApi.Routes().Select(route => $"{route.Methods} /{route.Pattern.Replace("{b}", "{bucket}", StringComparison.Ordinal)}").Order(), described.Order());
    }

    /// <summary>A port that is ours, and on which nothing listens.</summary>
    private static Socket ClosedPort()
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        return socket;
    }

    private async Task<ICouchbaseCollection> OpenAsync(string url, string? bucket = null) =>
        (await (await Cluster.ConnectAsync(url, Backend.Options())).BucketAsync(bucket ?? (await backend.NewBucketAsync()).Name)).DefaultCollection();

    private sealed class Recorder : BestEffortRetryStrategy
    {
        public List<RetryReason> Reasons { get; } = [];

        public TaskCompletionSource Asked { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public override RetryAction RetryAfter(IRequest request, RetryReason reason)
        {
            Reasons.Add(reason);
            Asked.TrySetResult();
            return base.RetryAfter(request, reason);
        }
    }
}
