using static Replication.Cli.Tests.Docs;

namespace Replication.Cli.Tests;

public sealed class RealPeerRejectionTests : Pairing
{
    /// <summary>Only the real engine's own versions have no generation.</summary>
    [NeedsFact(Needs.RealPeer)]
    public async Task A_refused_version_stays_listed_while_only_its_ancestor_arrives_by_way_of_a_third_replica()
    {
        Proxy.Target = await Theirs.ListenAsync(["--vv"]);
        await using var host = DatabaseHost.Create();
        var (ours, third) = (await host.OpenAsync(Ours.Path), await host.OpenAsync(FolderOf("third").Path));
        var real = new ReplicatorConfiguration(new UrlEndpoint(new Uri(Proxy.Url)));
        var refusing = ours.CreateReplicator(real with { Collections = [new(ours.DefaultCollection) { PullFilter = (_, _) => false }] });
        await Theirs.WriteAsync(Put("a", 1));
        await Task.WhenAll(ours.CreateReplicator(real).RunAsync(), third.CreateReplicator(real).RunAsync());
        await Theirs.WriteAsync(Put("a", 2));
        await third.CreateReplicator(real).RunAsync();
        await Theirs.WriteAsync(Put("a", 3));
        Assert.Equal(1, (await refusing.RunAsync()).Failed);

        Assert.Equal(1, (await ours.CreateReplicator(new(new DatabaseEndpoint(third))).RunAsync()).Pulled);
        await refusing.RunAsync();

        Assert.Contains(refusing.GetRejectedRevisions(), rejected => !rejected.IsPush);
        Assert.Empty(await ours.CreateReplicator(real).RetryRejectedRevisionsAsync());
        Assert.True((await refusing.VerifyAsync()).Agree);
    }
}
