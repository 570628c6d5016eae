using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests.Clients;

/// <summary>A vector has no branches, so a client of vectors sees a tree that PouchDB has branched as one line of winners.</summary>
public sealed class VectorBranchTests : ClientTest
{
    [Fact]
    public async Task Our_replicator_with_vectors_follows_the_winner_of_a_branched_document()
    {
        var device = new OurDevice((await OursAsync()).Database) { Subprotocols = [Protocol.Session.VectorSubprotocol] };
        await FollowWinnerAsync(device, () => Task.FromResult(JsonNode.Parse(device.Database.DefaultCollection.GetDocument("doc")?.ToJson() ?? "null")));
    }

    [NeedsFact(Needs.RealPeer)]
    public async Task LiteCore_with_vectors_follows_the_winner_of_a_branched_document()
    {
        var device = new LiteDevice(Path.Combine(Folder, "lite")) { UsesVectors = true };
        await FollowWinnerAsync(device, () => device.BodyAsync("doc"));
    }

    private async Task FollowWinnerAsync(IDevice device, Func<Task<JsonNode?>> read)
    {
        var site = Site with { Name = "branched" };
        await site.CallAsync("PUT branched/", """{"allow_conflicts":true}""");
        await site.UserAsync("ann", "*");

        await BranchAsync("bb", "first");
        await BranchAsync("aa", "first");
        await BranchAsync("cc", "third");
        await site.DeleteAsync("doc");
        await ExpectAsync("first");
        await device.SaveAsync("doc", """{"v":"device"}""");
        await ExpectAsync("device");
        await site.DeleteAsync("doc");
        await ExpectAsync("second");

        async Task BranchAsync(string digest, string winner)
        {
            var value = digest switch { "bb" => "first", "aa" => "second", _ => "third" };
            await site.CallAsync("PUT branched/doc?new_edits=false", $$"""{"_rev":"2-{{digest}}","_revisions":{"start":2,"ids":["{{digest}}","11"]},"v":"{{value}}"}""");
            await ExpectAsync(winner);
        }

        async Task ExpectAsync(string value)
        {
            Assert.Null((await device.SyncAsync(site.Url)).Error);
            Assert.Equal((value, value), ((string?)(await site.GetAsync("doc"))?["v"], (string?)(await read())?["v"]));
        }
    }
}
