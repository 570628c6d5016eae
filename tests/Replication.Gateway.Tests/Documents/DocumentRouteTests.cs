namespace Replication.Gateway.Tests;

public sealed class DocumentRouteTests : DocumentTest
{
    [Fact]
    public async Task Each_bad_document_of_a_batch_fails_alone()
    {
        string[] faults =
        [
            "'_rev':1", "'_rev':'x'", "'_rev':'1-a','_deleted':1", "'_rev':'1-a','_exp':'soon'", "'_rev':'1-a','_sync':1", "'_rev':'1-a','_attachments':[]",
            "'_rev':'1-a','_attachments':{'f':{'data':'!'}}", "'_revisions':{'start':1,'ids':['a','b']}", "'_revisions':{'start':2,'ids':[null]}",
            "'_rev':'2-b','_revisions':{'start':2,'ids':['a']}",
        ];
        var documents = faults.Append("'_rev':'1-a'").Select(members => "{'_id':'a'," + members + "}");
        var reply = await AdminAsync("POST /db/_bulk_docs", Json("{'new_edits':false,'docs':[" + string.Join(',', documents) + "]}"));
        Assert.Equal([.. faults.Select(_ => "400"), null], Column(reply.Json, "status"));
    }

    [Fact]
    public async Task Latest_follows_a_revision_to_its_readable_leaves()
    {
        var first = await PutAsync("a", Json("{'channels':'A'}"));
        var second = await PutAsync("a", Json("{'channels':'A','n':2}"));
        Assert.Equal(second, await LatestAsync(Alice));
        var third = await PutAsync("a", Json("{'channels':'B'}"));
        Assert.Equal((first, third), (await LatestAsync(Alice), await LatestAsync(Reply.Administrator)));

        async Task<string?> LatestAsync(string who) => (string?)(await GetJsonAsync(who, $"/db/a?latest=true&open_revs=[\"{first}\"]")).Json[0]!["ok"]!["_rev"];
    }

    [Fact]
    public async Task Revs_diff_names_what_is_missing_and_passes_over_design_documents()
    {
        await AdminAsync("PUT /db/a?new_edits=false", Json("{'_revisions':{'start':2,'ids':['b','a']}}"));
        var reply = await SendAsync(Alice, "POST /db/_revs_diff", Json("{'a':['1-a','3-c'],'b':[],'_design/x':['1-a']}"));
        Assert.Equal(Json("{'a':{'missing':['3-c'],'possible_ancestors':['2-b']}}"), reply.Text);
    }

    [Fact]
    public async Task A_local_document_is_shared_and_refuses_a_stale_write()
    {
        await SendAsync(Alice, "PUT /db/_local/cp", Json("{'seq':1}"));
        Assert.Equal(Json("{'_id':'_local/cp','_rev':'0-1','seq':1}"), (await AdminAsync("GET /db/_local/cp")).Text);
        Assert.Equal(409, (await SendAsync(Alice, "PUT /db/_local/cp", "{}")).Status);
    }

    [Fact]
    public async Task Administrators_views_hide_names_on_request_and_keep_ids_as_text()
    {
        await PutAsync("%3Cb%3E", Json("{'channels':'private'}"));
        Assert.Contains("private", (await AdminAsync("GET /db/_raw/%3Cb%3E")).Text, StringComparison.Ordinal);
        Assert.DoesNotContain("private", (await AdminAsync("GET /db/_raw/%3Cb%3E?redact=true")).Text, StringComparison.Ordinal);
        Assert.Contains("<td>&lt;b&gt;</td>", (await AdminAsync("GET /db/_dumpchannel/private")).Text, StringComparison.Ordinal);
        Assert.Equal(404, (await SendAsync(Alice, "GET /db/_raw/%3Cb%3E")).Status);
    }
}
