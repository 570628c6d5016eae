using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests.Feeds;

public sealed class SyncFunctionTests : FeedTest
{
    private const string Evaluating = "/* Before. */ function named(doc, oldDoc, meta) { eval(doc.js); }; // After.\nfunction helper() { return 'helped'; }";

    [Fact]
    public async Task The_functions_treat_odd_arguments_as_Sync_Gateway_does()
    {
        await CreateAsync(Evaluating);
        await GiveAsync("u", "a", "role:r");
        (string Script, string Outcome)[] cases =
        [
            ("channel(null, 1, 'a', ['b', 2, ['c']], {})", "a,b"), ("channel(helper())", "helped"), ("channel('a,b')", "500"), ("channel('')", "500"),
            ("requireUser(['x', 'u'])", ""), ("requireUser(null)", "403"), ("requireUser('*')", "403"), ("requireAdmin()", "403"),
            ("requireRole('r')", ""), ("requireRole('role:r')", "403"), ("requireAccess(['x', '!'])", ""), ("requireAccess([])", "403"),
            ("access('u', '*')", ""), ("requireAccess('*')", "403"), ("access(null, 'a,b')", ""), ("access('a:b', 'a')", "500"), ("role('u', 'r')", "500"),
            ("throw {forbidden: null, unauthorized: 'no'}", "401"), ("throw Object.create({forbidden: 'no'})", "403"), ("throw {forbidden: ''}", "500"),
            ("throw null", "500"), ("reject(404, 'gone')", "404"), ("reject(200)", ""), ("try { requireAdmin(); } catch (e) { channel('caught'); }", "caught"),
            ("channel(typeof System + typeof importNamespace + typeof require)", "undefinedundefinedundefined"),
        ];
        foreach (var (script, outcome) in cases)
        {
            Assert.Equal((script, outcome), (script, await OutcomeAsync(script)));
        }
    }

    [Theory]
    [InlineData("for (;;) {}")]
    [InlineData("for (;;) { try { for (;;) {} } catch (e) {} }")]
    [InlineData("throw { get forbidden() { for (;;) {} } }")]
    [InlineData("/^(a+)+$/.test('a'.repeat(60) + 'b')")]
    [InlineData("(function f() { f(); })()")]
    [InlineData("eval('('.repeat(100000))")]
    [InlineData("var a = []; for (var i = 0; i < 100000; i++) a = [a]; JSON.stringify(a)")]
    [InlineData("for (var s = 'x'; ; s += s) {}")]
    [InlineData("'x'.repeat(5e8)")]
    [InlineData("'x'.padEnd(5e8)")]
    [InlineData("Array(1000).fill('x'.repeat(1e6)).join()")]
    [InlineData("new Uint8Array(2e9).fill(1)")]
    public async Task A_runaway_function_fails_its_own_write_alone(string script)
    {
        await CreateAsync(Evaluating, new JsonObject { ["javascript_timeout_secs"] = 1 });
        var results = await Served.Writer.WriteAsync(Caller.Administrator, [Edit("bad", JsonSerializer.Serialize(new { js = script })), Edit("good", "{}")]);
        Assert.Equal([500, null], results.Select(result => result.Error?.Code));
        Assert.Null(Stored("bad"));
    }

    [Fact]
    public void What_is_spent_between_two_calls_does_not_count_against_a_large_document()
    {
        using var runner = new ScriptRunner(new ScriptSettings("function () { }", 1, Deadline, XattrKey: null, _ => { }));
        var body = DocumentBody.Parse(JsonSerializer.SerializeToUtf8Bytes(new { text = new string('a', 100_000), list = new int[50_000] }));
        for (var spent = 0; spent < 1024; spent++)
        {
            GC.KeepAlive(GC.AllocateUninitializedArray<byte>(1024 * 1024));
        }

        Assert.Null(runner.Run(new SyncCall("d", Revision.ChildOf([], body, deleted: false), Old: null, UserAccess.Everything)).Error);
    }

    [Theory]
    [InlineData("isAdmin = true", "typeof isAdmin")]
    [InlineData("named.isAdmin = true", "typeof named.isAdmin")]
    [InlineData("({})['__proto__'].isAdmin = true", "typeof doc.isAdmin")]
    [InlineData("requireAdmin = function () {}", "(function () { try { requireAdmin(); } catch (e) { return 'undefined'; } })()")]
    public async Task One_call_leaves_nothing_for_the_next(string first, string second)
    {
        await CreateAsync(Evaluating);
        Assert.Equal("", await OutcomeAsync(first));
        Assert.Equal("undefined", await OutcomeAsync($"channel({second})"));
    }

