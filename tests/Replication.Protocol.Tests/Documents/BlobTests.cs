using System.Text.Json;

namespace Replication.Protocol.Tests;

/// <summary>In these bodies <c>#1</c> stands for a digest, and <c>*1</c> for a blob object with that digest.</summary>
public sealed class BlobTests
{
    [Fact]
    public void A_digest_is_the_base64_of_the_contents_SHA1()
    {
        Assert.True(BlobDigest.TryParse("sha1-qvTGHdzF6KLavt4PO0gs2a6pQ00=", out var digest));
        Assert.Equal(Digest("hello"u8), digest);
        Assert.Equal(Hex("aaf4c61ddcc5e8a2dabede0f3b482cd9aea9434d"), digest.ToHash());
    }

    [Theory]
    [InlineData(null)]
    [InlineData("sha1-")]
    [InlineData("SHA1-qvTGHdzF6KLavt4PO0gs2a6pQ00=")]
    [InlineData("sha1-qvTGHdzF6KLavt4PO0gs2a6pQ00")]
    [InlineData("sha1-qvTGHdzF6KLavt4PO0gs2a6pQ00A")]
    [InlineData("sha1-qvTGHdzF6KLavt4PO0gs2a6pQQ==")]
    [InlineData("sha1-qvTGHdzF6KLavt4PO0gs2a6p    ")]
    public void Anything_else_is_no_digest(string? text) => Assert.False(BlobDigest.TryParse(text, out _));

    [Theory]
    [InlineData("""{"photo":*1}""", "blob_/photo")]
    [InlineData("""{"items":[0,{"pic":*1},[*2]]}""", "blob_/items/1/pic blob_/items/2/0")]
    [InlineData("""{"a/b":{"~":*1},"":*1}""", "blob_/a~1b/~0 blob_/")]
    [InlineData("""{"\"\\\/\b\f\n\r\t\ud83d\ude00 #(":*1}""", "blob_/\"\\~1\b\f\n\r\t😀 #(")]
    [InlineData("""{"\u00e9":{"\u0040type":"\u0062lob","\u0064igest":"#1"}}""", "blob_/é")]
    [InlineData("""{"\ud800":*1,"b":{"\ud800xxxxxxxxxxxx":0,"@type":"blob","digest":"#1","content_type":"\udc00"}}""", "blob_/\ufffd blob_/b")]
    [InlineData("""{"a":{"@type":"Blob","digest":"#1"},"b":{"@type":"blob"},"c":{"@type":"blob","digest":7},"d":{"@type":"\ud800"}}""", "")]
    public void Blobs_are_found_at_any_depth_and_named_by_their_pointers(string json, string names)
    {
        var body = Body(Expand(json));

        Assert.Equal(names, string.Join(' ', body.Blobs.Select(blob => blob.Name)));
        Assert.Equal(Expand(json), body.Json.Text());
    }

    [Theory]
    [InlineData("""{"_attachments":{"blob_/a":{"digest":"#1"}},"a":*1}""", """{"a":*1}""", 1)]
    [InlineData("""{"a":*1,"_attachments":{"blob_1":{"digest":"#1"}},"n":1.0}""", """{"a":*1,"n":1.0}""", 1)]
    [InlineData("""{"a":*1,"_attachments":{"blob_/a":{"digest":"#1"},"own":{"digest":"#1"}}}""", """{"a":*1,"_attachments":{"own":{"digest":"#1"}}}""", 2)]
    [InlineData("""{"_attachments":{"blob_/gone":{"digest":"#1"}}}""", """{"_attachments":{"blob_/gone":{"digest":"#1"}}}""", 1)]
    [InlineData("""{"_attachments":{"😀\u0041\ud800":{"digest":"#1","n":1e400}}}""", """{"_attachments":{"😀\u0041\ud800":{"digest":"#1","n":1e400}}}""", 1)]
    [InlineData("""{"_attachments":null}""", "{}", 0)]
    [InlineData("""{"_attachments":{},"a":{"_attachments":1}}""", """{"a":{"_attachments":1}}""", 0)]
    public void Mirrors_are_taken_out_and_attachments_in_their_own_right_stay(string json, string stored, int blobs)
    {
        var body = Body(Expand(json));

        Assert.Equal((Expand(stored), blobs), (body.Json.Text(), body.Blobs.Length));
    }

