using System.Text.Json.Nodes;

namespace Replication.Cli.Tests;

public sealed class RealPeerConflictTests : Pairing
{
    /// <summary>Each side makes more edits of one document, and deletes one that the other edits.</summary>
    [NeedsTheory(Needs.RealPeer)]
    [InlineData("local")]
    [InlineData("remote")]
    [InlineData("merge")]
    [InlineData("default")]
    [InlineData("local", "--vv")]
    [InlineData("remote", "--vv")]
    [InlineData("merge", "--vv")]
    [InlineData("default", "--vv")]
    public async Task The_real_listener_takes_what_a_resolver_chose_and_then_nothing_moves(string resolver, params string[] mode)
    {
        await Theirs.SucceedAsync("info", mode);
        await Task.WhenAll(Ours.WriteAsync(Line("ours", 0, 0), Line("goneHere", 0, 0)), Theirs.WriteAsync(Line("theirs", 0, 0), Line("goneThere", 0, 0)));
        await MeetAsync(Role.Sync);
        await Task.WhenAll(
            Ours.WriteAsync([.. Enumerable.Range(1, 5).Select(i => Line("ours", i, 0)), Line("theirs", 1, 0), Docs.Delete("goneHere"), Line("goneThere", 1, 0)]),
            Theirs.WriteAsync([.. Enumerable.Range(1, 5).Select(i => Line("theirs", 0, i)), Line("ours", 0, 1), Docs.Delete("goneThere"), Line("goneHere", 0, 1)]));

        (await RunActiveAsync(Role.Sync, "--conflicts", resolver)).Expect(0);

        await AssertBothHoldAsync(resolver switch
        {
            "local" => "goneThere:1,0 ours:5,0 theirs:1,0",
            "remote" => "goneHere:0,1 ours:0,1 theirs:0,5",
            "merge" => "ours:5,1 theirs:1,5",

            // With vectors the later edit wins, and the two sides wrote at once.
            _ => mode.Length == 0 ? "ours:5,0 theirs:0,5" : null,
        });

        // Both build on the outcome with no further conflict, whichever of them connects.
        await Task.WhenAll(Ours.WriteAsync(Line("theirs", 7, 7), Line("goneThere", 7, 7)), Theirs.WriteAsync(Line("ours", 8, 8), Line("goneHere", 8, 8)));
        var outcome = (await RunActiveAsync(Role.Listen)).Expect(0);
        Assert.Equal(((2, 2), 0), (outcome.Moved, (int)outcome.Json["doc_error_count"]!));
        await AssertBothHoldAsync("goneHere:8,8 goneThere:7,7 ours:8,8 theirs:7,7");
    }

    private static string Line(string id, int a, int b) => $$"""{"_id":"{{id}}","a":{{a}},"b":{{b}}}""";

    private static string Summary(IEnumerable<(string Id, JsonNode Body)> documents) =>
        string.Join(' ', documents.Select(each => $"{each.Id}:{each.Body["a"]},{each.Body["b"]}").Order(StringComparer.Ordinal));

    private async Task AssertBothHoldAsync(string? expected)
    {
        var rows = (await Theirs.SucceedAsync("dump")).Lines.Select(line => JsonNode.Parse(line)!).ToList();
        var theirs = Summary(rows.Where(row => (bool?)row["deleted"] != true).Select(row => ((string)row["id"]!, row["body"]!)));
        Assert.Equal((expected ?? theirs, expected ?? theirs), (theirs, Summary((await Ours.BodiesAsync()).Select(each => (each.Key, JsonNode.Parse(each.Value)!)))));
        Assert.DoesNotContain(rows, row => row["conflicted"] is not null);
        Assert.Equal((0, 0), await MeetAsync(Role.Sync));
    }
}
