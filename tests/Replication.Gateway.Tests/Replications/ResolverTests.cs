using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests.Replications;

public sealed class ResolverTests : PairTest
{
    private const string Ours = """{"side":"local","big":9223372036854775807,"fine":0.12345678901234567890123,"one":1.0}""";
    private const string Theirs = """{"side":"remote","text":"9223372036854775807","channels":["r"]}""";

    [Theory]
    [InlineData("default", "", Theirs)]
    [InlineData("localWins", "", Ours)]
    [InlineData("remoteWins", "function () { return null; }", Theirs)]
    [InlineData("custom", "", Theirs)]
    [InlineData("custom", "function (conflict) { return conflict.LocalDocument; }", Ours)]
    [InlineData("custom", "conflict => defaultPolicy(conflict)", Theirs)]
    [InlineData(
        "custom",
        "function (c) { return Object.assign({}, c.LocalDocument, c.RemoteDocument, { side: c.LocalDocument._id + c.RemoteDocument._rev[0] }); }",
        """{"side":"doc2","big":9223372036854775807,"fine":0.12345678901234567890123,"one":1,"text":"9223372036854775807","channels":["r"]}""")]
    [InlineData("custom", "function () { return null; }", null)]
    [InlineData("custom", "function () { return nil; }", null)]
    [InlineData("custom", "function () { return { _deleted: true }; }", null)]
    public async Task Both_sides_end_with_what_the_resolver_chose_and_nothing_is_left_to_do(string type, string function, string? expected)
    {
        await Near.UserAsync("ann", "r");
        var status = await ConflictAsync(type, function);

        foreach (var site in new[] { Near, Far })
        {
            var document = (await site.GetAsync("doc"))?.AsObject();
            _ = document is not null && document.Remove("_id") & document.Remove("_rev");
            Assert.Equal(expected, document?.ToJsonString());
        }

        Assert.Equal(expected?.Contains("channels", StringComparison.Ordinal) == true, (await SendAsync("ann", "GET /db/doc")).Status == 200);
        Assert.Equal($"{Pair.Counts(status, "docs_read docs_written")} 0", Pair.Counts(await Link.RunAgainAsync(), "docs_read docs_written docs_rejected"));
    }

    [Theory]
    [InlineData("function () { throw new Error('boom'); }", "threw an exception: boom")]
    [InlineData("function () { }", "must return a document")]
    [InlineData("function () { for (;;) { } }", "ran for more than 2 seconds")]
    [InlineData("function () { return { _sync: 1 }; }", "is reserved")]
    [InlineData("function () { return { _attachments: { a: { digest: 'sha1-2jmj7l5rSw0yVb/vlWAYkK/YBwk=' } } }; }", "neither side has")]
    [InlineData("function () { return { refuse: { forbidden: 'no merges' } }; }", "no merges")]
    [InlineData("function () { return { refuse: 'a fault' }; }", "sync function threw")]
    public async Task A_conflict_whose_answer_fails_is_kept_and_listed_and_a_mended_resolver_settles_it(string function, string reason)
    {
        await (function.Contains("for (", StringComparison.Ordinal) ? AdminAsync("POST /db/_config", """{"javascript_timeout_secs":2}""") : Task.CompletedTask);

        var status = await ConflictAsync("custom", function);

        Assert.Contains(reason, (string?)status["rejected"]!.AsArray().Single(each => (string?)each!["direction"] == "pull")!["reason"]);
        Assert.Equal(("1", "local", "remote"), (Pair.Counts(status, "rejected_by_local"), (string?)(await Near.GetAsync("doc"))!["side"], (string?)(await Far.GetAsync("doc"))!["side"]));

        await Link.UpdateAsync("""{"conflict_resolution_type":"localWins"}""");
        Assert.Equal(("0", "local"), (Pair.Counts(await Link.RunAgainAsync(), "docs_rejected"), (string?)(await Far.GetAsync("doc"))!["side"]));
    }

    [Fact]
    public async Task The_documented_function_works_in_backticks_and_its_lines_are_logged()
    {
        await Near.PutAsync("doc", Ours);
        await Far.PutAsync("doc", Theirs);

        await Link.UpdateAsync($$"""
            { "remote": "http://sync:password@{{Far.Public}}/far", "direction": "pull", "conflict_resolution_type": "custom",
              "custom_conflict_resolver": `
                function(conflict) {
                    console.log("Doc ID: "+conflict.LocalDocument._id);
                    console.log("Full remote doc: "+JSON.stringify(conflict.RemoteDocument));
                    return conflict.RemoteDocument;
                }
              ` }
            """);

        Assert.Equal("remote", (string?)(await Link.AgreedAsync("doc"))["side"]);
        Assert.Contains("Doc ID: doc", Log.Text);
    }

    [Theory]
    [InlineData("localWins", "kept")]
    [InlineData("remoteWins", "ended")]
    public async Task A_chosen_side_wins_against_a_deletion_and_as_one(string type, string live)
    {
        await Near.RouteAsync("kept ended", "a");
        await Link.RunAsync("pushAndPull", $"\"conflict_resolution_type\":\"{type}\"");
        await Task.WhenAll(Near.RouteAsync("kept", "b"), Far.DeleteAsync("kept"), Near.DeleteAsync("ended"), Far.RouteAsync("ended", "b"));

        await Link.RunAgainAsync();

        Assert.Equal((live, live), (await Pair.IdsAsync(Near), await Pair.IdsAsync(Far)));
    }

    private async Task<JsonNode> ConflictAsync(string type, string function)
    {
        await Near.PutAsync("doc", Ours);
        await Far.PutAsync("doc", "{}");
        await Far.PutAsync("doc", Theirs);
        return await Link.RunAsync("pushAndPull", $"\"conflict_resolution_type\":\"{type}\",\"custom_conflict_resolver\":{JsonValue.Create(function).ToJsonString()}");
    }
}
