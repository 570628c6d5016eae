using System.Diagnostics;
using System.Net;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Cli.Tests;
using Replication.Service;
using Xunit.Abstractions;

namespace Replication.Clustering.Tests;

/// <summary>
/// Three processes under constant writes, followed by REST clients, by two devices and by a replication to another gateway.
/// REPLICATION_FAULTS lists what is done to them, of: postgres, crash, rolling, freeze, lock, cut, partition. The last takes root.
/// </summary>
public sealed class FaultTests(ITestOutputHelper output) : IAsyncLifetime, IDisposable
{
    private const string Users = """{"users": {"ann": {"password": "password", "admin_channels": ["*"]}}}""";

    private static readonly string[] Faults = (Environment.GetEnvironmentVariable("REPLICATION_FAULTS") ?? "postgres,rolling").Split(',');

    private readonly string _folder = Directory.CreateTempSubdirectory("replication-faults-").FullName;
    private readonly Stack<object> _owned = [];
    private OwnPostgres _postgres = null!;
    private Traffic _traffic = null!;
    private RelayedNode[] _nodes = [];
    private Network _apart = Network.Loopback;

    /// <summary>The oldest at first, and alone on its side of the wire.</summary>
    private RelayedNode Victim => _nodes[0];

    private RelayedNode[] Others => _nodes[1..];

