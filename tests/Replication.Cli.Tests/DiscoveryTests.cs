using System.Text.Json.Nodes;
using static Replication.Cli.Tests.Docs;

namespace Replication.Cli.Tests;

/// <summary>All multicast here stays inside namespaces that the test made.</summary>
public sealed class DiscoveryTests : Workspace
{
    [NeedsNamespacesFact]
    public async Task Peers_on_two_machines_find_each_other_sync_and_see_each_other_change_and_leave()
    {
        var (here, there) = await NetworkNamespace.CreatePairAsync(this);
        await Task.WhenAll(FolderOf("till").WriteAsync(Put("a", 1)), FolderOf("office").WriteAsync(Put("b", 2)));
        var till = here.Start("listen", "till", "--address", "[::]:0", "--advertise", "--name", "Shop", "--property", "floor=2", "--save-cert", "till.pem");
        var (seenThere, seenHere) = (there.Start("peers", "--watch", "--json"), here.Start("peers", "--watch", "--interface", "wire"));
        var url = (await till.HearAsync(@"(?s)(wss://10\.77\.0\.1:\d+/till).*wss://127\.0\.0\.1.*Anyone who can reach.*Ready")).Groups[1].Value;

        var found = JsonNode.Parse((await seenThere.HearAsync(".*appeared.*\n")).Value)!;
        Assert.Equal($$$"""{"change":"appeared","name":"Shop","database":"till","urls":["{{{url}}}"],"properties":{"floor":"2"}}""", found.ToJsonString());
        var sync = there.Start("sync", "office", url, "--pin", "till.pem", "--interface", "wire", "--proxy", "none", "--json");
        Assert.Equal((1, 1), (await sync.EndAsync()).Expect(0).Moved);

        var office = there.Start("listen", "office", "--address", "10.77.0.2:0", "--no-tls", "--advertise", "--name", "Shop");
        await office.HearAsync(@"Advertised as 'Shop \(2\)'");
        await seenHere.HearAsync(@"appeared\tShop \(2\)\tws://10\.77\.0\.2:\d+/office\n");

        await here.IpAsync("address add 10.77.0.3/24 dev wire");
        await seenThere.HearAsync(@"""changed"",""name"":""Shop"".*10\.77\.0\.3");
        (await till.StopAsync()).Expect(0);
        await seenThere.HearAsync(@"""left"",""name"":""Shop""");

        (await office.StopAsync()).Expect(0);
        await seenHere.HearAsync(@"left\tShop \(2\)");
        (await seenHere.StopAsync()).Expect(0);
    }
}
