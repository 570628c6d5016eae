namespace Replication.Gateway.Tests.Clients;

/// <summary>What must hold against our gateway and against Sync Gateway alike.</summary>
internal static class TransferStories
{
    public static async Task VerifyAsync(Site site, OurDevice device)
    {
        await site.UserAsync("ann", "a");
        await site.RouteAsync("same edited deleted", "a");
        await site.RouteAsync("secret", "b");
        await device.SaveAsync("dropped", """{"channels":["b"]}""");
        await device.SaveAsync("dropped-and-edited", """{"channels":["b"]}""");
        await device.SaveAsync("dropped-and-deleted", """{"channels":["b"]}""");
        await device.SyncAsync(site.Url);
        var replicator = device.Database.CreateReplicator(OurDevice.AsAnn(site.Url));
        var synced = await replicator.VerifyAsync();
        await site.RouteAsync("edited new", "a");
        await site.RouteAsync("dropped-and-edited", "b");
        await site.DeleteAsync("deleted");
        await site.DeleteAsync("dropped-and-deleted");
        await device.SaveAsync("unsent", "{}");

        var result = await replicator.VerifyAsync();

        Assert.Equal((true, 6, 3), (synced.Agree, synced.MatchCount, synced.HiddenCount));
        Assert.Equal(
            ["deleted DeletedThere", "dropped-and-deleted OnlyHere", "dropped-and-edited OtherRevision", "edited OtherRevision", "new OnlyThere", "unsent OnlyHere"],
            result.Differences.Select(each => $"{each.DocumentId} {each.Kind}").Order(StringComparer.Ordinal));
        Assert.Null(result.Differences.Single(each => each.DocumentId == "dropped-and-edited").RemoteRevisionId);
    }
}