    [Theory]
    [InlineData("""{"_attachments":[]}""", "_attachments must be an object")]
    [InlineData("""{"_attachments":{"a":1}}""", "'a' has no SHA-1 digest")]
    [InlineData("""{"_attachments":{"a":{"data":"aGk="}}}""", "'a' has no SHA-1 digest")]
    public void An_attachment_that_cannot_be_fetched_is_refused(string json, string words) => Fails.With(DatabaseError.InvalidParameter, words, () => Body(json));

    [Fact]
    public void A_mirror_states_the_stored_length_and_the_generation()
    {
        const string Blob = """{"@type":"blob","digest":"#1","content_type":"text/plain"}""";
        const string Stub = """{"content_type":"text/plain","digest":"#1","length":5,"revpos":7,"stub":true}""";

        var sent = Attachments.WithMirrors(Body(Expand($$"""{"a":{{Blob}}}""")), 7, new FiveByteBlobs());

        Assert.Equal(Expand($$$"""{"a":{{{Blob}}},"_attachments":{"blob_/a":{{{Stub}}}}}"""), sent.Text());
    }

    [Theory]
    [InlineData("""{"a":*1,"b":[*1,*2],"n":9007199254740993}""")]
    [InlineData("""{"😀\"\n":*1,"\ud800":*2}""")]
    [InlineData("""{"a":*1,"_attachments":{"own":{"digest":"#2"}}}""")]
    [InlineData("""{"a":*1,"a":*2,"a":*3}""")]
    [InlineData("""{"a":*1,"_attachments":{"blob_/a":{"digest":"#2"}}}""")]
    public void Mirrors_cover_every_blob_and_leave_no_trace_on_return(string json)
    {
        var body = Body(Expand(json));

        var sent = Attachments.WithMirrors(body, 1, new FiveByteBlobs());

        AssertCovered(body, sent);
        Assert.Equal(Expand(json), DocumentBody.Parse(sent).Json.Text());
    }

    /// <summary>Couchbase Lite refuses a body whose <c>_attachments</c> leaves out a blob, even after it has said that it knows blobs.</summary>
    [Fact]
    public void A_body_with_attachments_of_its_own_goes_with_mirrors_even_to_a_peer_that_knows_blobs()
    {
        var body = Body(Expand("""{"a":*1,"_attachments":{"own":{"digest":"#2"}}}"""));
        var document = Record(RevisionTree.Edit(null, body, deleted: false));

        var sent = RevisionMessage.Write(new OutgoingMessage(), document, null, new ReceiverTerms(50, KnowsBlobs: true), new FiveByteBlobs());

        AssertCovered(body, sent.Body);
    }

    [Fact]
    public void Many_blobs_under_a_long_key_cannot_multiply_into_names_larger_than_a_document()
    {
        var json = Expand($$"""{"{{new string('k', 100_000)}}":[{{string.Join(',', Enumerable.Repeat("*1", 300))}}]}""");

        Fails.With(DatabaseError.InvalidParameter, "paths of the document's blobs", () => Body(json));
    }

    private static void AssertCovered(DocumentBody body, ReadOnlyMemory<byte> sent)
    {
        var stubs = JsonElement.Parse(sent.Span).GetProperty("_attachments").EnumerateObject().DistinctBy(JsonMembers.NameOf);
        Assert.Equal(body.Blobs.Select(blob => blob.Digest.Text).Order(), stubs.Select(entry => entry.Value.GetProperty("digest").GetString()).Order());
    }

    private static string Expand(string json) => Enumerable.Range(1, 3).Aggregate(json, (text, n) => text
        .Replace($"*{n}", $$"""{"@type":"blob","digest":"#{{n}}"}""", StringComparison.Ordinal)
        .Replace($"#{n}", Digest([(byte)n]).Text, StringComparison.Ordinal));
}
