using System.Collections.Concurrent;
using System.Security.Cryptography;

namespace Replication.Gateway.Tests.Clients;

/// <summary>What our replicator's options must do against any gateway. Each story begins with <c>a1</c>, <c>b1</c>, <c>a2</c> and <c>b2</c>, all readable.</summary>
internal sealed class OptionStories(Site site, OurDevice device)
{
    private CollectionConfiguration Documents => device.Database.DefaultCollection;

    public async Task TellAsync(string story)
    {
        await site.UserAsync("ann", "a b");
        foreach (var id in (string[])["a1", "b1", "a2", "b2"])
        {
            await site.RouteAsync(id, id[..1]);
        }

        await (story switch
        {
            "ids" => IdsAsync(),
            "ids and channels" => IdsAndChannelsAsync(),
            "continuous" => ContinuousAsync(),
            "first channels" => FirstChannelsAsync(),
            "kept by the filter" => KeptAsync(),
            "no auto-purge" => NoAutoPurgeAsync(),
            "pull only" => RevokedAsync(ReplicatorType.Pull),
            "push only" => RevokedAsync(ReplicatorType.Push),
            "both ways" => RevokedAsync(ReplicatorType.PushAndPull),
            "readable elsewhere" => ReadableElsewhereAsync(),
            "roles" => RolesAsync(),
            "reset" => ResetAsync(),
            "blobs" => BlobsAsync(),
            "offline" => OfflineAsync(isConnected: false),
            "taken offline" => OfflineAsync(isConnected: true),
            "many" => ManyAsync(),
            "retry" => RetryAsync(),
            "missing collection" => MissingCollectionAsync(),
            _ => throw new ArgumentOutOfRangeException(nameof(story)),
        });
    }

    private static async Task UntilAsync(Replicator replicator, Func<ReplicatorStatus, bool> condition)
    {
        using var deadline = new CancellationTokenSource(OurDevice.Deadline);
        Assert.True(await replicator.WatchStatusAsync(deadline.Token).AnyAsync(status => status.IsCaughtUp && condition(status)), replicator.Status.Reason);
    }

    /// <summary>Runs it, and gives each document event as an id, with a minus for a loss of access and the code of an error.</summary>
    private static async Task<List<string>> EventsOfRunAsync(Replicator replicator)
    {
        var events = replicator.WatchDocumentsAsync();
        await replicator.RunAsync().WaitAsync(OurDevice.Deadline);
        return [.. (await events.ToListAsync()).SelectMany(batch => batch.Documents).Select(each => $"{(each.Flags == DocumentFlags.AccessRemoved ? "-" : "")}{each.Id}{each.Error?.Code:':'0}")];
    }

    private Replicator Create(CollectionConfiguration documents) => device.Database.CreateReplicator(OurDevice.AsAnn(site.Url) with { Collections = [documents] });

    private async Task ExpectAsync(Replicator replicator, string events, string ids) =>
        Assert.Equal((events, ids), (IDevice.Join(await EventsOfRunAsync(replicator)), await device.IdsAsync()));

    private async Task IdsAsync()
    {
        await site.RouteAsync("c1 c2", "c");
        await site.RouteAsync("a2", "a");
        var replicator = Create(Documents with { DocumentIds = ["a2", "b1", "c1", "absent"] });
        await ExpectAsync(replicator, "a2 b1", "a2 b1");

        await site.UserAsync("ann", "a c");

        await ExpectAsync(replicator, "-b1 c1", "a2 c1");
    }

    private async Task IdsAndChannelsAsync() => await ExpectAsync(Create(Documents with { DocumentIds = ["a2", "b1"], Channels = ["b"] }), "b1", "b1");

    private async Task ContinuousAsync()
    {
        await using var replicator = Create(Documents with { Continuous = true, DocumentIds = ["a1", "b1", "photo"] });
        replicator.Start();
        await UntilAsync(replicator, status => status.Pulled == 2);

        await device.SaveAsync("photo", """{"channels":["a"]}""");
        await device.SaveBlobAsync("photo", new byte[100_000]);
        await site.RouteAsync("a2 a1", "a");
        await UntilAsync(replicator, status => status.Pulled == 3);

        // A new password ends the connection, and a revision whose commit is under way then is stored without being counted.
        await site.RouteAsync("a1", "a");
        await site.UserAsync("ann", "a");

        await UntilAsync(replicator, status => status is { Pulled: 3 or 4, Purged: 1 });
        Assert.Equal((string?)(await site.GetAsync("a1"))?["_rev"], device.Database.GetDocument("a1")?.RevisionId);
        Assert.Equal(("a1 photo", 0), (await device.IdsAsync(), replicator.GetPendingDocumentIds().Count));
        Assert.Equal(100_000, (int?)(await site.GetAsync("photo"))?["_attachments"]?["blob_/file"]?["length"]);
    }