    private TestPostgres Tables => new(_postgres.ConnectionString);

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        foreach (var owned in _owned)
        {
            await ((owned as IAsyncDisposable)?.DisposeAsync() ?? default);
            (owned is IAsyncDisposable ? null : owned as IDisposable)?.Dispose();
        }
    }

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    [NeedsFact(Needs.PostgresPrograms)]
    public async Task No_fault_loses_an_acknowledged_write_and_no_feed_skips_one()
    {
        var remote = await StartAsync();
        var turn = 0;
        var roaming = Own(new Relay(Network.Loopback, Network.Loopback, () => _nodes[Interlocked.Increment(ref turn) % _nodes.Length].Public));
        Collection[] devices = [await FollowAsync("roaming", roaming.Address), await FollowAsync("loyal", Victim.Public)];
        _traffic = Own(new Traffic(_nodes));
        await _traffic.AwaitAsync(201, 5, _nodes);
        List<string> pushed = [];
        using var pace = new PeriodicTimer(TimeSpan.FromMilliseconds(200));
        foreach (var fault in Faults)
        {
            var clock = Stopwatch.StartNew();
            var applying = ApplyAsync(fault);
            while (!applying.IsCompleted && await pace.WaitForNextTickAsync())
            {
                pushed.Add($"pushed-{pushed.Count}");
                await devices[pushed.Count % devices.Length].SaveAsync(pushed[^1], "{}");
            }

            await applying;
            await RecoverAsync();
            output.WriteLine($"{fault}: {clock.Elapsed.TotalSeconds:F1} s, {_traffic.Acknowledged.Count} writes so far");
        }

        await _traffic.VerifyAsync();
        string[] all = [.. _traffic.Acknowledged, .. pushed];
        foreach (var device in devices)
        {
            await Eventually.EqualAsync("", () => Task.FromResult(string.Join(' ', all.Where(id => device[id] is null))));
        }

        await Eventually.EqualAsync("", async () => string.Join(' ', all.Except((await remote.AdminAsync("GET /db/_all_docs")).Json["rows"]!.AsArray().Select(row => (string)row!["id"]!))));
    }

    private static Task PingAsync(int status, params Node[] nodes) => Task.WhenAll(nodes.Select(node => Eventually.EqualAsync(status, () => node.StatusAsync(null, "GET /_ping"))));

    private T Own<T>(T owned)
        where T : notnull
    {
        _owned.Push(owned);
        return owned;
    }

    /// <summary>Starts PostgreSQL and the cluster, and gives the gateway to which that pushes.</summary>
    private async Task<Node> StartAsync()
    {
        _postgres = Own(new OwnPostgres());
        var any = new IPEndPoint(IPAddress.Loopback, 0);
        var options = new ServiceOptions(new Dictionary<string, string>(), any) { DataFolder = _folder, AdministratorPassword = Node.Password, OtherPorts = [new("admin", any, IsRequired: true)] };
        var remote = Own(new LocalNode(await ReplicationService.StartAsync(options, NullLoggerFactory.Instance, CancellationToken.None)));
        await remote.AdminAsync("PUT /db/", Users);

        var together = Network.Loopback;
        if (Faults.Contains("partition"))
        {
            (_apart, together) = await Network.CreatePairAsync();
            Array.ForEach([Own(_apart), Own(together)], network => Own(new Relay(network, Network.Loopback, () => remote.Public, remote.Service.PublicAddress.Port)));
        }

        _nodes = Array.ConvertAll([_apart, together, together], network => Own(new RelayedNode(network, _postgres)));
        await Victim.Process.StartAsync();
        await Task.WhenAll(Others.Select(node => node.Process.StartAsync()));
        await Node.FormAsync(_nodes);
        await Victim.AdminAsync("PUT /db/_config", Users);
        await Victim.AdminAsync(
            "PUT /db/_replication/out",
            $$"""{"remote": "http://{{remote.Public}}/db", "remote_username": "ann", "remote_password": "password", "direction": "push", "continuous": true}""");
        return remote;
    }

    private async Task<Collection> FollowAsync(string name, string address)
    {
        var database = Own(await Database.OpenAsync(name, new DatabaseConfiguration { Directory = _folder }));
        Own(database.CreateReplicator(new ReplicatorConfiguration(new UrlEndpoint(new Uri($"ws://{address}/db")))
        {
            Authenticator = new BasicAuthenticator("ann", Node.Password),
            Continuous = true,
            MaxAttemptWaitTime = TimeSpan.FromSeconds(1),
        })).Start();
        return database.DefaultCollection;
    }

    private Task ApplyAsync(string fault) => fault switch
    {
        "postgres" or "crash" => RestartPostgresAsync(crashes: fault == "crash"),
        "rolling" => RestartEachAsync(),
        "freeze" or "lock" => FreezeAsync(holdsLock: fault == "lock"),
        "cut" => CutFromPostgresAsync(),
        "partition" => PartitionAsync(),
        _ => throw new ArgumentException($"REPLICATION_FAULTS names '{fault}', which is no fault."),
    };

    /// <summary>Waits until all is as it was, after which no failure is excused.</summary>
    private async Task RecoverAsync()
    {
        await _traffic.AwaitAsync(201, 5, _nodes);
        await Node.FormAsync(_nodes);
        await PingAsync(200, _nodes);
        await _traffic.CatchUpAsync();
        Array.ForEach(_nodes, node => _traffic.Excuse(node));
    }

    private async Task RestartPostgresAsync(bool crashes)
    {
        Array.ForEach(_nodes, node => _traffic.Excuse(node, 503));
        await Task.Run(() => _postgres.Stop(crashes));
        await _traffic.AwaitAsync(503, 20, _nodes);
        await PingAsync(503, _nodes);
        await Task.Run(_postgres.Start);
    }

    private async Task RestartEachAsync()
    {
        foreach (var node in _nodes)
        {
            _traffic.Excuse(node, 503, Traffic.NoReply);
            var ended = await node.Process.Child.StopAsync();
            output.WriteLine(ended.Errors);
            Assert.Equal(0, ended.Code);
            Assert.DoesNotContain("at Akka.Persistence", ended.Errors, StringComparison.Ordinal);
            await _traffic.AwaitAsync(201, 5, _nodes.Except([node]));
            await node.Process.StartAsync();
            await RecoverAsync();
        }
    }

    private async Task FreezeAsync(bool holdsLock)
    {
        _traffic.Excuse(Victim, 503, Traffic.NoReply);
        await (holdsLock ? WithTheLockAsync(Freeze) : Task.Run(Freeze));
        await Node.FormAsync(Others);
        await _traffic.AwaitAsync(201, 20, Others);
        Victim.Process.Child.Signal(Signals.Thaw);

        void Freeze() => Victim.Process.Child.Signal(Signals.Freeze);
    }

    private async Task CutFromPostgresAsync()
    {
        _traffic.Excuse(Victim, 503);
        await WithTheLockAsync(Victim.ToPostgres.Silence);
        await Task.WhenAll(_traffic.AwaitAsync(503, 1, [Victim]), _traffic.AwaitAsync(201, 20, Others), PingAsync(503, Victim));
        Victim.ToPostgres.Resume();
    }

    /// <summary>Both sides still reach PostgreSQL, so no client may notice.</summary>
    private async Task PartitionAsync()
    {
        await _apart.IpAsync("link set wire down");
        await Node.FormAsync(Others);
        await Eventually.EqualAsync($"({Victim.Name})", Victim.MembersAsync);
        await _traffic.AwaitAsync(201, 100, _nodes);
        await _apart.IpAsync("link set wire up");
    }

    /// <summary>Strikes while the victim waits for the database's lock, and then lets it have that.</summary>
    private async Task WithTheLockAsync(Action strike)
    {
        await using (var blocker = Tables.Connect())
        {
            await using var command = new Npgsql.NpgsqlCommand("BEGIN; SELECT FROM replication.databases WHERE name = 'db' FOR UPDATE", blocker);
            await command.ExecuteNonQueryAsync();
            await AwaitSessionAsync("wait_event_type = 'Lock' AND query LIKE '%FROM databases%FOR UPDATE'");
            strike();
        }

        await AwaitSessionAsync("wait_event_type = 'Client' AND backend_xid = (SELECT xmax FROM replication.databases WHERE name = 'db')");

        Task AwaitSessionAsync(string condition) => Eventually.EqualAsync(true, () => Task.FromResult(
            (bool)Tables.Run($"SELECT EXISTS (SELECT FROM pg_stat_activity WHERE client_port IN ({string.Join(',', Victim.ToPostgres.Sources)}) AND {condition})")!));
    }
}
