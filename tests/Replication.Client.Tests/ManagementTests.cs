namespace Replication.Client.Tests;

public sealed class ManagementTests(Backend backend) : IClassFixture<Backend>
{
    [Fact]
    public async Task A_bucket_is_created_changed_flushed_and_dropped()
    {
        var buckets = backend.Cluster.Buckets;
        await buckets.CreateBucketAsync(new BucketSettings { Name = "shop", RamQuotaMB = 100, ConflictResolutionType = ConflictResolutionType.Timestamp });
        await Assert.ThrowsAsync<BucketExistsException>(() => buckets.CreateBucketAsync(new BucketSettings { Name = "shop" }));
        await Assert.ThrowsAsync<InvalidArgumentException>(() => buckets.CreateBucketAsync(new BucketSettings { Name = "../up" }));
        await Assert.ThrowsAsync<FeatureNotAvailableException>(() => buckets.CreateBucketAsync(new BucketSettings { Name = "cache", BucketType = BucketType.Ephemeral }));
        var collection = (await backend.Cluster.BucketAsync("shop")).DefaultCollection();
        await collection.PutAsync("a", "{}");
        await collection.PutAsync("n", "1");
        await Assert.ThrowsAsync<BucketIsNotFlushableException>(() => buckets.FlushBucketAsync("shop"));

        var settings = await buckets.GetBucketAsync("shop");
        settings.FlushEnabled = true;
        await buckets.UpdateBucketAsync(settings);
        Assert.True((await buckets.GetAllBucketsAsync())["shop"] is { FlushEnabled: true, ConflictResolutionType: ConflictResolutionType.Timestamp });
        await buckets.FlushBucketAsync("shop");
        Assert.False((await collection.ExistsAsync("a")).Exists || (await collection.ExistsAsync("n")).Exists);

        await buckets.DropBucketAsync("shop");
        Func<Task>[] calls = [() => buckets.GetBucketAsync("shop"), () => buckets.DropBucketAsync("shop"), () => buckets.UpdateBucketAsync(settings), () => collection.GetAsync("a")];
        await Assert.AllAsync(calls, call => Assert.ThrowsAsync<BucketNotFoundException>(call));
    }

    [Fact]
    public async Task Scopes_and_collections_are_created_listed_and_dropped()
    {
        var bucket = await backend.NewBucketAsync();
        var manager = bucket.Collections;
        await Assert.ThrowsAsync<ScopeNotFoundException>(() => manager.CreateCollectionAsync("stay", "hotel"));
        await manager.CreateScopeAsync("stay");
        await Assert.ThrowsAsync<ScopeExistsException>(() => manager.CreateScopeAsync("stay"));
        await Assert.ThrowsAsync<CollectionNotFoundException>(() => bucket.Scope("stay")["hotel"].GetAsync("a"));
        await manager.CreateCollectionAsync(new CollectionSpec("stay", "hotel"));
        await Assert.ThrowsAsync<CollectionExistsException>(() => manager.CreateCollectionAsync("stay", "hotel", CreateCollectionSettings.Default));
        await bucket.Scope("stay")["hotel"].PutAsync("a", "{}");
        Assert.Equal(["_default._default", "stay.hotel"], (await manager.GetAllScopesAsync()).SelectMany(scope => scope.Collections).Select(each => $"{each.ScopeName}.{each.Name}"));

        await manager.DropCollectionAsync("stay", "hotel");
        await Assert.ThrowsAsync<CollectionNotFoundException>(() => manager.DropCollectionAsync(new CollectionSpec("stay", "hotel")));
        await manager.DropScopeAsync("stay");
        await Assert.ThrowsAsync<ScopeNotFoundException>(() => manager.DropScopeAsync("stay"));
    }

