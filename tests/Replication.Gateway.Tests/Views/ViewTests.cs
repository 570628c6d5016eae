using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests;

public sealed class ViewTests : DocumentTest
{
    private const string Sales = "function (doc) { if (doc.shop) emit([doc.shop, doc.item], doc.price); }";

    public override async Task InitializeAsync()
    {
        await base.InitializeAsync();
        await AdminAsync("POST /db/_bulk_docs", Json(
            "{'docs':[{'_id':'a','shop':'east','item':'tea','price':3},{'_id':'b','shop':'east','item':'Bread','price':2},{'_id':'c','shop':'West','item':'tea','price':4},"
            + "{'_id':'d','shop':'east','item':'tea','price':5},{'_id':'e'}]}"));
    }

    [Theory]
    [InlineData("reduce=false", "4 0 b a d c")]
    [InlineData("reduce=false&descending=true&skip=1&limit=2", "4 1 d a")]
    [InlineData("reduce=false&key=['east','tea']", "4 1 a d")]
    [InlineData("reduce=false&keys=[['West','tea'],7,['east','Bread']]", "4 3 c b")]
    [InlineData("reduce=false&startkey=['east']&endkey=['east',{}]", "4 0 b a d")]
    [InlineData("reduce=false&start_key=['east','tea']&start_key_doc_id=b", "4 2 d c")]
    [InlineData("reduce=false&endkey=['east','tea']&inclusive_end=false", "4 0 b")]
    [InlineData("reduce=false&endkey=['east','tea']&endkey_docid=a&startkey_docid=z", "4 0 b a")]
    [InlineData("reduce=false&prefix=['West']&sorted=false&stable=true", "4 3 c")]
    [InlineData("reduce=false&startkey=['z']", "4 4")]
    [InlineData("reduce=false&limit=0", "4 0")]
    [InlineData("", "null=14")]
    [InlineData("group_level=1", "['east']=10 ['West']=4")]
    [InlineData("group=true&skip=1", "['east','tea']=8 ['West','tea']=4")]
    [InlineData("group=true&keys=[['West','tea'],['no'],['east','tea']]", "['West','tea']=4 ['east','tea']=8")]
    [InlineData("startkey=['east','c']&endkey=['f']", "null=8")]
    [InlineData("key=1", "")]
    public async Task A_view_takes_CouchDBs_parameters_in_the_URL_or_in_a_body(string query, string expected)
    {
        await DesignAsync(Sales, "_sum");
        var body = new JsonObject(query.Split('&', StringSplitOptions.RemoveEmptyEntries).Select(part => part.Split('='))
            .Select(part => KeyValuePair.Create(part[0], part[0].Contains("doc", StringComparison.Ordinal) ? JsonValue.Create(part[1]) : JsonNode.Parse(Json(part[1])))));

        Assert.Equal(Json(expected), Summary((await AdminAsync($"GET /db/_design/app/_view/v?{Json(query)}")).Json));
        Assert.Equal(Json(expected), Summary((await AdminAsync("POST /db/_design/app/_view/v", body.ToJsonString())).Json));
        Assert.Equal([Json(expected), "null=14"], (await AdminAsync("POST /db/_design/app/_view/v/queries", $"{{\"queries\":[{body},{{}}]}}")).Json["results"]!.AsArray().Select(Summary));
    }

    [Fact]
    public async Task Wrong_queries_get_CouchDBs_errors_and_the_public_port_shows_nothing()
    {
        await DesignAsync(Sales, "_count");
        string[] queries = ["limit=-1", "descending=maybe", "key=tea", "keys=3", "include_docs=true", "keys=[1,2]", "startkey=2&endkey=1", "reduce=false&group=true", "stale=soon", "limti=3"];
        foreach (var query in queries)
        {
            Assert.Equal((query, "400 query_parse_error"), (query, await ErrorAsync($"GET /db/_design/app/_view/v?{query}")));
        }

        Assert.Equal("missing_named_view", (string?)(await SendAsync(Reply.Administrator, "GET /db/_design/app/_view/other")).Json["reason"]);
        Assert.Equal("404 not_found", await ErrorAsync("GET /db/_design/other/_view/v"));
        Assert.Equal(400, (await SendAsync(Reply.Administrator, "GET /db/_design_docs?limit=0")).Status);
        foreach (var request in (string[])["GET /db/_design/app", "PUT /db/_design/app", "GET /db/_design/app/_view/v", "POST /db/_design/app/_view/v"])
        {
            Assert.Equal(403, (await SendAsync(Alice, request)).Status);
        }
    }

