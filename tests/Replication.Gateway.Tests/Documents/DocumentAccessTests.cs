namespace Replication.Gateway.Tests;

public sealed class DocumentAccessTests : DocumentTest
{
    private static readonly string Hidden = Json("{'channels':['B'],'word':'secret','_attachments':{'f':{'data':'" + Secret + "'}}}");

    [Fact]
    public async Task Knowing_a_digest_grants_nothing()
    {
        var revision = await PutAsync("hidden", Hidden);
        Assert.Equal(SecretDigest, (string?)(await AdminAsync("GET /db/hidden/f?meta=true")).Json["digest"]);
        string[] claims =
        [
            "'_attachments':{'f':{'stub':true,'digest':'" + SecretDigest + "'}}",
            "'_attachments':{'f':{'stub':true}}",
            "'_attachments':{'f':{'follows':true,'digest':'" + SecretDigest + "'}}",
            "'photo':{'@type':'blob','digest':'" + SecretDigest + "'}",
            "'photo':{'@type':'blob','digest':'" + SecretDigest + "'},'_attachments':{'blob_/photo':{'data':'eA==','digest':'" + SecretDigest + "'}}",
        ];
        foreach (var claim in claims)
        {
            Assert.Equal(400, (await SendAsync(Alice, "PUT /db/mine", Json("{'channels':['A']," + claim + "}"))).Status);
            Assert.Equal(400, (await SendAsync(Alice, $"PUT /db/hidden?rev={revision}", Json("{'channels':['A']," + claim + "}"))).Status);
            Assert.Equal(400, (await SendAsync(Alice, "PUT /db/hidden?new_edits=false", Json("{'_rev':'9-a','channels':['A']," + claim + "}"))).Status);
        }

        Assert.Equal(403, (await SendAsync(Alice, $"PUT /db/hidden/g?rev={revision}", "x")).Status);
        Assert.Equal(403, (await SendAsync(Alice, $"DELETE /db/hidden/f?rev={revision}")).Status);
    }

    [Fact]
    public async Task No_route_gives_an_old_revision_or_a_leaf_that_the_channels_deny()
    {
        var old = await PutAsync("a", Hidden);
        var current = await PutAsync("a", Json("{'channels':['A']}"));
        await AdminAsync("PUT /db/a?new_edits=false", Json("{'_rev':'1-0',") + Hidden[1..]);
        var replies = new List<Reply>();
        foreach (var revision in (string[])[old, "1-0"])
        {
            Assert.Contains("secret", (await AdminAsync($"GET /db/a?rev={revision}")).Text, StringComparison.Ordinal);
            Assert.True((bool?)(await GetJsonAsync(Alice, $"/db/a?rev={revision}")).Json["_removed"]);
            foreach (var path in (string[])["a?attachments=true&", "a?replicator2=true&", "a?latest=true&", "a/f?", "a/f?meta=true&", "a?open_revs=all&"])
            {
                replies.Add(await SendAsync(Alice, $"GET /db/{path}rev={revision}"));
            }

            replies.Add(await SendAsync(Alice, "POST /db/_bulk_get?attachments=true", Json("{'docs':[{'id':'a','rev':'" + revision + "'}]}")));
        }

        Assert.All(replies, reply => Assert.DoesNotMatch($"secret|{Secret}|sha1-", reply.Text));
        var shown = (await GetJsonAsync(Alice, "/db/a?conflicts=true")).Json;
        Assert.Equal((current, null), ((string?)shown["_rev"], shown["_conflicts"]));
        Assert.Equal("1-0", (string?)(await GetJsonAsync(Reply.Administrator, "/db/a?conflicts=true")).Json["_conflicts"]![0]);
    }

    [Fact]
    public async Task All_docs_lists_a_users_documents_in_order_across_pages()
    {
        var ids = Enumerable.Range(1000, 700).Select(number => $"d{number}").ToList();
        await AdminAsync("POST /db/_bulk_docs", Json($"{{'docs':[{string.Join(',', ids.Select((id, i) => $"{{'_id':'{id}','channels':['{(i % 2 == 0 ? "A" : "B")}','C']}}"))}]}}"));
        var rows = (await SendAsync(Alice, "GET /db/_all_docs?channels=true")).Json["rows"];
        Assert.Equal(ids.Where((_, i) => i % 2 == 0), Column(rows, "id"));
        Assert.Equal(Json("['A']"), rows![0]!["value"]!["channels"]!.ToJsonString());
        Assert.Equal(["d1502", "d1504"], Column((await SendAsync(Alice, $"GET /db/_all_docs?limit=2&startkey=d1500{new string('x', 3000)}")).Json["rows"], "id"));
        Assert.Equal([null, "forbidden", "not_found"], Column((await SendAsync(Alice, "POST /db/_all_docs", Json("{'keys':['d1000','d1001','x']}"))).Json["rows"], "error"));
    }
}
