namespace Replication.Gateway.Tests.Clients;

/// <summary>What must hold against our gateway and against Sync Gateway alike.</summary>
internal static class TransferStories
{
    public static async Task BlobsOnDemandAsync(Site site, OurDevice device, IDevice author)
    {
        byte[][] contents = [[.. Enumerable.Range(0, 70_000).Select(i => (byte)(i * i))], [1, 2, 3], [4, 5]];
        await site.UserAsync("ann", "a");
        foreach (var (id, content) in ((string[])["read", "edited", "hidden"]).Zip(contents))
        {
            await author.SaveAsync(id, """{"channels":["a"]}""");
            await author.SaveBlobAsync(id, content);
        }

        await author.SyncAsync(site.Url);
        var documents = device.Database.DefaultCollection;
        await using var replicator = device.Database.CreateReplicator(OurDevice.AsAnn(site.Url) with { FetchBlobsOnDemand = true });
        await replicator.RunAsync();
        Assert.All(documents.GetDocuments(), document => Assert.True(document.GetBlob("file")!.NeedsFetching));
        Assert.Equal(contents[0], await device.ReadBlobAsync("read"));

        documents.Save(documents.GetDocument("edited")!.ToMutable().SetInt("n", 2));
        Assert.Equal((1, 0), await replicator.RunAsync() is var status ? (status.Pushed, status.Failed) : default);
        Assert.Equal(contents[1], await device.ReadBlobAsync("edited"));

        var hidden = (await site.GetAsync("hidden"))!;
        hidden["channels"] = "b";
        await site.PutAsync("hidden", hidden.ToJsonString());
        Assert.True((await Assert.ThrowsAsync<ReplicationException>(() => device.ReadBlobAsync("hidden"))).Is(DatabaseError.NotFound));
    }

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
