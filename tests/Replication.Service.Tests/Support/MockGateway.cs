using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Net.WebSockets;
using System.Text;
using System.Text.Json.Nodes;

namespace Replication.Service.Tests;

/// <summary>
/// A server with Sync Gateway's habits: <c>_rev</c> in checkpoints, short replies to proposals, no offer of <c>blobs</c>,
/// revisions that want no reply, and a <c>null</c> sign of having caught up that overtakes them.
/// </summary>
internal sealed class MockGateway : IAsyncDisposable
{
    private const int BatchRows = 2;

    private readonly LoopbackListener _listener;

    public MockGateway() => _listener = new LoopbackListener(ServeAsync);

    public IPEndPoint Address => _listener.Address;

    /// <summary>Whether it predates collections, as Couchbase Lite 3.0 does.</summary>
    public bool IsLegacy { get; set; }

    /// <summary>Gives the text with which to answer an upgrade in place of accepting it. An empty text is no answer at all.</summary>
    public Func<HttpHead, string?> OnUpgrade { get; set; } = _ => null;

    /// <summary>Sees each request first, and returns true if it has dealt with it.</summary>
    public Func<ScriptedPeer, BlipMessage, bool> OnRequest { get; set; } = (_, _) => false;

    /// <summary>Sees each revision that was asked for, and returns true if it has sent something in its place.</summary>
    public Func<ScriptedPeer, Row, bool> OnWanted { get; set; } = (_, _) => false;

    public Recording<HttpHead> Upgrades { get; } = [];

    public Recording<ScriptedPeer> Connections { get; } = [];

    public Recording<BlipMessage> Requests { get; } = [];

    public Recording<Row> Feed { get; } = [];

    public ConcurrentDictionary<string, BlipMessage> Pushed { get; } = new();

    public ConcurrentDictionary<string, byte[]> Blobs { get; } = new();

    public ConcurrentDictionary<string, (int Generation, string Json)> Checkpoints { get; } = new();

    private string Collection => IsLegacy ? "" : "collection=0";

    public List<BlipMessage> RequestsFor(string profile) => [.. Requests.Where(request => request.Profile() == profile)];

    public void Add(string id, string body = "{}", string revision = "1-aa", string? sequence = null, string properties = "") =>
        Feed.Add(new Row(sequence ?? $"{Feed.Count() + 1}", id, revision, body, properties));

    public void Add(string id, Content content)
    {
        Blobs[content.Digest] = content.Bytes;
        Add(id, content.MirroredDocument);
    }

    public ValueTask DisposeAsync() => _listener.DisposeAsync();

    private async Task ServeAsync(NetworkStream stream, CancellationToken stopping)
    {
        var head = await HttpHead.ReadAsync(stream, stopping);
        var refusal = OnUpgrade(head);
        Upgrades.Add(head);
        await stream.WriteAsync(Encoding.UTF8.GetBytes(refusal ?? head.Acceptance()), stopping);
        if (refusal is not null)
        {
            await stream.CopyToAsync(Stream.Null, stopping);
            return;
        }

        await using var peer = new ScriptedPeer(WebSocket.CreateFromStream(stream, new WebSocketCreationOptions { IsServer = true }));
        Connections.Add(peer);
        var work = new List<Task>();
        await foreach (var request in peer.Requests.ReadAllAsync(stopping))
        {
            work.Add(OnRequest(peer, request) ? Task.CompletedTask : AnswerAsync(peer, request));
            Requests.Add(request);
        }

        await Task.WhenAll(work);
    }

