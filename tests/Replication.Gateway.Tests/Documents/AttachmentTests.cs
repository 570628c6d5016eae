using System.Text;

namespace Replication.Gateway.Tests;

public sealed class AttachmentTests : DocumentTest
{
    [Fact]
    public async Task Large_content_comes_back_whole_in_ranges_and_in_base64()
    {
        var content = new byte[200_001];
        new Random(1).NextBytes(content);
        Assert.Equal(201, (await SendAsync(Reply.Administrator, "PUT /db/a/dir/f", adjust: Content(content, "image/png"))).Status);
        Assert.Equal(content, (await AdminAsync("GET /db/a/dir%2Ff")).Bytes);
        Assert.Equal(content[49_000..150_001], (await SendAsync(Reply.Administrator, "GET /db/a/dir/f", adjust: Header("Range", "bytes=49000-150000"))).Bytes);
        Assert.Equal(content[^7..], (await SendAsync(Reply.Administrator, "GET /db/a/dir/f", adjust: Header("Range", "bytes=-7"))).Bytes);
        Assert.Equal(Convert.ToBase64String(content), (string?)(await GetJsonAsync(Reply.Administrator, "/db/a?attachments=true")).Json["_attachments"]!["dir/f"]!["data"]);

        // What is sent as multipart can be written back as it is.
        var related = await AdminAsync("GET /db/a?attachments=true&revs=true");
        await AdminAsync("POST /db/_purge", Json("{'a':['*']}"));
        Assert.Equal(201, (await SendAsync(Reply.Administrator, "PUT /db/a?new_edits=false", adjust: Content(related.Bytes, related.Headers["Content-Type"]))).Status);
        Assert.Equal(content, (await AdminAsync("GET /db/a/dir/f")).Bytes);
        Assert.Equal(400, (await SendAsync(Reply.Administrator, "PUT /db/a?new_edits=false", adjust: Content(related.Bytes[..100_000], related.Headers["Content-Type"]))).Status);
    }

    [Fact]
    public async Task What_a_browser_would_run_is_a_download_and_a_type_cannot_add_a_header()
    {
        string[] types = ["text/plain", "TEXT/HTML; charset=utf-8", "image/svg+xml", "text/xml", "text/plain,text/html", @"a/b\r\nX-Evil: 1"];
        await PutAsync("a", Json("{'channels':'A','_attachments':{" + string.Join(',', types.Select((type, i) => $"'{i}':{{'data':'eA==','content_type':'{type}'}}")) + "}}"));
        for (var i = 0; i < types.Length; i++)
        {
            var reply = await SendAsync(Alice, $"GET /db/a/{i}");
            Assert.Equal(("x", i > 0, false), (reply.Text, reply.Headers.ContainsKey("Content-Disposition"), reply.Headers.ContainsKey("X-Evil")));
        }
    }

    [Fact]
    public async Task A_blob_object_has_a_mirror_that_survives_being_written_back()
    {
        var body = Json("{'channels':'A','p':{'@type':'blob','digest':'" + SecretDigest + "'},'_attachments':{'blob_/p':{'data':'" + Secret + "'}}}");
        Assert.Equal(201, (await SendAsync(Alice, "PUT /db/a", body)).Status);
        var written = await SendAsync(Alice, "PUT /db/a", (await GetJsonAsync(Alice, "/db/a")).Text);
        Assert.Equal("secret", (await SendAsync(Alice, "GET /db/a/blob_%2Fp")).Text);
        Assert.Equal(400, (await SendAsync(Alice, $"DELETE /db/a/blob_%2Fp?rev={written.Json["rev"]}")).Status);
        using var view = Served.Database.Read();
        Assert.DoesNotContain("_attachments", Encoding.UTF8.GetString(view.FindDocument(Served.Setup.Keyspaces[0].Number, "a")!.Tree.Body.Json.Span), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Adding_an_attachment_keeps_the_body_and_the_expiry()
    {
        var revision = await PutAsync("a", Json("{'n':1.0,'_exp':4000000000}"));
        await AdminAsync($"PUT /db/a/f?rev={revision}", "x");
        var document = (await GetJsonAsync(Reply.Administrator, "/db/a?show_exp=true")).Json;
        Assert.Equal(("1.0", "2096-10-02T07:06:40Z"), (document["n"]!.ToJsonString(), (string?)document["_exp"]));
        Assert.Null((await GetJsonAsync(Reply.Administrator, "/db/a")).Json["_exp"]);
    }
}
