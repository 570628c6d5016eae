using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests.Clients;

/// <summary>Our replicator against the real Sync Gateway, on its in-memory bucket.</summary>
public sealed partial class SyncGatewayTests : ClientTest
{
    private const string Binary = "SYNC_GATEWAY";

    [NeedsTheory(Binary)]
    [MemberData(nameof(BothClientsTests.AllStories), MemberType = typeof(BothClientsTests))]
    public Task Our_replicator_follows_Sync_Gateway_through(string story) =>
        WithSyncGatewayAsync(async site => await new Stories(site, await OursAsync(), await OursAsync("other")).TellAsync(story));

    [NeedsTheory(Binary)]
    [MemberData(nameof(OptionTests.AllStories), MemberType = typeof(OptionTests))]
    public Task Our_replicators_options_hold_against_Sync_Gateway(string story) => WithSyncGatewayAsync(async site => await new OptionStories(site, await OursAsync()).TellAsync(story));

    [NeedsTheory(Binary)]
    [MemberData(nameof(ResolverStoryTests.Resolvers), MemberType = typeof(ResolverStoryTests))]
    public Task Sync_Gateway_takes_what_a_resolver_chose(string resolver) =>
        WithSyncGatewayAsync(async site => await ResolverStoryTests.TellAsync(site, await OursAsync(), await OursAsync("fresh"), resolver));

    private async Task WithSyncGatewayAsync(Func<Site, Task> test, Action<JsonObject>? change = null)
    {
        var (ports, config) = (FreePorts(3), Path.Combine(Folder, "sync_gateway.json"));
        var settings = new JsonObject
        {
            ["disable_persistent_config"] = true,
            ["interface"] = ports[0].ToString(),
            ["adminInterface"] = ports[1].ToString(),
            ["metricsInterface"] = ports[2].ToString(),
            ["admin_interface_authentication"] = false,
            ["metrics_interface_authentication"] = false,
            ["use_tls_server"] = false,
            ["databases"] = new JsonObject
            {
                // Its feed trails its writes, unless it is told to wait for them.
                ["db"] = new JsonObject { ["server"] = "walrus:", ["allow_conflicts"] = false, ["changes_request_plus"] = true, ["sync"] = Site.Function },
            },
        };
        change?.Invoke(settings);
        await File.WriteAllTextAsync(config, settings.ToJsonString());
        using var process = Process.Start(new ProcessStartInfo(Needs.PathOf(Binary), [config]) { RedirectStandardOutput = true, RedirectStandardError = true, WorkingDirectory = Folder })!;
        try
        {
            process.BeginOutputReadLine();
            var log = process.StandardError.ReadToEndAsync();
            await ListeningAsync(ports[0], log).WaitAsync(Deadline);
            await ListeningAsync(ports[1], log).WaitAsync(Deadline);
            await test(new Site(ports[0], ports[1]));
        }
        finally
        {
            process.Kill();
            await process.WaitForExitAsync();
        }
    }

    /// <summary>It cannot tell which port it got for zero, so it is given some that were free a moment ago.</summary>
    private static List<IPEndPoint> FreePorts(int count)
    {
        var probes = Enumerable.Range(0, count).Select(_ => new TcpListener(IPAddress.Loopback, 0)).ToList();
        probes.ForEach(probe => probe.Start());
        var ports = probes.ConvertAll(probe => (IPEndPoint)probe.LocalEndpoint);
        probes.ForEach(probe => probe.Dispose());
        return ports;
    }

    /// <summary>It logs that it is starting before it listens, so only a connection can tell.</summary>
    private static async Task ListeningAsync(IPEndPoint port, Task<string> log)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(50));
        while (!log.IsCompleted && await timer.WaitForNextTickAsync())
        {
            using var client = new TcpClient();
            await client.ConnectAsync(port).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
            if (client.Connected)
            {
                return;
            }
        }

        Assert.Fail(await log);
    }
}
