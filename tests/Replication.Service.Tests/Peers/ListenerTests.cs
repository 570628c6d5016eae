using System.Net;
using System.Net.NetworkInformation;
using System.Security.Cryptography;

namespace Replication.Service.Tests;

/// <summary>What a listener serves, to whom, and how it starts and stops.</summary>
public sealed class ListenerTests : PeerTest
{
    [Fact]
    public async Task Only_the_configured_collections_can_be_reached()
    {
        var (shared, secret) = (await Served.CreateCollectionAsync("shared"), await Served.CreateCollectionAsync("secret"));
        await Task.WhenAll(shared.SaveAsync("a", "{}"), secret.SaveAsync("b", "{}"));
        var content = Content.Random(100);
        await content.SaveAsync(Served, "photo");
        var listener = await ListenAsync(Plain with { Collections = [shared] });

        Assert.Equal(1, (await SyncAsync(To(listener) with { Collections = [await Local.CreateCollectionAsync("shared")] })).Pulled);
        Assert.Equal(404, (await RefusalOfAsync(To(listener) with { Collections = [await Local.CreateCollectionAsync("secret")] })).Code);
        Assert.Equal(404, (await RefusalOfAsync(To(listener) with { Collections = [Local.DefaultCollection] })).Code);

        var legacy = Own(await ScriptedPeer.ConnectAsync(listener.Urls[0]));
        foreach (var request in (string[])["subChanges", "rev id=x rev=1-aa", $"getAttachment docID=photo digest={content.Digest}", "getCheckpoint client=c"])
        {
            Assert.Equal("HTTP 400", await legacy.OutcomeOfAsync(request, "{}"));
        }
    }

    [Fact]
    public async Task A_read_only_listener_is_pulled_from_and_tells_a_pusher_why_not_and_the_push_is_not_lost()
    {
        var (listener, content) = (await ListenAsync(Plain with { ReadOnly = true }), Content.Random(1000));
        var (pull, port) = (To(listener) with { Type = ReplicatorType.Pull }, listener.Port);
        await content.SaveAsync(Local, "ours");

        Assert.Equal(1, (await SyncAsync(pull)).Pulled);
        Assert.Equal(0, (await SyncAsync(pull)).Pulled);
        var error = await RefusalOfAsync(To(listener));

        Assert.Equal((ErrorDomain.Http, 403), (error.Domain, error.Code));
        Assert.Contains("read-only", error.Message);
        Assert.Equal((1, false), (Served.DefaultCollection.Count, content.IsIn(Served)));

        await listener.StopAsync();
        Assert.Equal(1, (await SyncAsync(To(await ListenAsync(Plain with { Port = port })))).Pushed);
    }

    [Fact]
    public async Task A_read_only_listener_takes_nothing_from_a_peer_that_does_not_ask_first()
    {
        var peer = Own(await ScriptedPeer.ConnectAsync((await ListenAsync(Plain with { ReadOnly = true })).Urls[0]));
        var before = Served.DefaultCollection.GetDocument("theirs")!.RevisionId;

        peer.Tell("rev id=silent rev=1-aa", "{}");
        Assert.Equal("HTTP 403", await peer.OutcomeOfAsync("rev id=new rev=1-aa", Content.Random(10).Document));
        Assert.Equal("HTTP 403", await peer.OutcomeOfAsync($"rev id=theirs rev=2-aa history={before} deleted=1", "{}"));
        Assert.Equal("HTTP 403", await peer.OutcomeOfAsync("changes ignoreNoConflicts=true", """[[1,"new","1-aa"]]"""));
        Assert.Equal("OK", await peer.OutcomeOfAsync("setCheckpoint client=c", """{"remote":1}"""));

        Assert.True(await peer.IsLeftAloneAsync());
        Assert.Equal((1, before), (Served.DefaultCollection.Count, Served.DefaultCollection.GetDocument("theirs")!.RevisionId));
    }

