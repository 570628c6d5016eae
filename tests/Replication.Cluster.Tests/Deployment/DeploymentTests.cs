using System.Diagnostics;
using System.Text.RegularExpressions;
using Replication.Architecture.Tests;
using Replication.Cli.Tests;

namespace Replication.Clustering.Tests;

/// <summary>What is in docker/, run as plain processes.</summary>
public sealed class DeploymentTests : IAsyncLifetime
{
    private static readonly string Command = Path.Combine(AppContext.BaseDirectory, "Replication.Cli.dll");

    private readonly string _folder = Directory.CreateTempSubdirectory("replication-deployment-").FullName;
    private readonly List<Child> _children = [];

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        await Task.WhenAll(_children.Select(child => child.DisposeAsync().AsTask()));
        Directory.Delete(_folder, recursive: true);
    }

    [NeedsFact(Needs.Haproxy, Needs.PostgresPrograms)]
    public async Task The_compose_file_makes_a_cluster_whose_balancer_carries_REST_and_sync_past_a_lost_node()
    {
        using var postgres = new OwnPostgres();
        using var compose = new ComposeFile(postgres.Port, new()
        {
            ["POSTGRES_PASSWORD"] = "semi;colon and=more",
            ["REPLICATION_ADMIN_PASSWORD"] = Node.Password,
            ["REPLICATION_CLUSTER_SECRET"] = $"{Guid.NewGuid():N}",
        });
        SetUp(postgres, compose.EnvironmentOf("postgres"));
        var processes = Array.ConvertAll(compose.Nodes, name => Start(compose.CommandOf(name), compose.EnvironmentOf(name)));
        await Task.WhenAll(processes.Select(process => process.HearAsync("Ready")));
        var nodes = Array.ConvertAll(compose.Nodes, name => new Reached(compose.AddressOf(name, "4053"), compose.AddressOf(name, "4984"), compose.AddressOf(name, "4985")));
        Assert.Equal(3, nodes.Length);
        await Node.FormAsync(nodes);
        Assert.Equal(["ok"], (await Start(compose.HealthCheckOf("node1")).EndAsync()).Expect(0).Lines);

        await File.WriteAllTextAsync(Path.Combine(_folder, "haproxy.cfg"), compose.Balancing);
        var haproxy = Start([Needs.PathOf(Needs.Haproxy), "-db", "-f", "haproxy.cfg"]);
        var balancer = new Reached("the balancer", compose.Published(4984), compose.Published(4985));
        await Eventually.EqualAsync(0, async () => (await Start(["dotnet", Command, "ping", $"http://{compose.Published(8091)}"]).EndAsync()).Code);
        HashSet<string> reached = [];
        await Eventually.EqualAsync(3, async () => reached.Add((string)(await balancer.AdminAsync("GET /_cluster")).Json["node"]!) ? reached.Count : 0);
        await balancer.AdminAsync("PUT /db/_user/ann", """{"password": "password", "admin_channels": ["*"]}""");

        await using var device = await Database.OpenAsync("device", new DatabaseConfiguration { Directory = _folder });
        await using var replicator = device.CreateReplicator(new ReplicatorConfiguration(new UrlEndpoint(new Uri($"ws://{balancer.Public}/db")))
        {
            Authenticator = new BasicAuthenticator("ann", Node.Password),
            Continuous = true,
        });
        replicator.Start();
        await ExchangeAsync("before");
        await Task.WhenAll(processes[..2].Select(process => process.StopAsync(Signals.Kill)));
        await haproxy.HearAsync("(?s)(public/node[12] is DOWN.*){2}");
        (await Start(compose.HealthCheckOf("node1")).EndAsync()).Expect(1, "cannot be reached");
        await ExchangeAsync("after");

        postgres.Stop();
        await haproxy.HearAsync("public/node3 is DOWN");
        Assert.Equal(503, await balancer.StatusAsync("ann", "GET /db/before"));
        (await Start(compose.HealthCheckOf("node3")).EndAsync()).Expect(1, "answers 503");

        async Task ExchangeAsync(string id)
        {
            Assert.Equal(201, await balancer.StatusAsync("ann", $"PUT /db/{id}", "{}"));
            await device.DefaultCollection.SaveAsync($"{id}-pushed", "{}");
            await Eventually.EqualAsync(200, () => balancer.StatusAsync("ann", $"GET /db/{id}-pushed"));
            await Eventually.EqualAsync(true, () => Task.FromResult(device.DefaultCollection[id] is not null));
        }
    }

    [NeedsFact(Needs.PostgresPrograms)]
    public async Task The_script_starts_three_nodes_and_a_PostgreSQL_and_leaves_nothing_behind()
    {
        var script = Start([Repository.PathOf("docker", "local-cluster"), "--any-ports", "--", "--guest"], new()
        {
            ["REPLICATION_DLL"] = Command,
            ["REPLICATION_ADMIN_PASSWORD"] = Node.Password,
            [Needs.PostgresPrograms] = Needs.PathOf(Needs.PostgresPrograms),
        });
        Reached[] nodes;
        string said;
        try
        {
            said = (await script.HearAsync("(?s).*Ready")).Value;
            nodes = [.. Regex.Matches(said, @"(?s)ws://([^/]+)/db.*?Admin API at http://([^,]+),.*?Cluster node (\S+)").Select(node => new Reached(node.Groups[3].Value, node.Groups[1].Value, node.Groups[2].Value))];
            Assert.Equal(3, nodes.Length);
            await Node.FormAsync(nodes);
            Assert.Equal(201, await nodes[0].StatusAsync(null, "PUT /db/note", "{}"));
            Assert.Equal(200, await nodes[2].StatusAsync(null, "GET /db/note"));
        }
        finally
        {
            // Killing it would leave its PostgreSQL running.
            await script.StopAsync();
        }

        (await script.EndAsync()).Expect(0);
        Assert.False(Directory.Exists(Regex.Match(said, "logs to (.+)/node1.log").Groups[1].Value));
        Assert.All(Regex.Matches(said, @"is process (\d+)"), node => Assert.Throws<ArgumentException>(() => Process.GetProcessById(int.Parse(node.Groups[1].Value, null))));
    }

    [Theory]
    [InlineData("127.0.0.1:0")]
    [InlineData("ws://127.0.0.1:0")]
    [InlineData("http://127.0.0.1:0/db")]
    [InlineData("http://ann:hunter2@127.0.0.1:0")]
    public async Task Ping_takes_only_a_server_and_repeats_no_password(string url) =>
        Assert.DoesNotContain("hunter2", (await Start(["dotnet", Command, "ping", url]).EndAsync()).Expect(2, "URL must be").Errors, StringComparison.Ordinal);

    /// <summary>Does what PostgreSQL's image does with its variables.</summary>
    private static void SetUp(OwnPostgres postgres, Dictionary<string, string> variables)
    {
        var server = new TestPostgres(postgres.ConnectionString);
        server.Run($"SET password_encryption = 'scram-sha-256'; CREATE ROLE {variables["POSTGRES_USER"]} LOGIN PASSWORD '{variables["POSTGRES_PASSWORD"]}'");
        server.Run($"CREATE DATABASE {variables["POSTGRES_DB"]} OWNER {variables["POSTGRES_USER"]}");
        File.WriteAllText((string)server.Run("SHOW hba_file")!, "host all all 127.0.0.1/32 scram-sha-256\n");
        server.Run("SELECT pg_reload_conf()");
    }

    private Child Start(string[] command, Dictionary<string, string>? variables = null)
    {
        _children.Add(ProcessNode.Run(new ProcessStartInfo(command[0], command[1..]) { WorkingDirectory = _folder }, [.. (variables ?? []).Select(pair => (pair.Key, pair.Value))]));
        return _children[^1];
    }

    private sealed class Reached(string name, string publicAddress, string admin) : Node
    {
        public override string Name => name;

        public override string Public => publicAddress;

        public override string Admin => admin;

        public override ValueTask DisposeAsync() => default;
    }
}
