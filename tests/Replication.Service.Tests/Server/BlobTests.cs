using System.Text.Json.Nodes;

namespace Replication.Service.Tests;

public sealed class BlobTests : ServerTest
{
    /// <summary>Large enough to stall without acknowledgements.</summary>
    private static readonly Content Photo = Content.Random(300_000);

    [Fact]
    public async Task A_pushed_blob_is_fetched_before_the_reply_and_its_mirror_is_not_stored()
    {
        var push = PushAsync("id=a rev=1-aa", Photo.MirroredDocument);
        var request = await Peer.ExpectAsync("getAttachment");
        await PushAsync("id=other rev=1-aa");
        Assert.Null(Documents.GetDocument("a"));

        Peer.Reply(request, Photo.Bytes);
        await push;

        Assert.Equal((Photo.Digest, "a"), (request.Property("digest"), request.Property("docID")));
        Assert.Equal(Photo.Document, Documents.GetDocument("a")?.ToJson());
        Assert.True(Photo.IsIn(Database));
    }

    [Fact]
    public async Task An_attachment_in_its_own_right_is_fetched_kept_and_served()
    {
        var body = $$$"""{"n":1,"_attachments":{"note.bin":{{{Photo.Stub}}}}}""";
        var push = PushAsync("id=a rev=1-aa", body);
        Peer.Reply(await Peer.ExpectAsync("getAttachment"), Photo.Bytes);
        await push;

        Assert.Equal(body, (await PullOnlyDocumentAsync("blobs=true")).Text());
        Assert.Equal(Photo.Bytes, (await Peer.AskAsync($"getAttachment docID=a digest={Photo.Digest} compress=true")).Body.ToArray());
    }

    [Theory]
    [InlineData("", true)]
    [InlineData("blobs=true", false)]
    public async Task Stubs_go_only_to_a_client_that_does_not_know_blobs(string terms, bool hasStubs)
    {
        await Photo.SaveAsync(Database, "a");

        var revision = await PullOnlyDocumentAsync(terms);

        Assert.True(JsonNode.DeepEquals(JsonNode.Parse(hasStubs ? Photo.MirroredDocument : Photo.Document), revision.Json()), revision.Text());
    }

    [Fact]
    public async Task A_blob_can_be_read_only_for_its_document_on_its_connection_while_its_revision_awaits_a_reply()
    {
        await Photo.SaveAsync(Database, "a");
        var (get, prove) = ($"getAttachment docID=a digest={Photo.Digest}", $"proveAttachment digest={Photo.Digest}");
        Assert.Equal(("HTTP 403", "HTTP 403"), (await Peer.OutcomeOfAsync(get), await Peer.OutcomeOfAsync(prove, "nonce")));

        var revision = await PullOnlyDocumentAsync();

        Assert.True(revision.WantsReply);
        Assert.Equal(Photo.Bytes, (await Peer.AskAsync(get)).Body.ToArray());
        Assert.Equal(Photo.ProofFor("nonce"u8), (await Peer.AskAsync(prove, "nonce")).Text());
        Assert.Equal(("HTTP 400", "HTTP 400"), (await Peer.OutcomeOfAsync(prove), await Peer.OutcomeOfAsync(prove, new string('n', 256))));
        Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync($"getAttachment digest={Photo.Digest}"));
        Assert.Equal("HTTP 403", await Peer.OutcomeOfAsync($"getAttachment docID=b digest={Photo.Digest}"));
        Assert.Equal("HTTP 403", await Peer.OutcomeOfAsync("getAttachment docID=a digest=not-a-digest"));
        Assert.Equal("HTTP 403", await (await ConnectAsync()).OutcomeOfAsync(get));

        Peer.Reply(revision);