    [Fact]
    public async Task A_read_only_listener_is_verified_against_and_takes_nothing_for_it()
    {
        var listener = await ListenAsync(Plain with { ReadOnly = true });
        await SyncAsync(To(listener) with { Type = ReplicatorType.Pull });
        await Local.DefaultCollection.SaveAsync("ours", "{}");

        var result = await Local.CreateReplicator(To(listener)).VerifyAsync().WaitAsync(Patience);

        Assert.Equal((1, "ours", DifferenceKind.OnlyHere), (result.MatchCount, Assert.Single(result.Differences).DocumentId, result.Differences[0].Kind));
        var peer = Own(await ScriptedPeer.ConnectAsync(listener.Urls[0]));
        Assert.Equal("OK", await peer.OutcomeOfAsync("proposeChanges currentOnly=true", """[["a","1-aa"]]"""));
        await UntilAsync(() => listener.Status == new ConnectionStatus(1, 0));
        Assert.Equal("HTTP 403", await peer.OutcomeOfAsync("rev id=a rev=1-aa currentOnly=true", "{}"));
        Assert.Equal(1, Served.DefaultCollection.Count);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Edits_cross_as_deltas_in_both_directions_unless_the_listener_does_without(bool usesDeltas)
    {
        const int Size = 100_000;
        var (listener, noise, crossed) = (await ListenAsync(usesDeltas ? Plain : Plain with { EnableDeltaSync = false }), Convert.ToBase64String(RandomNumberGenerator.GetBytes(Size)), 0L);
        var relay = Own(new LoopbackListener((client, stopping) => MockProxy.RelayAsync(client, listener.Port, stopping, bytes => Interlocked.Add(ref crossed, bytes))));
        var configuration = new ReplicatorConfiguration(new UrlEndpoint(UrlOf(relay.Address)));
        async Task<long> CostOfEditAsync(Database from, Database to, int edit)
        {
            await from.DefaultCollection.SaveAsync("big", $$"""{"edit":{{edit}},"noise":"{{noise}}"}""");
            var before = Interlocked.Read(ref crossed);
            await SyncAsync(configuration);
            Assert.Equal((edit, noise), (to.DefaultCollection.GetDocument("big")!.GetInt("edit"), to.DefaultCollection.GetDocument("big")!.GetString("noise")));
            return Interlocked.Read(ref crossed) - before;
        }

        await CostOfEditAsync(Local, Served, 1);
        long[] costs = [await CostOfEditAsync(Local, Served, 2), await CostOfEditAsync(Served, Local, 3)];

        Assert.All(costs, cost => Assert.InRange(cost, usesDeltas ? 1 : Size, usesDeltas ? Size / 10 : 2 * Size));
    }

    [Fact]
    public async Task A_password_is_checked_off_the_actors_threads_and_a_throwing_check_refuses_without_logging_it()
    {
        var onPool = new Recording<bool>();
        var listener = await ListenAsync(Secure with
        {
            TlsIdentity = new(TestCertificates.Make("server")),
            Authenticator = new ListenerPasswordAuthenticator((user, password) =>
            {
                onPool.Add(Thread.CurrentThread.IsThreadPoolThread);
                return user == "fault" ? throw new OperationCanceledException(password) : (user, password) == ("zoë", "pä55:word");
            }),
        });
        ReplicatorConfiguration As(string user, string password) => Pinning(listener) with { Authenticator = new BasicAuthenticator(user, password) };

        foreach (var wrong in (ReplicatorConfiguration[])[Pinning(listener), As("zoë", "pä55"), As("fault", "pä55:word"), Pinning(listener) with { Authenticator = new BearerAuthenticator("t") }])
        {
            Assert.Equal(401, (await RefusalOfAsync(wrong)).Code);
        }

        Assert.Equal(1, (await SyncAsync(As("zoë", "pä55:word"))).Pulled);
        Assert.Equal([true, true, true], onPool);
        Assert.Contains(Log.Lines, line => line.Contains("threw OperationCanceledException", StringComparison.Ordinal));
        Assert.DoesNotContain(Log.Lines, line => line.Contains("pä55", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_stranger_is_challenged_and_does_not_learn_the_databases_name()
    {
        var listener = await ListenAsync(Plain with { Authenticator = new ListenerPasswordAuthenticator((_, _, _) => Task.FromResult(true)) });
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        client.DefaultRequestHeaders.TryAddWithoutValidation("Authorization", "Basic /w==");

        foreach (var path in (string[])["db", "other", "db/_blipsync"])
        {
            using var response = await client.GetAsync(new Uri($"http://127.0.0.1:{listener.Port}/{path}"));
            Assert.Equal((HttpStatusCode.Unauthorized, "Basic"), (response.StatusCode, response.Headers.WwwAuthenticate.Single().Scheme));
        }
    }

    [Fact]
    public async Task A_check_may_close_the_database_and_the_peer_is_told_to_come_back()
    {
        var closed = new TaskCompletionSource();
        var listener = await ListenAsync(Plain with
        {
            Authenticator = new ListenerPasswordAuthenticator((_, _) =>
            {
                Served.Close();
                return closed.TrySetResult();
            }),
        });

        var error = await RefusalOfAsync(To(listener) with { Authenticator = new BasicAuthenticator("ann", "p"), MaxAttempts = 0 });

        await closed.Task.WaitAsync(Patience);
        Assert.Equal((503, 0), (error.Code, listener.Port));
    }

    [Fact]
    public async Task Connections_count_as_active_only_while_something_is_under_way()
    {
        var listener = await ListenAsync(Plain);
        Assert.Equal(default, listener.Status);
        var replicator = Local.CreateReplicator(To(listener) with { Continuous = true });
        replicator.Start();
        await replicator.WaitForAsync(ReplicatorActivity.Idle);
        await UntilAsync(() => listener.Status == new ConnectionStatus(1, 0));

        var peer = Own(await ScriptedPeer.ConnectAsync(listener.Urls[0]));
        await peer.AskAsync("proposeChanges", """[["a","1-aa"]]""");
        await peer.IsLeftAloneAsync();
        await UntilAsync(() => listener.Status == new ConnectionStatus(2, 1));
        await peer.AskAsync("rev id=a rev=1-aa", "{}");
        await UntilAsync(() => listener.Status == new ConnectionStatus(2, 0));
        await peer.AskAsync("subChanges");
        await peer.ExpectAsync("changes");
        await UntilAsync(() => listener.Status == new ConnectionStatus(2, 1));

        await listener.StopAsync();
        Assert.Equal(default, listener.Status);
    }

    [Fact]
    public async Task A_listener_starts_stops_and_restarts_and_its_peer_comes_back()
    {
        using var listener = new UrlEndpointListener(Secure);
        listener.Stop();
        Assert.Equal((0, 0, null), (listener.Port, listener.Urls.Count, listener.TlsIdentity));
        listener.Start();
        var (port, url) = (listener.Port, Assert.Single(listener.Urls));
        listener.Start();
        var replicator = Local.CreateReplicator(Pinning(listener) with { Continuous = true });
        replicator.Start();
        await replicator.WaitForAsync(ReplicatorActivity.Idle);

        listener.Restart();
        await listener.RestartAsync();
        await Served.DefaultCollection.SaveAsync("later", "{}");

        await replicator.WaitForAsync(status => status.Pulled == 2);
        Assert.Equal(($"wss://127.0.0.1:{port}/db", port), ($"{url}", listener.Port));
        await replicator.StopAsync();
        listener.Stop();
        Assert.Equal((0, 0, null), (listener.Port, listener.Urls.Count, listener.TlsIdentity));
    }

    [Fact]
    public async Task The_generated_identity_outlives_the_opening_and_goes_with_the_database()
    {
        var first = (await ListenAsync(Secure)).TlsIdentity!.Certificates[0];
        await Served.CloseAsync();
        var reopened = await OpenAsync("db");

        var listener = await ListenAsync(new([reopened.DefaultCollection]) { NetworkInterface = "127.0.0.1" });

        Assert.Null(await Record.ExceptionAsync(() => SyncAsync(To(listener) with { PinnedServerCertificate = first })));
        await reopened.DeleteAsync();
        Assert.False(Directory.Exists(reopened.Path));
    }

    [Fact]
    public async Task An_expired_identity_in_the_apps_store_is_replaced_there()
    {
        var store = new TlsIdentityStore(PathOf("keys"));
        TlsIdentity.ImportIdentity(store, System.Text.Encoding.ASCII.GetBytes(TestCertificates.Pem(TestCertificates.Make("old", days: -1))), null, "db");

        var listener = await ListenAsync(Secure with { IdentityStore = store });

        Assert.Equal(TlsIdentity.GetIdentity(store, "db")!.Certificates[0].RawData, listener.TlsIdentity!.Certificates[0].RawData);
        Assert.Null(await OutcomeOfAsync(Pinning(listener)));
        await Log.WaitForAsync("must pin the new one");
    }

    [Fact]
    public async Task Closing_the_database_stops_its_listener_at_any_moment()
    {
        var random = new Random(5);
        await Local.DefaultCollection.SaveAllAsync(Names(300), Content.Noise(2000));
        for (var round = 0; round < 12; round++)
        {
            var database = await OpenAsync($"round{round}");
            var listener = new UrlEndpointListener(new([database.DefaultCollection]) { NetworkInterface = "127.0.0.1", DisableTls = true });
            var starting = listener.StartAsync();
            var replicator = round % 2 == 0 ? null : await ConnectAsync(listener, starting, random.Next(1, 300));
            var restarting = round % 3 == 0 ? listener.RestartAsync() : Task.CompletedTask;

            await database.CloseAsync().WaitAsync(Patience);

            var error = await Record.ExceptionAsync(() => Task.WhenAll(starting, restarting).WaitAsync(Patience));
            Assert.True(error is null || (error as ReplicationException)?.Is(DatabaseError.NotOpen) == true, $"{error}");
            Assert.Equal((0, default), (listener.Port, listener.Status));
            Assert.True((await Assert.ThrowsAsync<ReplicationException>(() => listener.StartAsync())).Is(DatabaseError.NotOpen));
            await (replicator?.StopAsync() ?? Task.CompletedTask);
        }

        Assert.DoesNotContain(Log.Lines, line => line.StartsWith("Error", StringComparison.Ordinal));
    }

    [Fact]
    public async Task An_interface_is_found_by_name_and_a_start_that_fails_says_why()
    {
        var loopback = NetworkInterface.GetAllNetworkInterfaces().First(each => each.NetworkInterfaceType == NetworkInterfaceType.Loopback).Name;
        var listener = await ListenAsync(Plain with { NetworkInterface = loopback });
        Task<ReplicationException> FailureOfAsync(UrlEndpointListenerConfiguration configuration) => Assert.ThrowsAsync<ReplicationException>(() => ListenAsync(configuration));

        Assert.Equal(1, (await SyncAsync(To(listener) with { NetworkInterface = loopback })).Pulled);
        Assert.True((await FailureOfAsync(Plain with { Port = listener.Port })).Is(NetworkError.AddressNotAvailable));
        Assert.True((await FailureOfAsync(Plain with { NetworkInterface = "nowhere0" })).Is(NetworkError.UnknownInterface));
        Assert.Contains("no other machine can reach it", (await FailureOfAsync(Plain with { Advertisement = new() })).Message);
        Assert.True((await RefusalOfAsync(To(listener) with { NetworkInterface = "nowhere0", MaxAttempts = 0 })).Is(NetworkError.UnknownInterface));
    }

    [Fact]
    public void Options_that_do_not_fit_are_refused()
    {
        var identity = new TlsIdentity(TestCertificates.Make("server"));
        Func<UrlEndpointListenerConfiguration>[] wrong =
        [
            () => new([]),
            () => Plain with { Collections = [Served.DefaultCollection, Local.DefaultCollection] },
            () => Plain with { Port = 65536 },
            () => Plain with { NetworkInterface = "" },
            () => Plain with { TlsIdentity = identity },
            () => Plain with { Authenticator = new ListenerCertificateAuthenticator(identity.Certificates) },
            () => Secure with { TlsIdentity = identity, IdentityStore = new(PathOf("keys")) },
        ];

        Assert.All(wrong, make => Assert.ThrowsAny<ArgumentException>(() => new UrlEndpointListener(make())));
    }

    private async Task<Replicator> ConnectAsync(UrlEndpointListener listener, Task starting, int pushed)
    {
        await starting;
        var replicator = Local.CreateReplicator(To(listener) with { Continuous = true });
        replicator.Start();
        await replicator.WaitForAsync(status => status.Pushed >= pushed);
        return replicator;
    }
}