    private async Task FirstChannelsAsync()
    {
        await device.SaveAsync("ours", """{"channels":["a"]}""");
        var replicator = Create(Documents with { FirstChannels = ["b"] });
        var events = await EventsOfRunAsync(replicator);
        Assert.Equal(("b1 b2", "a1 a2 ours", 5), (IDevice.Join(events[..2]), IDevice.Join(events[2..]), events.Count));

        // A document that only leaves the first channels stays, and their feed moves no checkpoint past another.
        await site.RouteAsync("a3 b1", "a");
        await site.RouteAsync("b3", "b");

        events = await EventsOfRunAsync(replicator);
        Assert.Equal(("a3 b1 b3", true), (IDevice.Join(events), events.IndexOf("b3") < events.IndexOf("a3")));
    }

    private async Task KeptAsync()
    {
        var asked = new ConcurrentBag<string>();
        var replicator = Create(Documents with
        {
            PullFilter = (document, flags) =>
            {
                asked.Add($"{document.Id}:{flags}:{document.GetArray("channels")?.GetString(0)}");
                return flags != DocumentFlags.AccessRemoved || document.Id == "b2";
            },
        });
        await replicator.RunAsync().WaitAsync(OurDevice.Deadline);
        asked.Clear();
        await site.RouteAsync("a1", "c");
        await site.UserAsync("ann", "a");

        await ExpectAsync(replicator, "-a1:403 -b1:403 -b2", "a1 a2 b1");
        Assert.Equal("a1:AccessRemoved:a b1:AccessRemoved:b b2:AccessRemoved:b", IDevice.Join(asked));
        Assert.Equal(2, (await replicator.RetryRejectedRevisionsAsync().WaitAsync(OurDevice.Deadline)).Count);

        await site.UserAsync("ann", "a b");
        await ExpectAsync(replicator, "b2", "a1 a2 b1 b2");
        Assert.Equal("a1", Assert.Single(replicator.GetRejectedRevisions()).DocumentId);

        Assert.Empty(await Create(Documents).RetryRejectedRevisionsAsync().WaitAsync(OurDevice.Deadline));
        Assert.Equal("a2 b1 b2", await device.IdsAsync());
    }

    private async Task NoAutoPurgeAsync()
    {
        var replicator = Create(Documents with { EnableAutoPurge = false, PullFilter = (_, flags) => flags == DocumentFlags.None });
        await replicator.RunAsync().WaitAsync(OurDevice.Deadline);
        await site.RouteAsync("a1", "c");
        await site.UserAsync("ann", "a");

        await ExpectAsync(replicator, "-a1 -b1 -b2", "a1 a2 b1 b2");
        await ExpectAsync(Create(Documents), "", "a1 a2 b1 b2");
    }

    /// <summary>The channel <c>b</c> is lost and regained, and a local write needs it.</summary>
    private async Task RevokedAsync(ReplicatorType type)
    {
        await ExpectAsync(Create(Documents), "a1 a2 b1 b2", "a1 a2 b1 b2");
        var replicator = Create(Documents with { Type = type });
        await site.UserAsync("ann", "a");
        await device.SaveAsync("ours", """{"channels":["a"],"needs":"b"}""");

        await (type switch
        {
            ReplicatorType.Pull => ExpectAsync(replicator, "-b1 -b2", "a1 a2 ours"),
            ReplicatorType.Push => ExpectAsync(replicator, "ours:403", "a1 a2 b1 b2 ours"),
            _ => ExpectAsync(replicator, "-b1 -b2 ours:403", "a1 a2 ours"),
        });
        await site.UserAsync("ann", "a b");

        await ExpectAsync(replicator, type switch { ReplicatorType.Pull => "b1 b2", ReplicatorType.Push => "ours", _ => "b1 b2 ours" }, "a1 a2 b1 b2 ours");
        Assert.Equal((type != ReplicatorType.Pull, 0), (await site.GetAsync("ours") is not null, replicator.Status.Failed));
    }

    private async Task ReadableElsewhereAsync()
    {
        await site.RouteAsync("both", "a b");
        var replicator = Create(Documents with { Channels = ["b"] });
        await ExpectAsync(replicator, "b1 b2 both", "b1 b2 both");

        await site.UserAsync("ann", "a");

        await ExpectAsync(replicator, "-b1 -b2", "both");
    }

    /// <summary>A running replicator hears at once of each way to gain and lose a channel through a role.</summary>
    private async Task RolesAsync()
    {
        await site.RouteAsync("c1", "c");
        await site.RoleAsync("staff", "c");
        await using var replicator = Create(Documents with { Continuous = true });
        replicator.Start();
        await UntilAsync(replicator, status => status.Pulled == 4);

        await site.UserAsync("ann", "a b", "staff");
        await UntilAsync(replicator, status => status.Pulled == 5);
        await site.RoleAsync("staff", "z");
        await UntilAsync(replicator, status => status.Purged == 1);
        await site.RoleAsync("staff", "c");
        await UntilAsync(replicator, status => status.Pulled == 6);
        await site.UserAsync("ann", "a b");
        await UntilAsync(replicator, status => status.Purged == 2);

        Assert.Equal("a1 a2 b1 b2", await device.IdsAsync());
    }

