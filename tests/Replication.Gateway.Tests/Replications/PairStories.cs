using System.Text;
using Replication.Gateway.Tests.Clients;

namespace Replication.Gateway.Tests.Replications;

/// <summary>What must hold whichever product is on either side. Both databases run <see cref="Site.Function"/>.</summary>
internal sealed class PairStories(Pair pair)
{
    private const string Continuous = "\"continuous\":true";

    public static TheoryData<string> All => [nameof(BothWays), nameof(Conflicts), nameof(ChannelsAndRemovals)];

    private Site Active => pair.Active;

    private Site Passive => pair.Passive;

    public static string Attached(string text, string more = "") =>
        $$$"""{{{{more}}}"_attachments":{"file":{"content_type":"text/plain","data":"{{{Convert.ToBase64String(Encoding.UTF8.GetBytes(text))}}}"}} }""";

    public static async Task<string> AttachmentAsync(Site site, string id) =>
        Encoding.UTF8.GetString(Convert.FromBase64String((string)(await site.GetAsync($"{id}?attachments=true"))!["_attachments"]!["file"]!["data"]!));

    public Task TellAsync(string story) => story switch
    {
        nameof(BothWays) => BothWays(),
        nameof(Conflicts) => Conflicts(),
        _ => ChannelsAndRemovals(),
    };

    private async Task BothWays()
    {
        var large = string.Concat(Enumerable.Range(0, 60_000));
        await Passive.UserAsync("sync", "*");
        await Active.PutAsync("ours", Attached(large));
        await Passive.PutAsync("theirs", Attached($"their {large}"));
        await Active.RouteAsync("old old", "a");
        await Passive.PutAsync("big", """{"n":9007199254740993}""");

        await pair.DefineAsync("pushAndPull", Continuous);

        await Task.WhenAll(pair.AgreedAsync("ours"), pair.AgreedAsync("theirs"), pair.AgreedAsync("old"));
        Assert.Equal((large, $"their {large}"), (await AttachmentAsync(Passive, "ours"), await AttachmentAsync(Active, "theirs")));
        Assert.Equal(9007199254740993, (long)(await pair.AgreedAsync("big"))["n"]!);

        await Passive.PutAsync("ours", Attached("replaced"));
        await Active.DeleteAsync("big");
        await Passive.DeleteAsync("old");
        await pair.AgreedAsync("ours");
        await Task.WhenAll(Pair.UntilIdsAsync(Active, "ours theirs"), Pair.UntilIdsAsync(Passive, "ours theirs"));
        Assert.Equal("replaced", await AttachmentAsync(Active, "ours"));

        await pair.ActAsync("stop");
        await pair.UntilAsync("stopped");
        await Active.RouteAsync("old", "a");
        await pair.ActAsync("start");
        await pair.AgreedAsync("old");
    }

    private async Task Conflicts()
    {
        await Passive.UserAsync("sync", "*");
        await Active.RouteAsync("here there deletedHere deletedThere", "a");
        await pair.DefineAsync("pushAndPull", Continuous);
        await Pair.UntilIdsAsync(Passive, "deletedHere deletedThere here there");
        await pair.ActAsync("stop");
        await pair.UntilAsync("stopped");

        await Active.PutAsync("here", Attached("ours"));
        await Active.PutAsync("here", Attached("ours", "\"by\":\"active\","));
        await Passive.PutAsync("here", Attached("theirs"));
        await Passive.PutAsync("there", "{}");
        await Passive.PutAsync("there", Attached("theirs", "\"by\":\"passive\","));
        await Active.PutAsync("there", Attached("ours"));
        await Active.DeleteAsync("deletedHere");
        await Passive.RouteAsync("deletedHere deletedHere", "b");
        await Passive.DeleteAsync("deletedThere");
        await Active.RouteAsync("deletedThere deletedThere", "b");
        await pair.ActAsync("start");

        Assert.Equal(("active", "passive"), ((string?)(await pair.AgreedAsync("here"))["by"], (string?)(await pair.AgreedAsync("there"))["by"]));
        Assert.Equal(("ours", "theirs"), (await AttachmentAsync(Passive, "here"), await AttachmentAsync(Active, "there")));
        await Task.WhenAll(Pair.UntilIdsAsync(Active, "here there"), Pair.UntilIdsAsync(Passive, "here there"));
    }

    private async Task ChannelsAndRemovals()
    {
        await Passive.UserAsync("sync", "a b c");
        await Passive.RouteAsync("moved stays", "a");
        await Passive.RouteAsync("revoked", "b");
        await Passive.RouteAsync("unasked", "c");
        await Active.RouteAsync("private", "c");
        await Active.RouteAsync("shared", "a");

        await pair.DefineAsync("pushAndPull", $$"""{{Continuous}},"purge_on_removal":true,"filter":"sync_gateway/bychannel","query_params":{"channels":["a","b"]}""");

        await Pair.UntilIdsAsync(Active, "moved private revoked shared stays");
        await Pair.UntilIdsAsync(Passive, "moved revoked shared stays unasked");

        await Passive.RouteAsync("moved", "z");
        await Pair.UntilIdsAsync(Active, "private revoked shared stays");
        await Passive.UserAsync("sync", "a c");
        await Pair.UntilIdsAsync(Active, "private shared stays");
        await Active.DeleteAsync("shared");
        await Pair.UntilIdsAsync(Passive, "moved revoked stays unasked");
    }
}
