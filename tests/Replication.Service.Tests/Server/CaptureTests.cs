using System.Text.Json.Nodes;

namespace Replication.Service.Tests;

/// <summary>Says to our server what real clients were recorded saying. Sequences and checkpoint revisions are a server's own, and are left out.</summary>
public sealed class CaptureTests : ServerTest
{
    private static readonly string[] Collections = ["items", "orders"];

    [NeedsTheory(Needs.Captures)]
    [InlineData("lite-gw-first-push")]
    [InlineData("lite-gw-update-push")]
    [InlineData("lite-gw-delete-push")]
    [InlineData("lite-gw-blob-push")]
    [InlineData("lite-gw-history-gap")]
    [InlineData("lite-gw-first-pull")]
    [InlineData("lite-gw-blob-pull")]
    [InlineData("lite-gw-batches-pull")]
    [InlineData("lite-gw-docid-filter")]
    [InlineData("lite-gw-collections")]
    [InlineData("peer-v3-first-push")]
    [InlineData("peer-v3-update-delete-push")]
    [InlineData("peer-v3-blob-push")]
    [InlineData("peer-v3-first-pull")]
    [InlineData("peer-v3-update-delete-pull")]
    [InlineData("peer-v3-blob-pull")]
    [InlineData("peer-v3-collections")]
    [InlineData("peer-v4-first-push")]
    [InlineData("peer-v4-update-delete-push")]
    [InlineData("peer-v4-blob-push")]
    [InlineData("peer-v4-first-pull")]
    [InlineData("peer-v4-update-delete-pull")]
    [InlineData("peer-v4-blob-pull")]
    [InlineData("peer-v4-collections")]
    [InlineData("peer-v4-merge-pull")]
    [InlineData("peer-v4-conflict-3-push-resolved")]
    [InlineData("peer-v4-legacy-push")]
    [InlineData("peer-v4-legacy-pull")]
    [InlineData("peer-v4-tree-client-push")]
    [InlineData("gw-gw-push")]
    [InlineData("gw-gw-pull")]
    public async Task A_recorded_client_stores_what_it_pushed_and_is_sent_what_the_real_server_sent(string name)
    {
        var capture = Capture.Read(name);
        var requests = capture.FromClient.FindAll(message => message.Type == FrameBits.Request);
        var (pushed, pulled) = (requests.FindAll(IsRevision), capture.FromServer.FindAll(IsRevision));
        await Task.WhenAll(Collections.Select(collection => Database.CreateCollectionAsync(collection, "shop")));
        await ListenAsync();
        var subprotocol = name.StartsWith("peer-v4", StringComparison.Ordinal) ? Session.VectorSubprotocol : Session.Subprotocol;
        await ReplayAsync(await ConnectAsync(subprotocol), capture, pulled.Prepend(requests[0]).Select(Repeat));
        var subscriptions = pushed.Select(revision => revision.Property("collection")).Distinct().Select(index => Request("subChanges").With("collection"u8, index));

        var replayed = requests.Where((request, index) => index == 0 || request.Profile() is not ("getAttachment" or "setCheckpoint" or "getCheckpoint"));
        var received = await ReplayAsync(await ConnectAsync(subprotocol), capture, replayed.Select(Repeat));
        var stored = await ReplayAsync(await ConnectAsync(subprotocol), capture, subscriptions.Prepend(Repeat(requests[0])));

        Assert.NotEmpty(pushed.Concat(pulled));
        Assert.All(pulled, expected => AssertAmong(received, expected));
        Assert.All(pushed, expected => AssertAmong(stored, expected));
    }

    private static bool IsRevision(BlipMessage message) => message.Profile() == "rev";

    private static OutgoingMessage Repeat(BlipMessage request) => Capture.Repeat(request, without: "since");

    private static void AssertAmong(List<BlipMessage> revisions, BlipMessage expected)
    {
        var actual = Assert.Single(revisions, revision => revision.Property("id") == expected.Property("id"));

        // A peer of vectors is given a tree's revision as a version.
        var (collection, name, deleted) = Summary(expected);
        name = VectorText.IsVersion(actual.Property("rev")!) && RevisionId.TryParse(name, out var id) ? DocumentVersion.Of(id).ToString() : name;
        Assert.Equal((collection, name, deleted), Summary(actual));
        Assert.True(JsonNode.DeepEquals(WithoutMirrors(expected), actual.Json()), $"{expected.Text()} came as {actual.Text()}");

        static (string?, string?, string?) Summary(BlipMessage revision) => (revision.Property("collection"), revision.Property("rev"), revision.Property("deleted"));
    }

    private static JsonObject WithoutMirrors(BlipMessage revision)
    {
        var body = revision.Json().AsObject();
        _ = body["_attachments"]?.AsObject().All(entry => entry.Key.StartsWith("blob_/", StringComparison.Ordinal)) == true && body.Remove("_attachments");
        return body;
    }

    /// <summary>Makes the requests, answers the server until it has no more to say, and gives the revisions that came.</summary>
    private static async Task<List<BlipMessage>> ReplayAsync(ScriptedPeer peer, Capture capture, IEnumerable<OutgoingMessage> requests)
    {
        var revisions = new List<BlipMessage>();
        var replies = Task.WhenAll(requests.Select(peer.AskAsync));
        while (!replies.IsCompleted || !await peer.IsLeftAloneAsync())
        {
            await Task.WhenAny(replies, peer.Requests.WaitToReadAsync().AsTask());
            while (peer.Requests.TryRead(out var request))
            {
                Answer(peer, capture, request, revisions);
            }
        }

        // A legacy client begins by asking for a checkpoint, which a new server lacks.
        Assert.All(await replies, reply => Assert.True(reply.Outcome() == "OK" || (reply.Number, reply.Outcome()) == (1, "HTTP 404"), reply.Text()));
        return revisions;
    }

    private static void Answer(ScriptedPeer peer, Capture capture, BlipMessage request, List<BlipMessage> revisions)
    {
        switch (request.Profile())
        {
            case "getAttachment":
                peer.Reply(request, capture.BlobWith(request.Property("digest")));
                break;
            case "changes":
                peer.Reply(request, $"[{string.Join(',', request.Ids().Select(_ => "[]"))}]", "blobs=true");
                break;
            default:
                revisions.Add(request);
                break;
        }
    }
}