    [Theory]
    [InlineData("{'views':{'v':{'map':'function (doc) {'}}}", "compilation_error")]
    [InlineData("{'views':{'v':{'map':'42'}}}", "compilation_error")]
    [InlineData("{'views':{'v':{'map':'async function (doc) {}'}}}", "compilation_error")]
    [InlineData("{'views':{'v':{'map':'doc => 1','reduce':'('}}}", "compilation_error")]
    [InlineData("{'views':{'v':{'map':'doc => 1','reduce':'_median'}}}", "invalid_design_doc")]
    [InlineData("{'views':{'v':{'reduce':'_sum'}}}", "invalid_design_doc")]
    [InlineData("{'views':[]}", "invalid_design_doc")]
    [InlineData("{'language':'erlang'}", "invalid_design_doc")]
    [InlineData("{'validate_doc_update':'function () {}'}", "invalid_design_doc")]
    public async Task A_design_document_that_cannot_be_served_is_refused_and_changes_nothing(string body, string error)
    {
        await DesignAsync(Sales, "_count");

        Assert.Equal($"400 {error}", await ErrorAsync("PUT /db/_design/app", Json(body)));
        Assert.Equal("null=4", await QueryAsync());
    }

    [Theory]
    [InlineData("+1")]
    [InlineData(".a")]
    [InlineData("()")]
    public async Task A_function_whose_chain_would_overflow_the_stack_is_refused_wherever_it_is_given(string link)
    {
        var source = $"function (doc) {{ return doc{string.Concat(Enumerable.Repeat(link, 200_000))}; }}";
        (string Request, string Body)[] requests =
        [
            ("PUT /db/_design/app", $"{{'views':{{'v':{{'map':'{source}'}}}}}}"),
            ("PUT /db/_design/app", $"{{'views':{{'v':{{'map':'doc => 1','reduce':'{source}'}}}}}}"),
            ("PUT /deep/", $"{{'sync':'{source}'}}"),
            ("PUT /db/_replication/r", $"{{'remote':'http://127.0.0.1:1/db','direction':'pull','initial_state':'stopped','conflict_resolution_type':'custom','custom_conflict_resolver':'{source}'}}"),
        ];
        foreach (var (request, body) in requests)
        {
            var reply = await SendAsync(Reply.Administrator, request, Json(body));
            Assert.Contains("more than 256 deep", reply.Text, StringComparison.Ordinal);
            Assert.Equal(400, reply.Status);
        }

        await DesignAsync($"function (doc) {{ emit(null, 0{string.Concat(Enumerable.Repeat("+1", 240))}); }}", "_sum");
        Assert.Equal("null=1200", await QueryAsync());
    }