    private async Task ResetAsync()
    {
        var replicator = Create(Documents);
        await replicator.RunAsync().WaitAsync(OurDevice.Deadline);
        Documents.Collection.Purge("a1");
        await ExpectAsync(replicator, "", "a2 b1 b2");

        replicator.ResetCheckpoint(Documents.Collection);

        await ExpectAsync(replicator, "a1", "a1 a2 b1 b2");
    }

    /// <summary>A blob is shared, replaced, lost with its channel, and fetched again once compaction has taken it.</summary>
    private async Task BlobsAsync()
    {
        var (first, second, replicator) = (RandomNumberGenerator.GetBytes(3_000_000), RandomNumberGenerator.GetBytes(1_000), Create(Documents));
        await replicator.RunAsync().WaitAsync(OurDevice.Deadline);
        await device.SaveBlobAsync("b1", first);
        await ExpectAsync(replicator, "b1", "a1 a2 b1 b2");
        await device.SaveBlobAsync("b2", first);
        await device.SaveBlobAsync("b1", second);
        await ExpectAsync(replicator, "b1 b2", "a1 a2 b1 b2");

        await site.UserAsync("ann", "a");
        await ExpectAsync(replicator, "-b1 -b2", "a1 a2");
        await device.Database.PerformMaintenanceAsync(MaintenanceType.Compact);
        await site.UserAsync("ann", "a b");

        await ExpectAsync(replicator, "b1 b2", "a1 a2 b1 b2");
        Assert.Equal(second, await device.ReadBlobAsync("b1"));
        Assert.Equal(first, await device.ReadBlobAsync("b2"));
    }

    /// <summary>Only for our gateway, since the in-memory bucket of Sync Gateway comes back online empty.</summary>
    private async Task OfflineAsync(bool isConnected)
    {
        await using var replicator = device.Database.CreateReplicator(
            OurDevice.AsAnn(site.Url) with { Continuous = true, MaxAttempts = null, MaxAttemptWaitTime = TimeSpan.FromMilliseconds(200) });
        if (isConnected)
        {
            replicator.Start();
            await UntilAsync(replicator, status => status.Pulled == 4);
        }

        using var deadline = new CancellationTokenSource(OurDevice.Deadline);
        var statuses = replicator.WatchStatusAsync(deadline.Token);

        await site.CallAsync($"POST {site.Name}/_offline");
        replicator.Start();
        await device.SaveAsync("ours", """{"channels":["a"]}""");
        Assert.True(await statuses.AnyAsync(status => status is { Activity: ReplicatorActivity.Offline, Error.Code: 503 }), replicator.Status.Reason);
        Assert.Equal(["ours"], replicator.GetPendingDocumentIds());
        await site.CallAsync($"POST {site.Name}/_online");

        await UntilAsync(replicator, status => status.Pushed == 1);
        await site.RouteAsync("a3", "a");
        await UntilAsync(replicator, status => status.Pulled == 5);
    }

    /// <summary>Several batches of each kind: pushed, revoked, and brought back by a grant.</summary>
    private async Task ManyAsync()
    {
        const int Count = 700;
        await Task.WhenAll(Enumerable.Range(0, Count).Select(i => device.SaveAsync($"d{i}", """{"channels":["b"]}""")));
        var replicator = Create(Documents);
        Assert.Equal((Count, 4, 0), await CountsAsync());
        await site.UserAsync("ann", "a");
        Assert.Equal((0, 0, Count + 2), await CountsAsync());
        await site.UserAsync("ann", "a b");
        Assert.Equal((0, Count + 2, 0), await CountsAsync());
        Assert.True((await replicator.VerifyAsync()).Agree);

        async Task<(long, long, long)> CountsAsync()
        {
            var status = await replicator.RunAsync().WaitAsync(OurDevice.Deadline);
            return (status.Pushed, status.Pulled, status.Purged);
        }
    }

    private async Task RetryAsync()
    {
        await device.SaveAsync("ours", """{"channels":["a"],"needs":"c"}""");
        await ExpectAsync(Create(Documents with { PullFilter = (document, _) => document.Id[1] == '2' }), "a1:403 a2 b1:403 b2 ours:403", "a2 b2 ours");
        await using var replicator = Create(Documents with { Continuous = true });
        replicator.Start();
        await UntilAsync(replicator, status => status.Failed == 3);
        Assert.Equal(["ours"], replicator.GetPendingDocumentIds());
        await site.UserAsync("ann", "a b c");

        Assert.Empty(await replicator.RetryRejectedRevisionsAsync().WaitAsync(OurDevice.Deadline));

        Assert.Equal("a1 a2 b1 b2 ours", await device.IdsAsync());
        Assert.NotNull(await site.GetAsync("ours"));
    }

    private async Task MissingCollectionAsync()
    {
        var replicator = Create(new(device.Database.CreateCollection("shop.items")) { Continuous = true });

        var error = await Assert.ThrowsAsync<ReplicationException>(() => replicator.RunAsync().WaitAsync(OurDevice.Deadline));

        Assert.Equal((ErrorDomain.Http, 404, true), (error.Domain, error.Code, error.Message.Contains("shop.items", StringComparison.Ordinal)));
    }
}
