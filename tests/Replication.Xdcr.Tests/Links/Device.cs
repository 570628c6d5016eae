using System.Diagnostics;
using System.Text.Json.Nodes;
using Replication.Protocol;

namespace Replication.Xdcr.Tests.Links;

/// <summary>A phone's database, by revision trees or by version vectors.</summary>
internal abstract class Device
{
    /// <summary>Null deletes, if the document is there.</summary>
    public abstract Task PutAsync(string id, string? json);

    /// <summary>One run in both directions, which must succeed. Gives how many revisions it pushed.</summary>
    public abstract Task<long> SyncAsync(Uri url);

    public abstract Task<SortedDictionary<string, string>> ReadAsync();

    public static SortedDictionary<string, string> LiveIn(Database database)
    {
        using var view = database.Read();
        var live = view.Changes(database.DefaultCollection.Number, 0).Where(document => !document.Tree.Deleted);
        return new(live.ToDictionary(document => document.Id, document => System.Text.Encoding.UTF8.GetString(document.Tree.Body.Json.Span)), StringComparer.Ordinal);
    }

    internal sealed class Ours(Database database, bool usesVectors) : Device
    {
        public override async Task PutAsync(string id, string? json) => await database.Mailbox.CommitAsync(
            [new SaveDocument(database.DefaultCollection.Number, id, json is null ? null : DocumentBody.Parse(System.Text.Encoding.UTF8.GetBytes(json)))], CancellationToken.None);

        public override async Task<long> SyncAsync(Uri url)
        {
            await using var replicator = database.CreateReplicator(new ReplicatorConfiguration(new UrlEndpoint(url) { Subprotocols = [usesVectors ? Session.VectorSubprotocol : Session.Subprotocol] }));
            return (await replicator.RunAsync().WaitAsync(TestLink.Deadline)).Pushed;
        }

        public override Task<SortedDictionary<string, string>> ReadAsync() => Task.FromResult(LiveIn(database));
    }

    /// <summary>The real Couchbase Lite engine, through its command-line driver.</summary>
    internal sealed class Lite(string path, bool usesVectors) : Device
    {
        /// <summary>With vectors it deletes nothing: LiteCore 4.0.4 can crash on pulling a document over a tombstone of its own, from any server.</summary>
        public override async Task PutAsync(string id, string? json) =>
            await (json is not null ? RunAsync("put", id, json) : !usesVectors && (await ReadAsync()).ContainsKey(id) ? RunAsync("delete", id) : Task.CompletedTask);

        public override async Task<long> SyncAsync(Uri url)
        {
            var summary = (await RunAsync("sync", url.AbsoluteUri, "--timeout", "100"))[^1];
            Assert.True(summary["error"] is null && (bool?)summary["timed_out"] != true, summary.ToJsonString());
            return (long)summary["pushed"]!;
        }

        public override async Task<SortedDictionary<string, string>> ReadAsync() =>
            new((await RunAsync("dump")).Where(row => (bool?)row["deleted"] != true).ToDictionary(row => (string)row["id"]!, row => row["body"]!.ToJsonString()), StringComparer.Ordinal);

        private async Task<JsonNode[]> RunAsync(string command, params string[] arguments)
        {
            string[] mode = usesVectors ? ["--vv"] : [];
            using var process = Process.Start(new ProcessStartInfo(Needs.PathOf(Needs.RealPeer), [command, path, .. arguments, .. mode]) { RedirectStandardOutput = true, RedirectStandardError = true })!;
            var texts = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
            await process.WaitForExitAsync();
            Assert.True(process.ExitCode == 0 || (command == "sync" && texts[0].Length > 0), $"{command} of {Path.GetFileName(path)} ended with {process.ExitCode}: {string.Concat(texts)}");
            return [.. texts[0].Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonNode.Parse(line)!)];
        }
    }
}
