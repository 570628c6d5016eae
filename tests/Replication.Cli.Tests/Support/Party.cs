using System.Text.Json.Nodes;

namespace Replication.Cli.Tests;

/// <summary>A database among several that edit the same documents: ours, or one of the real engine.</summary>
internal abstract class Party(string name)
{
    public string Name => name;

    public abstract Task WriteAsync(params IEnumerable<string> lines);

    public abstract Task WriteBlobAsync(string id, byte[] content);

    public abstract Task<byte[]> ReadBlobAsync(string id);

    /// <summary>Each document's revision and body. A tombstone has no body.</summary>
    public abstract Task<Dictionary<string, (string Revision, JsonNode? Body)>> ReadAsync();

    /// <summary>Gives the number of revisions that crossed or failed.</summary>
    public abstract Task<long> SyncAsync(string url, ReplicatorType type = ReplicatorType.PushAndPull);
}

internal sealed class OurParty(Folder folder, string name) : Party(name)
{
    public override Task WriteAsync(params IEnumerable<string> lines) => folder.WriteAsync(lines);

    public override Task WriteBlobAsync(string id, byte[] content) => folder.WriteBlobAsync(id, content);

    public override Task<byte[]> ReadBlobAsync(string id) => folder.ReadBlobAsync(id);

    public override async Task<Dictionary<string, (string Revision, JsonNode? Body)>> ReadAsync() => !Directory.Exists(folder.Path) ? [] : (await folder.ReadAsync())
        .ToDictionary(pair => pair.Key, pair => (pair.Value.Tree.Current.Text, pair.Value.Tree.Deleted ? null : JsonNode.Parse(Folder.BodyOf(pair.Value))));

    public override async Task<long> SyncAsync(string url, ReplicatorType type = ReplicatorType.PushAndPull) =>
        await folder.SyncAsync(url, type) is var status ? status.Pushed + status.Pulled + status.Failed : 0;
}

internal sealed class RealParty(RealPeer peer, string name) : Party(name)
{
    public RealPeer Peer => peer;

    /// <summary>Turns it into a database of Couchbase Lite 4, for good.</summary>
    public Task UpgradeAsync() => peer.SucceedAsync("info", "--vv");

    public override Task WriteAsync(params IEnumerable<string> lines) => peer.WriteAsync(lines);

    public override Task WriteBlobAsync(string id, byte[] content) => peer.WriteBlobAsync(id, content);

    public override Task<byte[]> ReadBlobAsync(string id) => peer.ReadBlobAsync(id);

    public override async Task<Dictionary<string, (string Revision, JsonNode? Body)>> ReadAsync() => (await peer.SucceedAsync("dump", "--history")).Lines
        .Select(line => JsonNode.Parse(line)!)
        .ToDictionary(row => (string)row["id"]!, row => ($"{row["history"] ?? row["rev"]}{(row["conflicted"] is null ? "" : " in conflict")}", (bool?)row["deleted"] == true ? null : row["body"]));

    public override async Task<long> SyncAsync(string url, ReplicatorType type = ReplicatorType.PushAndPull)
    {
        var outcome = await peer.SucceedAsync("sync", type == ReplicatorType.PushAndPull ? [url] : [url, type == ReplicatorType.Push ? "--push" : "--pull"]);
        var errors = outcome.Json["doc_errors"]!.AsArray();

        // The real engine reports each conflict as an error of that document, even one that it goes on to resolve.
        Assert.All(errors, error => Assert.Contains("conflict", error!.ToJsonString(), StringComparison.OrdinalIgnoreCase));
        return outcome.Moved.Pushed + outcome.Moved.Pulled + errors.Count;
    }
}
