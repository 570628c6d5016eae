using System.Diagnostics;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Replication.Cli.Tests;

namespace Replication.Clustering.Tests;

/// <summary>This machine's loopback, or a network namespace that lasts as long as a process of the test's.</summary>
internal sealed class Network(string address, Child? holder = null, string? process = null) : IAsyncDisposable
{
    private const int NetworkKind = 0x4000_0000;

    public static Network Loopback { get; } = new("127.0.0.1");

    public string Address => address;

    /// <summary>What goes before a command, for it to run here.</summary>
    public string[] Launcher => process is null ? [] : ["nsenter", "--target", process, "--net"];

    private string? Holder => process;

    /// <summary>Two on one wire, and joined to nothing else. It takes Linux and root.</summary>
    public static async Task<(Network, Network)> CreatePairAsync()
    {
        var (first, second) = (await CreateAsync("10.77.0.1"), await CreateAsync("10.77.0.2"));
        await first.IpAsync($"link add wire type veth peer name wire netns {second.Holder}");
        foreach (var network in new[] { first, second })
        {
            await network.IpAsync($"address add {network.Address}/24 dev wire");
            await network.IpAsync("link set wire up");
            await network.IpAsync("link set lo up");
        }

        return (first, second);
    }

    public async Task IpAsync(string line)
    {
        await using var ip = new Child(new ProcessStartInfo(Launcher[0], [.. Launcher[1..], "ip", .. line.Split(' ')]));
        (await ip.EndAsync()).Expect(0);
    }

    /// <summary>A socket stays in the namespace of the thread that made it.</summary>
    public Socket NewSocket()
    {
        using var entrance = process is null ? null : File.OpenHandle($"/proc/{process}/ns/net");
        Socket? socket = null;
        var thread = new Thread(() => socket = entrance is null || setns(entrance, NetworkKind) == 0 ? new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true } : null);
        thread.Start();
        thread.Join();
        return socket ?? throw new InvalidOperationException("The test's namespace cannot be entered.");
    }

    public ValueTask DisposeAsync() => holder?.DisposeAsync() ?? default;

    private static async Task<Network> CreateAsync(string address)
    {
        var holder = new Child(new ProcessStartInfo("unshare", ["--net", "sh", "-c", "echo holder $$; exec cat"]));
        return new Network(address, holder, (await holder.HearAsync(@"holder (\d+)\n")).Groups[1].Value);
    }

    [DllImport("libc")]
    private static extern int setns(SafeFileHandle space, int kind);
}
