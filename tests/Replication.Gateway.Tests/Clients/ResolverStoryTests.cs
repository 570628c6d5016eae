namespace Replication.Gateway.Tests.Clients;

/// <summary>A resolver's choice must reach any gateway, whichever side made more edits.</summary>
public sealed class ResolverStoryTests : ClientTest
{
    private static readonly string[] Ids = ["goneHere", "goneThere", "ours", "theirs"];

    public static TheoryData<string> Resolvers => ["local", "remote", "merge", "blob"];

    [Theory]
    [MemberData(nameof(Resolvers))]
    public async Task The_gateway_takes_what_a_resolver_chose(string resolver) => await TellAsync(Site, await OursAsync(), await OursAsync("fresh"), resolver);

    internal static async Task TellAsync(Site site, OurDevice device, OurDevice fresh, string resolver)
    {
        var (chosen, expected) = resolver switch
        {
            "local" => (ConflictResolver.LocalWins, "goneThere:1,0 ours:5,0 theirs:1,0"),
            "remote" => (ConflictResolver.RemoteWins, "goneHere:0,1 ours:0,1 theirs:0,5"),
            "merge" => (ConflictResolver.ThreeWayMerge, "ours:5,1 theirs:1,5"),
            _ => (ConflictResolver.Create(conflict => (conflict.RemoteDocument ?? conflict.LocalDocument)!.ToMutable().SetValue("file", new Blob("text/plain", [7]))),
                "goneHere:0,1,7 goneThere:1,0,7 ours:0,1,7 theirs:0,5,7"),
        };
        var configuration = OurDevice.AsAnn(site.Url) with { ConflictResolver = chosen };
        await site.UserAsync("ann", "a");
        await Task.WhenAll(Ids.Select(id => site.PutAsync(id, Body(0, 0))));
        await device.RunAsync(configuration);
        for (var i = 1; i <= 5; i++)
        {
            await Task.WhenAll(device.SaveAsync("ours", Body(i, 0)), site.PutAsync("theirs", Body(0, i)));
        }

        await Task.WhenAll(device.SaveAsync("theirs", Body(1, 0)), device.SaveAsync("goneThere", Body(1, 0)), device.Database.DefaultCollection.DeleteAsync("goneHere"));
        await Task.WhenAll(site.PutAsync("ours", Body(0, 1)), site.PutAsync("goneHere", Body(0, 1)), site.DeleteAsync("goneThere"));

        Assert.Equal(0, (await device.RunAsync(configuration)).Failed);

        await fresh.RunAsync(configuration);
        Assert.Equal((expected, expected), (Summary(device), Summary(fresh)));
        await using var again = device.Database.CreateReplicator(configuration);
        Assert.Empty(again.GetPendingDocumentIds());
        var status = await again.RunAsync().WaitAsync(OurDevice.Deadline);
        Assert.Equal((0, 0, 0), (status.Pushed, status.Pulled, status.Failed));
    }

    private static string Body(int a, int b) => FormattableString.Invariant($$"""{"a":{{a}},"b":{{b}},"channels":["a"]}""");

    private static string Summary(OurDevice device) => string.Join(' ',
        from id in Ids
        let document = device.Database.DefaultCollection[id]
        where document is not null
        select FormattableString.Invariant($"{id}:{document.GetInt("a")},{document.GetInt("b")}{document.GetBlob("file")?.Content![0]:','0}"));
}
