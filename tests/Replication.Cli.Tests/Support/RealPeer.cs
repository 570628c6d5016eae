using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;

namespace Replication.Cli.Tests;

/// <summary>A database of the real Couchbase Lite engine, through its command-line driver.</summary>
internal sealed class RealPeer(Workspace workspace, string name)
{
    /// <summary>With the monotonic clock shifted too, the engine's timers never fire.</summary>
    private static readonly string[] WallClockOnly = ["DONT_FAKE_MONOTONIC=1", "FAKETIME_FORCE_MONOTONIC_FIX=0"];

    /// <summary>The library that shifts a process's clock, where Debian puts it; null if it is not there.</summary>
    public static string? FakeTime => !OperatingSystem.IsLinux() ? null
        : Directory.EnumerateDirectories("/usr/lib").Select(folder => Path.Combine(folder, "faketime", "libfaketimeMT.so.1")).FirstOrDefault(File.Exists);

    /// <summary>By how much its clock is wrong, such as <c>+90m</c>.</summary>
    public string? Clock { get; init; }

    public Folder Folder => workspace.FolderOf($"{name}.cblite2");

    public Child Start(string command, params string[] arguments) => Clock is null
        ? workspace.StartProgram(Needs.PathOf(Needs.RealPeer), [command, name, .. arguments])
        : workspace.StartProgram("env", [$"LD_PRELOAD={FakeTime}", $"FAKETIME={Clock}", .. WallClockOnly, Needs.PathOf(Needs.RealPeer), command, name, .. arguments]);

    public async Task<Outcome> SucceedAsync(string command, params string[] arguments) => (await Start(command, arguments).EndAsync()).Expect(0);

    public async Task WriteAsync(params IEnumerable<string> lines)
    {
        await File.WriteAllLinesAsync(workspace.PathOf($"{name}.jsonl"), lines);
        await SucceedAsync("import", $"{name}.jsonl");
    }

    public async Task WriteBlobAsync(string id, byte[] content)
    {
        await File.WriteAllBytesAsync(workspace.PathOf($"{name}.blob"), content);
        await SucceedAsync("put-blob", id, "file", $"{name}.blob");
    }

    public async Task<byte[]> ReadBlobAsync(string id)
    {
        await SucceedAsync("get-blob", id, "file", $"{name}.blob");
        return await File.ReadAllBytesAsync(workspace.PathOf($"{name}.blob"));
    }

    /// <summary>The driver cannot tell which port it got for zero, so it is given one that was free a moment ago.</summary>
    public async Task<Server> ListenAsync(params string[] options)
    {
        for (var attempt = 1; ; attempt++)
        {
            var port = FreePort();
            var child = Start("listen", [port.ToString(CultureInfo.InvariantCulture), .. options]);
            if ((await child.HearAsync(attempt < 5 ? "listening|already in use" : "listening")).Value == "listening")
            {
                return new Server(child, port);
            }

            await child.EndAsync();
        }
    }

    /// <summary>Asserts the same ids, revisions, tombstones and bodies, and no unresolved conflict.</summary>
    public async Task AssertEqualsAsync(Folder folder, string collection = "_default")
    {
        var ours = await folder.ReadAsync(collection);
        var theirs = (await SucceedAsync("dump", "--collection", collection)).Lines.Select(line => JsonNode.Parse(line)!).ToDictionary(row => (string)row["id"]!);
        Assert.NotEmpty(ours);
        Assert.Equal(theirs.Keys.Order(StringComparer.Ordinal), ours.Keys.Order(StringComparer.Ordinal));
        Assert.All(ours.Keys, id =>
        {
            var (tree, row) = (ours[id].Tree, theirs[id]);
            Assert.Equal(((string?)row["rev"], (bool?)row["deleted"], (bool?)row["conflicted"]), (tree.Current.Text, tree.Deleted, null));
            Assert.True(JsonNode.DeepEquals(row["body"], JsonNode.Parse(tree.Body.Json.Span)), $"{row["body"]} differs from {Folder.BodyOf(ours[id])}");
        });
    }

    private static int FreePort()
    {
        using var probe = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        probe.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        return ((IPEndPoint)probe.LocalEndPoint!).Port;
    }
}