    [Theory]
    [InlineData("async function (doc) { requireAdmin(); }")]
    [InlineData("function* (doc) { requireAdmin(); }")]
    [InlineData("42")]
    [InlineData("function (doc) {")]
    public async Task A_source_that_is_no_plain_function_is_refused(string source) =>
        Assert.Equal(400, (await SendAsync(Reply.Administrator, "PUT /db/", new JsonObject { ["sync"] = source }.ToJsonString())).Status);

    [Fact]
    public async Task Integers_that_JavaScript_would_round_keep_their_digits()
    {
        await CreateAsync("function (doc) { channel('a' + doc.big, 'b' + doc.list[0], 'c' + (doc.safe - 1)); doc.big = 0; }");
        await PutAsync("d", """{"big":9007199254740993,"list":[-18446744073709551617],"safe":9007199254740991}""");
        Assert.Equal(["a9007199254740993", "b-18446744073709551617", "c9007199254740990"], Stored("d")!.Tree.Body.Routing!.Channels);
        Assert.Contains("\"big\":9007199254740993,", (await AdminAsync("GET /db/d")).Text, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Nobody_takes_a_document_over_through_a_new_or_a_closed_branch()
    {
        await CreateAsync("function (doc, oldDoc) { if (oldDoc && !oldDoc._deleted) requireUser(oldDoc.owner); }");
        await WriteAsync(Branch("d", """{"owner":"ann"}""", false, "1-b"), Branch("d", "{}", true, "2-a", "1-a"));
        var results = await Served.Writer.WriteAsync(CallerOf("bob"), [Branch("d", "{}", false, "3-a", "2-a", "1-a"), Branch("d", "{}", false, "1-c")]);
        Assert.Equal([403, 403], results.Select(result => result.Error?.Code));
    }

    [Fact]
    public async Task Concurrent_writers_are_each_judged_against_the_revision_that_they_replace()
    {
        await CreateAsync("function (doc, oldDoc) { channel('after' + (oldDoc ? oldDoc.n : '')); }");
        var written = await Task.WhenAll(Enumerable.Range(0, 12).Select(n => Task.Run(() => WriteAsync(Edit("d", $$"""{"n":{{n}}}""")))));
        var bodies = written.OrderBy(document => document!.Sequence).Select(document => document!.Tree.Body).ToList();
        Assert.Equal(bodies.SkipLast(1).Select(body => $"after{JsonNode.Parse(body.Json.Span)!["n"]}").Prepend("after"), bodies.Select(body => body.Routing!.Channels.Single()));
    }

    [Fact]
    public async Task A_write_that_a_new_function_overtakes_is_routed_again()
    {
        await CreateAsync("function () { channel('old'); }");
        var edit = Edit("d", "{}");
        var change = new Lazy<bool>(() => SetFunctionAsync("function () { channel('new'); }").Wait(Deadline));
        var written = await WriteAsync(edit with { Build = (current, discards) => change.Value ? edit.Build(current, discards) : throw new TimeoutException() });
        Assert.Equal(["new"], written!.Tree.Body.Routing!.Channels);
    }

    [Fact]
    public async Task A_dry_run_tells_what_would_happen_and_writes_nothing()
    {
        await CreateAsync(Granting);
        var trial = (await AdminAsync("POST /db/_sync", """{"doc":{"_id":"d","channels":"a","to":"u","grant":"b"}}""")).Text;
        Assert.Equal("""{"accepted":true,"channels":["a"],"access":{"u":["b"]},"roles":{},"expiry":null,"logs":[]}""", trial);
        var refused = (await AdminAsync("POST /db/_sync", """{"doc":{},"sync_function":"function (d) { console.log('saw', [1]); throw {forbidden: 'no'}; }"}""")).Json;
        Assert.Equal((403, "no", "saw [1]"), ((int)refused["status"]!, (string)refused["exception"]!, (string)refused["logs"]![0]!));
        foreach (var bad in (string[])["""{"doc":1}""", """{"doc":{},"sync_function":1}""", """{"doc":{},"user":1}""", """{"dok":{}}""", "{}"])
        {
            Assert.Equal((bad, 400), (bad, (await SendAsync(Reply.Administrator, "POST /db/_sync", bad)).Status));
        }

        Assert.Null(Stored("d"));
    }

    /// <summary>The channels of a new document whose write runs the script, or the status of its refusal.</summary>
    private async Task<string> OutcomeAsync(string script)
    {
        var result = (await Served.Writer.WriteAsync(CallerOf("u"), [Edit(Guid.NewGuid().ToString(), JsonSerializer.Serialize(new { js = script }))]))[0];
        return result.Error is { } error ? $"{error.Code}" : string.Join(',', result.Document!.Tree.Body.Routing!.Channels);
    }
}