        Assert.Equal(("HTTP 403", "HTTP 403"), (await Peer.OutcomeOfAsync(get), await Peer.OutcomeOfAsync(prove, "nonce")));
    }

    [Fact]
    public async Task Content_held_for_another_document_is_granted_for_a_right_proof_alone()
    {
        await Photo.SaveAsync(Database, "theirs");

        var guess = Peer.OutcomeOfAsync("rev id=mine rev=1-aa", Photo.Document);
        var first = await Peer.ExpectAsync("proveAttachment");
        Peer.Reply(first, Photo.Digest);
        Assert.Equal("HTTP 403", await guess);
        Assert.Null(Documents.GetDocument("mine"));

        var push = PushAsync("id=mine rev=1-aa", Photo.Document);
        var second = await Peer.ExpectAsync("proveAttachment");
        Peer.Reply(second, Photo.ProofFor(second.Body.Span));
        await push;

        Assert.Equal(20, second.Body.Length);
        Assert.NotEqual(first.Body.ToArray(), second.Body.ToArray());
    }

    [Fact]
    public async Task Declining_the_proof_brings_a_request_for_the_content_and_no_way_round_it()
    {
        await Photo.SaveAsync(Database, "theirs");

        var push = Peer.OutcomeOfAsync("rev id=mine rev=1-aa", Photo.Document);
        Peer.Refuse(await Peer.ExpectAsync("proveAttachment"), 404);
        Peer.Reply(await Peer.ExpectAsync("getAttachment"));

        Assert.Equal("HTTP 400", await push);
        Assert.Null(Documents.GetDocument("mine"));
        Assert.True(Photo.IsIn(Database));
    }

    [Fact]
    public async Task An_update_that_keeps_its_own_blob_needs_no_transfer()
    {
        await Photo.SaveAsync(Database, "a");

        await PushAsync($"id=a rev=2-bb history={Documents.GetDocument("a")?.RevisionId}", Photo.Document);

        Assert.True(await Peer.IsLeftAloneAsync());
    }

    [Fact]
    public async Task Wrong_content_fails_its_revision_and_another_that_waited_for_that_blob_asks_for_itself()
    {
        var (first, second) = (Peer.AskAsync("rev id=a rev=1-aa", Photo.Document), PushAsync("id=b rev=1-aa", Photo.Document));
        var wrong = Content.Random(300_000, seed: 2);

        Peer.Reply(await Peer.ExpectAsync("getAttachment"), wrong.Bytes);
        Assert.Contains("does not have that digest", (await first).Text());
        Assert.Null(Database.OpenBlob(Photo.Digest));
        var again = await Peer.ExpectAsync("getAttachment");
        Peer.Reply(again, Photo.Bytes);
        await second;

        Assert.Equal(("HTTP 400", "b"), ((await first).Outcome(), again.Property("docID")));
        Assert.Null(Documents.GetDocument("a"));
        Assert.False(wrong.IsIn(Database));
    }

    [Theory]
    [InlineData(404, "HTTP 400")]
    [InlineData(503, "HTTP 503")]
    public async Task A_blob_that_the_client_cannot_give_fails_its_revision_in_kind(int status, string outcome)
    {
        var push = Peer.OutcomeOfAsync("rev id=a rev=1-aa", Photo.Document);
        Peer.Refuse(await Peer.ExpectAsync("getAttachment"), status);

        Assert.Equal(outcome, await push);
        Assert.Null(Documents.GetDocument("a"));
    }

    [Fact]
    public async Task A_blob_that_the_disk_cannot_take_is_a_503_and_is_taken_when_offered_again()
    {
        var obstacle = Path.Combine(Directory.CreateDirectory(Path.Combine(Database.Path, "blobs")).FullName, "incoming");
        await File.WriteAllTextAsync(obstacle, "A file where a folder must go.");
        Assert.Equal("HTTP 503", await Peer.OutcomeOfAsync("rev id=a rev=1-aa", Photo.Document));

        File.Delete(obstacle);
        var push = PushAsync("id=a rev=1-aa", Photo.Document);
        Assert.False(await Peer.IsLeftAloneAsync());
        Peer.Reply(await Peer.ExpectAsync("getAttachment"), Photo.Bytes);
        await push;

        Assert.True(Photo.IsIn(Database));
    }
}