    [Fact]
    public async Task A_design_document_has_revisions_outlasts_a_restart_and_rebuilds_only_what_changed()
    {
        // Only a view that was not built again has the same random numbers.
        const string Stamped = "function (doc) { emit(doc._id, Math.random()); }";
        var first = await DesignAsync(Stamped, "_sum");
        var before = await QueryAsync();
        await StartAsync();
        var design = (await AdminAsync("GET /db/_design/app")).Json;
        Assert.Equal(("_design/app", first, Stamped), ((string?)design["_id"], (string?)design["_rev"], (string?)design["views"]!["v"]!["map"]));

        design["views"]!["more"] = new JsonObject { ["map"] = Sales };
        var second = (string)(await AdminAsync("PUT /db/_design/app", design.ToJsonString())).Json["rev"]!;
        Assert.Equal(before, await QueryAsync());
        Assert.Equal("409 conflict", await ErrorAsync("PUT /db/_design/app", design.ToJsonString()));
        Assert.Equal("409 conflict", await ErrorAsync($"DELETE /db/_design/app?rev={first}"));
        Assert.Equal(second, (string?)(await AdminAsync("GET /db/_design_docs")).Json["rows"]![0]!["value"]!["rev"]);

        var third = await DesignAsync(Sales, "_stats");
        Assert.Equal(Json("null={'sum':14,'count':4,'min':2,'max':5,'sumsqr':54}"), await QueryAsync());
        Assert.True(Served.Database.DeleteIndex(Assert.Single(Served.Database.GetIndexes())));
        Assert.Equal("4 0 b a d c", await QueryAsync("reduce=false"));
        Assert.DoesNotContain("_design", (await AdminAsync("GET /db/_changes")).Text, StringComparison.Ordinal);

        await AdminAsync($"DELETE /db/_design/app?rev={third}");
        Assert.Equal("404 not_found", await ErrorAsync("GET /db/_design/app"));
        Assert.Empty(Served.Database.GetIndexes());
        Served.Database.PerformMaintenance(MaintenanceType.IntegrityCheck);
    }

    [Fact]
    public async Task A_view_follows_edits_deletions_and_purges_and_can_be_read_stale()
    {
        await DesignAsync(Sales, "_sum");
        Assert.Equal("null=14", await QueryAsync());

        await AdminAsync($"DELETE /db/a?rev={await PutAsync("a", "{}")}");
        await AdminAsync("POST /db/_purge", Json("{'b':['*']}"));
        await PutAsync("c", Json("{'shop':'north','price':100}"));

        Assert.Equal("null=14", await QueryAsync("stale=ok"));
        Assert.Equal("null=14", await QueryAsync("update=lazy"));
        using var deadline = new CancellationTokenSource(Deadline);
        while (await QueryAsync("update=false") != "null=105")
        {
            deadline.Token.ThrowIfCancellationRequested();
        }

        Assert.Equal((long?)(await AdminAsync("GET /db/")).Json["update_seq"], (long?)(await AdminAsync("GET /db/_design/app/_view/v?update_seq=true")).Json["update_seq"]);
    }

    [Fact]
    public async Task Rows_come_with_their_own_or_their_linked_documents()
    {
        await PutAsync("list", Json("{'to':['a','gone'],'big':9007199254740993,'_attachments':{'f':{'data':'" + Secret + "'}}}"));
        await DesignAsync("function (doc, meta) { (doc.to || []).forEach(function (id, i) { emit(i, {_id: id}); }); if (doc.to) emit(meta.id, doc.big); }");

        var rows = (await AdminAsync("GET /db/_design/app/_view/v?include_docs=true&attachments=true")).Json["rows"]!.AsArray();

        Assert.Equal(["list", "list", "list"], Column(rows, "id"));
        Assert.Equal(["a", null, "list"], rows.Select(row => (string?)row!["doc"]?["_id"]));
        Assert.Equal((3, Secret, "9007199254740993"), ((int)rows[0]!["doc"]!["price"]!, (string?)rows[2]!["doc"]!["_attachments"]!["f"]!["data"], (string?)rows[2]!["value"]));
    }

    [Fact]
    public async Task A_JavaScript_reduce_gets_keys_with_ids_and_then_its_own_results()
    {
        await DesignAsync(
            "function (doc) { for (var i = 0; i < 300; i++) emit(i, 1); }",
            "function (keys, values, rereduce) { return rereduce ? {n: sum(values.map(v => v.n)), again: keys === null} : {n: keys.filter(k => k[1] === 'a' && k[0] >= 100).length, again: false}; }");

        Assert.Equal(Json("null={'n':200,'again':true}"), await QueryAsync());
        Assert.StartsWith(Json("null={'n':1,"), await QueryAsync("key=150"), StringComparison.Ordinal);

        await DesignAsync(Sales, "function () { throw new Error('No.'); }");
        Assert.Equal("500 reduce_error", await ErrorAsync("GET /db/_design/app/_view/v"));
        Assert.Equal("4 0 b a d c", await QueryAsync("reduce=false"));
    }