    [Fact]
    public async Task The_longest_life_of_a_bucket_or_a_collection_limits_every_write()
    {
        var (bucket, start) = (await backend.NewBucketAsync(), DateTime.UtcNow.AddSeconds(-1));
        await backend.Cluster.Buckets.UpdateBucketAsync(new BucketSettings { Name = bucket.Name, MaxTtl = 24 * 3600 });
        await bucket.Collections.CreateCollectionAsync("_default", "own", new CreateCollectionSettings(TimeSpan.FromDays(3)));
        var (usual, own) = (bucket.DefaultCollection(), bucket.Collection("own"));
        await backend.AdminAsync("PUT", $"/{bucket.Name}/rest", "{}");
        await usual.UpsertAsync("long", 1, options => options.Expiry(TimeSpan.FromDays(9)));
        await own.UpsertAsync("short", 1, options => options.Expiry(TimeSpan.FromDays(2)));
        await own.PutAsync("plain", "{}");
        Assert.Equal((1, 1, 2, 3), (await DaysAsync(usual, "rest"), await DaysAsync(usual, "long"), await DaysAsync(own, "short"), await DaysAsync(own, "plain")));

        await bucket.Collections.UpdateCollectionAsync("_default", "own", new UpdateCollectionSettings(UpdateCollectionSettings.NoExpiry));
        await own.PutAsync("plain", "{}");
        Assert.Null(await own.ExpiryAsync("plain"));
        Assert.Equal([null, UpdateCollectionSettings.NoExpiry], (await bucket.Collections.GetAllScopesAsync()).Single().Collections.Select(each => each.MaxExpiry));

        async Task<int> DaysAsync(ICouchbaseCollection collection, string id) => ((await collection.ExpiryAsync(id)).GetValueOrDefault() - start).Days;
    }

    [Fact]
    public async Task A_design_document_is_published_and_its_view_is_queried()
    {
        var bucket = await backend.NewBucketAsync();
        var views = bucket.ViewIndexes;
        await bucket.DefaultCollection().UpsertMultiAsync(Enumerable.Range(1, 4).Select(i => KeyValuePair.Create($"d{i}", new { Kind = i % 2 == 0 ? "even" : "odd", N = i })));
        var design = new DesignDocument { Name = "stats", Views = { ["n"] = new View { Map = "function (doc, meta) { emit([doc.kind, meta.id], doc.n); }", Reduce = "_sum" } } };
        await views.UpsertDesignDocumentAsync(design, DesignDocumentNamespace.Development);
        await Assert.ThrowsAsync<ViewNotFoundException>(() => RowsAsync(options => { }));
        await Assert.ThrowsAsync<DesignDocumentNotFoundException>(() => views.GetDesignDocumentAsync("stats", DesignDocumentNamespace.Production));
        Assert.Equal("=10", await RowsAsync(options => options.Development(true)));

        await views.PublishDesignDocumentAsync("stats");
        await views.DropDesignDocumentAsync("stats", DesignDocumentNamespace.Development);
        Assert.Empty(await views.GetAllDesignDocumentsAsync(DesignDocumentNamespace.Development));
        Assert.Equal("_sum", Assert.Single(await views.GetAllDesignDocumentsAsync(DesignDocumentNamespace.Production)).Views["n"].Reduce);
        Assert.Equal("even=6 odd=4", await RowsAsync(options => options.GroupLevel(1).ScanConsistency(ViewScanConsistency.RequestPlus)));
        Assert.Equal("odd,d1=1 even,d4=4", await RowsAsync(options => options.Reduce(false).Ordering(ViewOrdering.Descending).Skip(1).Limit(2)));
        Assert.Equal("even,d4=4", await RowsAsync(options => options.Reduce(false).StartKey(new[] { "even", "d3" }).EndKey(new[] { "odd", "d1" }).InclusiveEnd(false)));
        Assert.Equal("odd,d3=3 even,d2=2", await RowsAsync(options => options.Group(true).Keys(new[] { "odd", "d3" }, new[] { "even", "d2" })));
        var one = await bucket.ViewQueryAsync<string[], int>("stats", "n", options => options.Reduce(false).Key(new[] { "odd", "d1" }));
        Assert.Equal(("d1", 4u), ((await one.Rows.SingleAsync()).Id, one.MetaData!.TotalRows));

        await Assert.ThrowsAsync<ViewNotFoundException>(() => bucket.ViewQueryAsync<int, int>("stats", "none"));
        await Assert.ThrowsAsync<DesignDocumentNotFoundException>(() => views.PublishDesignDocumentAsync("stats"));
        design.Views["n"].Map = "function (";
        await Assert.ThrowsAsync<InvalidArgumentException>(() => views.UpsertDesignDocumentAsync(design, DesignDocumentNamespace.Production));

        async Task<string> RowsAsync(Action<ViewOptions> configure) =>
            string.Join(' ', await (await bucket.ViewQueryAsync<string[]?, int>("stats", "n", configure)).Select(row => $"{string.Join(',', row.Key ?? [])}={row.Value}").ToListAsync());
    }
}
