using System.ComponentModel;
using System.Diagnostics;

namespace Replication.Cli.Tests;

/// <summary>A test that makes network namespaces, which takes Linux, its usual tools, and root. Without those it skips by name.</summary>
[AttributeUsage(AttributeTargets.Method)]
public sealed class NeedsNamespacesFactAttribute : FactAttribute
{
    private static readonly Lazy<string?> Lack = new(() => CanMakeThem() ? null : "Needs network namespaces: unshare, nsenter and ip, as root.");

    public NeedsNamespacesFactAttribute() => Skip = Lack.Value;

    private static bool CanMakeThem()
    {
        try
        {
            string[] trial = ["--net", "sh", "-c", "nsenter --target $$ --net ip link add name near type veth peer name far"];
            using var process = Process.Start(new ProcessStartInfo("unshare", trial) { RedirectStandardError = true })!;
            return process.WaitForExit(Child.Deadline) && process.ExitCode == 0;
        }
        catch (Win32Exception)
        {
            return false;
        }
    }
}

/// <summary>A machine with a network of its own, joined to no other. It lasts as long as a process that the test owns.</summary>
internal sealed record NetworkNamespace(Workspace Workspace, string Holder)
{
    /// <summary>Two on one cable, whose ends are both <c>wire</c>, at 10.77.0.1 and 10.77.0.2.</summary>
    public static async Task<(NetworkNamespace, NetworkNamespace)> CreatePairAsync(Workspace workspace)
    {
        var (first, second) = (await CreateAsync(workspace), await CreateAsync(workspace));
        await first.IpAsync($"link add wire type veth peer name wire netns {second.Holder}");
        foreach (var (machine, address) in new[] { (first, "10.77.0.1"), (second, "10.77.0.2") })
        {
            await machine.IpAsync($"address add {address}/24 dev wire");
            await machine.IpAsync("link set wire up");
            await machine.IpAsync("link set lo up");
        }

        return (first, second);
    }

    public async Task IpAsync(string line) => (await Enter(["ip", .. line.Split(' ')]).EndAsync()).Expect(0);

    public Child Start(params string[] arguments) => Enter([Workspace.Dotnet, Workspace.Command, .. arguments]);

    private static async Task<NetworkNamespace> CreateAsync(Workspace workspace) =>
        new(workspace, (await workspace.StartProgram("unshare", "--net", "sh", "-c", "echo holder $$; exec cat").HearAsync(@"holder (\d+)\n")).Groups[1].Value);

    private Child Enter(string[] command) => Workspace.StartProgram("nsenter", ["--target", Holder, "--net", .. command]);
}