    [Theory]
    [InlineData("throw new Error('No good.')", "No good.")]
    [InlineData("doc.no.such", "threw an exception")]
    [InlineData("(function again() { again(); })()", "recursed too deeply")]
    [InlineData("for (var s = 'x'; ; ) s = (s + s).toUpperCase()", "memory")]
    [InlineData("var o = {}; o.o = o; emit(o)", "threw an exception")]
    [InlineData("for (var i = 0, o = []; i < 250; i++) o = [o]; emit(o)", "nested")]
    [InlineData("try { emit('k'.repeat(70000)); } catch (e) { }", "a key of")]
    public async Task A_map_function_that_fails_leaves_that_document_out_and_says_so(string fault, string reason)
    {
        await DesignAsync($"function (doc) {{ emit(doc._id); if (doc._id === 'b') {{ {fault}; }} }}");

        Assert.Equal("4 0 a c d e", await QueryAsync());
        var failure = Assert.Single((await AdminAsync("GET /db/_design/app/_view/v/_failures")).Json["rows"]!.AsArray())!;
        Assert.Equal("b", (string?)failure["id"]);
        Assert.Contains(reason, (string?)failure["reason"], StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_map_function_is_stopped_at_the_time_limit_and_keeps_nothing_between_calls()
    {
        await AdminAsync("PUT /slow/", Json("{'javascript_timeout_secs':1}"));
        await AdminAsync("PUT /slow/a", "{}");
        await AdminAsync("PUT /slow/_design/app", Json("{'views':{'v':{'map':'function () { for (;;); }'}}}"));
        await DesignAsync("function (doc) { seen = (typeof seen === 'number' ? seen : 0) + 1; emit(null, seen); }", "_sum");

        Assert.Contains("ran for more than 1 second", (await AdminAsync("GET /slow/_design/app/_view/v/_failures")).Text, StringComparison.Ordinal);
        Assert.Equal("null=5", await QueryAsync());
    }

    [Fact]
    public async Task Queries_beside_changes_of_their_design_document_give_one_version_or_the_other()
    {
        await DesignAsync(Sales, "_count");
        var changing = Task.Run(async () =>
        {
            for (var i = 0; i < 20; i++)
            {
                await DesignAsync(Sales, i % 2 == 0 ? "_sum" : "_count");
            }
        });

        await Task.WhenAll(Enumerable.Range(0, 2).Select(async _ =>
        {
            while (!changing.IsCompleted)
            {
                Assert.Contains(await QueryAsync(), (string[])["null=4", "null=14"]);
            }
        }).Append(changing));
        Served.Database.PerformMaintenance(MaintenanceType.IntegrityCheck);
    }

    private static string Summary(JsonNode? result) => result!["total_rows"] is null
        ? string.Join(' ', result["rows"]!.AsArray().Select(row => $"{row!["key"]?.ToJsonString() ?? "null"}={row["value"]!.ToJsonString()}"))
        : string.Join(' ', [$"{result["total_rows"]}", $"{result["offset"]}", .. Column(result["rows"], "id")]);

    private async Task<string> DesignAsync(string map, string? reduce = null) =>
        (string)(await AdminAsync("PUT /db/_design/app", new JsonObject { ["views"] = new JsonObject { ["v"] = new JsonObject { ["map"] = map, ["reduce"] = reduce } } }.ToJsonString())).Json["rev"]!;

    private async Task<string> QueryAsync(string query = "") => Summary((await AdminAsync($"GET /db/_design/app/_view/v?{query}")).Json);

    private async Task<string> ErrorAsync(string request, string? json = null)
    {
        var reply = await SendAsync(Reply.Administrator, request, json);
        return $"{reply.Status} {reply.Json["error"]}";
    }
}