    private async Task AnswerAsync(ScriptedPeer peer, BlipMessage request)
    {
        switch (request.Profile())
        {
            case "getCollections" when IsLegacy:
                peer.Refuse(request, 404, "no handler for message type", "BLIP");
                break;
            case "getCollections":
                peer.Reply(request, new JsonArray([.. request.Json()["checkpoint_ids"]!.AsArray().Select(id => EntryFor((string)id!))]).ToJsonString());
                break;
            case var _ when IsLegacy == (request.Property("collection") is not null):
                peer.Refuse(request, 400, "The collection property does not follow the handshake.");
                break;
            case "getCheckpoint" when Checkpoints.TryGetValue(request.Property("client")!, out var stored):
                peer.Reply(request, stored.Json, $"rev=0-{stored.Generation}");
                break;
            case "setCheckpoint":
                SetCheckpoint(peer, request);
                break;
            case "proposeChanges":
                var statuses = request.Json().AsArray().Select(row => Pushed.GetValueOrDefault((string)row![0]!)?.Property("rev") == (string)row[1]! ? 304 : 0);
                peer.Reply(request, $"[{string.Join(',', statuses.Reverse().SkipWhile(status => status == 0).Reverse())}]");
                break;
            case "rev":
                await StoreAsync(peer, request);
                break;
            case "subChanges":
                await SendFeedAsync(peer, request);
                break;
            case "getAttachment" when Blobs.TryGetValue(request.Property("digest")!, out var content):
                peer.Reply(request, content);
                break;
            default:
                peer.Refuse(request, 404, "missing");
                break;
        }
    }

    private JsonNode EntryFor(string id)
    {
        if (!Checkpoints.TryGetValue(id, out var stored))
        {
            return new JsonObject();
        }

        var entry = JsonNode.Parse(stored.Json)!;
        entry["_rev"] = $"0-{stored.Generation}";
        return entry;
    }

    private void SetCheckpoint(ScriptedPeer peer, BlipMessage request)
    {
        var generation = Checkpoints.GetValueOrDefault(request.Property("client")!).Generation;
        if ((request.Property("rev") ?? "") != (generation == 0 ? "" : $"0-{generation}"))
        {
            peer.Refuse(request, generation == 0 ? 404 : 409);
            return;
        }

        Checkpoints[request.Property("client")!] = (generation + 1, request.Text());
        peer.Reply(request, properties: $"rev=0-{generation + 1}");
    }

    private async Task StoreAsync(ScriptedPeer peer, BlipMessage revision)
    {
        foreach (var (_, stub) in revision.Json()["_attachments"]?.AsObject() ?? [])
        {
            var content = await peer.AskAsync($"getAttachment {Collection} docID={revision.Property("id")} digest={stub!["digest"]}");
            Blobs[(string)stub["digest"]!] = content.OrThrow("get a blob").Body.ToArray();
        }

        Pushed[revision.Property("id")!] = revision;
        peer.Reply(revision);
    }

    private async Task SendFeedAsync(ScriptedPeer peer, BlipMessage subscription)
    {
        peer.Reply(subscription);
        var rows = Feed.ToList();
        var batches = rows.Skip(rows.FindIndex(row => row.Sequence == subscription.Property("since")) + 1).Chunk(BatchRows)
            .Select(batch => (Rows: batch, Answer: peer.AskAsync($"changes {Collection}", $"[{string.Join(',', batch.Select(row => row.Json))}]")))
            .ToList();
        peer.Tell($"changes {Collection}", "null");
        foreach (var batch in batches)
        {
            var answers = (await batch.Answer).Json().AsArray();
            foreach (var row in batch.Rows.Where((row, index) => answers.ElementAtOrDefault(index) is JsonArray && !OnWanted(peer, row)))
            {
                var line = $"rev {Collection} id={row.Id} rev={row.Revision} sequence={row.Sequence} {row.Properties}";
                if (row.Body.Contains("_attachments", StringComparison.Ordinal))
                {
                    await peer.AskAsync(line, row.Body);
                }
                else
                {
                    peer.Tell(line, row.Body);
                }
            }
        }
    }

    /// <summary>A revision in the feed. Its sequence is JSON text.</summary>
    internal sealed record Row(string Sequence, string Id, string Revision, string Body, string Properties)
    {
        public string Json => $"""[{Sequence},"{Id}","{Revision}"{(Properties.Contains("deleted=1", StringComparison.Ordinal) ? ",5" : "")}]""";
    }
}
