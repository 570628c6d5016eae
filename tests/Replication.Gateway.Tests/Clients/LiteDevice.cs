using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests.Clients;

/// <summary>A database of the real Couchbase Lite engine, through its command-line driver.</summary>
internal sealed class LiteDevice(string path) : IDevice
{
    /// <summary>Whether to send the password only after a 401 has asked for it.</summary>
    public bool AwaitsChallenge { get; init; }

    /// <summary>Whether it is a database of Couchbase Lite 4.</summary>
    public bool UsesVectors { get; init; }

    public async Task<Synced> SyncAsync(Uri url, SyncOptions? options = null)
    {
        options ??= new SyncOptions();
        string[] login = options.Session is { } session ? ["--session", session] : ["--user", "ann", "--password", options.Password];
        string[] filter = options.Channels is { } channels ? ["--channels", channels] : [];
        string[] challenge = AwaitsChallenge ? ["--challenge"] : [];
        var summary = (await RunAsync("sync", [url.AbsoluteUri, .. login, .. filter, .. challenge, "--collections", options.Collections ?? "_default", "--timeout", "50"]))[^1];
        Assert.NotEqual(true, (bool?)summary["timed_out"]);
        return new Synced(
            (int?)summary["error"]?["code"],
            IDevice.Join(summary["doc_flags"]!.AsArray().Where(each => each!.ToJsonString().Contains("access_removed", StringComparison.Ordinal)).Select(each => (string)each!["id"]!)),
            IDevice.Join(summary["doc_errors"]!.AsArray().Select(each => $"{each!["id"]}:{each["error"]!["code"]}")));
    }

    public async Task<string> IdsAsync(string collection = "_default") =>
        IDevice.Join((await RunAsync("dump", "--collection", collection)).Where(row => (bool?)row["deleted"] != true).Select(row => (string)row["id"]!));

    public async Task<JsonNode?> BodyAsync(string id) => (await RunAsync("dump")).SingleOrDefault(row => (string?)row["id"] == id && (bool?)row["deleted"] != true)?["body"];

    public Task SaveAsync(string id, string json, string collection = "_default") => RunAsync("put", id, json, "--collection", collection);

    public Task DeleteAsync(string id) => RunAsync("delete", id);

    public async Task SaveBlobAsync(string id, byte[] content)
    {
        await File.WriteAllBytesAsync($"{path}.blob", content);
        await RunAsync("put-blob", id, "file", $"{path}.blob");
    }

    public async Task<byte[]> ReadBlobAsync(string id)
    {
        await RunAsync("get-blob", id, "file", $"{path}.blob");
        return await File.ReadAllBytesAsync($"{path}.blob");
    }

    private async Task<JsonNode[]> RunAsync(string command, params string[] arguments)
    {
        string[] mode = UsesVectors ? ["--vv"] : [];
        using var process = Process.Start(new ProcessStartInfo(Needs.PathOf(Needs.RealPeer), [command, path, .. arguments, .. mode]) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        var texts = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        Assert.True(process.ExitCode == 0 || command == "sync", string.Concat(texts));
        return [.. texts[0].Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonNode.Parse(line)!)];
    }
}
