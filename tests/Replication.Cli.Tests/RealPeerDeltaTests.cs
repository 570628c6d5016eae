using System.Text.Json.Nodes;

namespace Replication.Cli.Tests;

public sealed class RealPeerDeltaTests : Pairing
{
    private static readonly string Text = string.Concat(Enumerable.Range(0, 60).Select(i => $"line {i}: h\\u00e9llo \\\"wörld\\\" 😀|\\n"));

    [NeedsTheory(Needs.RealPeer)]
    [InlineData(Role.Listen)]
    [InlineData(Role.Sync)]
    [InlineData(Role.Listen, "--vv")]
    [InlineData(Role.Sync, "--vv")]
    public async Task Edits_cross_as_deltas_to_and_from_the_real_engine(Role role, params string[] mode)
    {
        await Theirs.SucceedAsync("info", mode);

        // As a listener, the real engine keeps a base only of what was pushed to it.
        await Ours.WriteAsync(Line("ours", 0), Line("theirs", 0));
        await MeetAsync(role);
        var (deltas, refused) = (0, 0);
        Proxy.Listener = crossing =>
        {
            deltas += crossing.Request.Properties.Has("deltaSrc"u8) && crossing.IsAcknowledgement ? 1 : 0;
            refused += crossing.Profile == "rev" && crossing.Reply?.Error is not null ? 1 : 0;
            return Task.CompletedTask;
        };
        await Task.WhenAll(Ours.WriteAsync(Line("ours", 1)), Theirs.WriteAsync(Line("theirs", 1)));

        await MeetAsync(role);

        var theirs = (await Theirs.SucceedAsync("dump")).Lines.Select(line => JsonNode.Parse(line)!["body"]);
        var ours = (await Ours.BodiesAsync()).Values.Select(body => JsonNode.Parse(body));
        var expected = JsonNode.Parse($"{{{Body(1)}}}");
        Assert.Equal(4, theirs.Concat(ours).Count(body => JsonNode.DeepEquals(expected, body)));
        Assert.Equal((2, 0), (deltas, refused));
    }

    private static string Line(string id, int edit) => $$"""{"_id":"{{id}}",{{Body(edit)}}}""";

    private static string Body(int edit) => edit == 0
        ? $$""" "big":9007199254740993,"gone":1,"grow":[1,2,3],"kind":1,"rows":[{"a":1},{"a":2,"p":"{{Text}}"}],"shrink":[1,2,3,"{{Text}}",5],"text":"{{Text}}" """
        : $$""" "big":9007199254740993,"grow":[1,9,3,4],"kind":{},"rows":[{"a":1},{"a":null,"p":"{{Text}}"}],"shrink":[1,2,3,"{{Text}}"],"text":"{{Text.Replace("line 30:", "é\\t|", StringComparison.Ordinal)}}!","zip":[[]] """;
}
