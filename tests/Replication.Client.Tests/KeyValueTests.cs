namespace Replication.Client.Tests;

public sealed class KeyValueTests(Backend backend) : IClassFixture<Backend>
{
    [Fact]
    public async Task A_document_is_inserted_replaced_and_removed_under_its_CAS()
    {
        var collection = await backend.NewCollectionAsync();
        await Assert.ThrowsAsync<DocumentNotFoundException>(() => collection.GetAsync("a"));
        await Assert.ThrowsAsync<DocumentNotFoundException>(() => collection.ReplaceAsync("a", new Hotel("x", 1)));
        await Assert.ThrowsAsync<DocumentNotFoundException>(() => collection.RemoveAsync("a"));

        var first = await collection.InsertAsync("a", new Hotel("Ritz", 5));
        await Assert.ThrowsAsync<DocumentExistsException>(() => collection.InsertAsync("a", new Hotel("x", 1)));
        using var read = await collection.GetAsync("a");
        Assert.Equal((new Hotel("Ritz", 5), first.Cas), (read.ContentAs<Hotel>(), read.Cas));
        Assert.Equal("""{"name":"Ritz","stars":5}""", await collection.TextAsync("a"));

        var second = await collection.ReplaceAsync("a", new Hotel("Ritz", 4), options => options.Cas(first.Cas));
        Assert.True(second.MutationToken.SequenceNumber > first.MutationToken.SequenceNumber);
        await Assert.ThrowsAsync<CasMismatchException>(() => collection.ReplaceAsync("a", new Hotel("x", 1), options => options.Cas(first.Cas)));
        await Assert.ThrowsAsync<CasMismatchException>(() => collection.RemoveAsync("a", options => options.Cas(first.Cas)));
        Assert.Equal(second.Cas, (await collection.ExistsAsync("a")).Cas);

        await collection.RemoveAsync("a", options => options.Cas(second.Cas));
        Assert.False((await collection.ExistsAsync("a")).Exists);
        await collection.InsertAsync("a", new Hotel("Again", 1));
        Assert.True((await collection.ExistsAsync("a")).Exists);
    }

    [Theory]
    [InlineData("a/b?c#d%2F e+f&g")]
    [InlineData(".")]
    [InlineData("..")]
    [InlineData("exists")]
    [InlineData("/")]
    [InlineData("héllo😀\\")]
    public async Task An_id_is_any_text(string id)
    {
        var collection = await backend.NewCollectionAsync();
        await collection.InsertAsync(id, new { id });
        Assert.Equal(id, (await (await collection.Scope.QueryAsync<string>("SELECT RAW META().id FROM _default")).SingleAsync()));
        Assert.Equal(id, (await collection.LookupInAsync(id, specs => specs.Get("id"))).ContentAs<string>(0));
    }

    [Fact]
    public async Task Bad_ids_names_and_content_are_refused_by_name()
    {
        var collection = await backend.NewCollectionAsync();
        foreach (var id in (string[])["", "_sync:x", "a\nb", "a\0", "\ud800", new string('x', 251), new string('x', 100_000)])
        {
            await Assert.ThrowsAsync<InvalidArgumentException>(() => collection.UpsertAsync(id, 1));
            await Assert.ThrowsAsync<InvalidArgumentException>(() => collection.GetAsync(id));
        }

        Assert.Contains("_rev", (await Assert.ThrowsAsync<InvalidArgumentException>(() => collection.PutAsync("a", """{"_rev":"1-a"}"""))).Message, StringComparison.Ordinal);
        await Assert.ThrowsAsync<InvalidArgumentException>(() => collection.PutAsync("a", "{broken"));
        await Assert.ThrowsAsync<InvalidArgumentException>(() => collection.PutAsync("a", """{"b":{"@type":"blob","digest":"sha1-2jmj7l5rSw0yVb/vlWAYkK/YBwk=","length":0}}"""));
        await Assert.ThrowsAsync<ValueToolargeException>(() => collection.UpsertAsync("a", new string('x', 21 << 20)));
        await Assert.ThrowsAsync<BucketNotFoundException>(async () => await (await backend.Cluster.BucketAsync("none")).DefaultCollection().GetAsync("a"));
        await Assert.ThrowsAsync<ScopeNotFoundException>(() => collection.Scope.Bucket.Scope("none").Collection("c").GetAsync("a"));
        await Assert.ThrowsAsync<CollectionNotFoundException>(() => collection.Scope.Collection("none").GetAsync("a"));
        Assert.False((await collection.ExistsAsync("a")).Exists);
    }

    [Fact]
    public async Task A_whole_write_resets_the_expiry_unless_told_to_keep_it()
    {
        var (collection, start) = (await backend.NewCollectionAsync(), DateTime.UtcNow.AddSeconds(-1));
        await collection.UpsertAsync("a", new { n = 1 }, options => options.Expiry(TimeSpan.FromHours(1)));
        var expiry = await collection.ExpiryAsync("a");
        Assert.InRange(expiry.GetValueOrDefault(), start.AddHours(1), DateTime.UtcNow.AddHours(1));
        await collection.UpsertAsync("a", new { n = 2 }, options => options.PreserveTtl(true).Expiry(TimeSpan.FromHours(9)));
        await collection.MutateInAsync("a", specs => specs.Upsert("m", 1));
        Assert.Equal(expiry, await collection.ExpiryAsync("a"));
        await collection.ReplaceAsync("a", new { n = 3 });
        Assert.Null(await collection.ExpiryAsync("a"));

        await collection.TouchAsync("a", TimeSpan.FromDays(400));
        Assert.InRange((await collection.ExpiryAsync("a")).GetValueOrDefault(), start.AddDays(400), DateTime.UtcNow.AddDays(400).AddSeconds(1));
        Assert.Equal(3, (await collection.GetAndTouchAsync("a", TimeSpan.Zero)).ContentAs<Dictionary<string, int>>()!["n"]);
        Assert.Null(await collection.ExpiryAsync("a"));
        await Assert.ThrowsAsync<DocumentNotFoundException>(() => collection.TouchAsync("none", TimeSpan.FromHours(1)));
        await Assert.ThrowsAsync<InvalidArgumentException>(() => collection.TouchAsync("a", TimeSpan.FromHours(-1)));
    }

    [Theory]
    [InlineData("""{"n":1}""")]
    [InlineData("17")]
    public async Task An_expired_document_is_gone_at_once_with_its_attributes(string json)
    {
        var collection = await backend.NewCollectionAsync();
        await collection.PutAsync("a", json);
        await collection.MutateInAsync("a", specs => specs.Upsert("tag", 1, isXattr: true));
        Assert.Equal(200, (await backend.ManageAsync("POST", $"/v1/buckets/{collection.Scope.Bucket.Name}/scopes/_default/collections/_default/documents/a/touch?expiry=1000000000")).Status);
        await Assert.ThrowsAsync<DocumentNotFoundException>(() => collection.GetAsync("a"));
        await collection.InsertAsync("a", new { n = 2 });
        Assert.False((await collection.LookupInAsync("a", specs => specs.Exists("tag", isXattr: true))).Exists(0));
        Assert.Null(await collection.ExpiryAsync("a"));
    }

    [Fact]
    public async Task A_lock_holds_back_every_other_writer_until_its_holder_writes()
    {
        var collection = await backend.NewCollectionAsync();
        var (path, before) = ($"/{collection.Scope.Bucket.Name}/a", await collection.PutAsync("a", """{"n":1}"""));
        var revision = (await backend.AdminAsync("GET", path)).Json.GetProperty("_rev").GetString();
        var held = await collection.GetAndLockAsync("a", TimeSpan.FromSeconds(30));
        Assert.NotEqual(before.Cas, held.Cas);
        Assert.Equal(ulong.MaxValue, (await collection.GetAsync("a")).Cas);
        Func<Task>[] writes =
        [
            () => collection.GetAndLockAsync("a", default, options => options.RetryStrategy(Raw.Once)),
            () => collection.UpsertAsync("a", 1, options => options.RetryStrategy(Raw.Once)),
            () => collection.ReplaceAsync("a", 1, options => options.Cas(ulong.MaxValue).RetryStrategy(Raw.Once)),
            () => collection.RemoveAsync("a", options => options.Cas(before.Cas).RetryStrategy(Raw.Once)),
            () => collection.TouchAsync("a", default, options => options.RetryStrategy(Raw.Once)),
            () => collection.MutateInAsync("a", specs => specs.Upsert("n", 2), options => options.RetryStrategy(Raw.Once)),
        ];
        await Assert.AllAsync(writes, write => Assert.ThrowsAsync<DocumentLockedException>(write));
        await Assert.ThrowsAsync<DmlFailureException>(() => collection.Scope.RowsAsync("UPDATE _default SET n = 9"));
        Assert.Equal(503, (await backend.AdminAsync("PUT", $"{path}?rev={revision}", """{"n":9}""")).Status);

        var waiting = collection.MutateInAsync("a", specs => specs.Increment("n", 10));
        await collection.ReplaceAsync("a", new { n = 2 }, options => options.Cas(held.Cas));
        Assert.Equal(12, (await waiting).ContentAs<int>(0));
    }

    [Fact]
    public async Task Unlocking_needs_the_CAS_of_the_lock_and_changes_nothing_else()
    {
        var collection = await backend.NewCollectionAsync();
        var before = await collection.PutAsync("a", "{}");
        var held = await collection.GetAndLockAsync("a", TimeSpan.FromSeconds(30));
        await Assert.ThrowsAsync<CasMismatchException>(() => collection.UnlockAsync("a", before.Cas));
        await Assert.ThrowsAsync<DocumentNotFoundException>(() => collection.UnlockAsync("none", held.Cas));
        await collection.UnlockAsync("a", held.Cas);
        await Assert.ThrowsAsync<DocumentNotLockedException>(() => collection.UnlockAsync("a", held.Cas));
        Assert.Equal(held.Cas, (await collection.GetAsync("a")).Cas);
        Assert.Equal(before.MutationToken.SequenceNumber + 1, (await collection.ReplaceAsync("a", 1, options => options.Cas(held.Cas))).MutationToken.SequenceNumber);
    }

    [Fact]
    public async Task A_lock_that_is_not_released_ends_by_itself()
    {
        var collection = await backend.NewCollectionAsync();
        await collection.PutAsync("a", "{}");
        var held = await collection.GetAndLockAsync("a", TimeSpan.FromMilliseconds(50));
        await collection.PutAsync("a", """{"n":1}""");
        await Assert.ThrowsAsync<CasMismatchException>(() => collection.RemoveAsync("a", options => options.Cas(held.Cas)));
    }

    [Fact]
    public async Task A_counter_starts_at_its_initial_value_wraps_upwards_and_stops_at_zero()
    {
        var collection = await backend.NewCollectionAsync();
        await Assert.ThrowsAsync<DocumentNotFoundException>(() => collection.Binary.IncrementAsync("n"));
        Assert.Equal(10ul, (await collection.Binary.IncrementAsync("n", options => options.Initial(10).Delta(5))).Content);
        Assert.Equal(11ul, (await collection.Binary.IncrementAsync("n", options => options.Initial(99).Expiry(TimeSpan.FromHours(1)))).Content);
        Assert.Null(await collection.ExpiryAsync("n"));
        Assert.Equal(9ul, (await collection.Binary.IncrementAsync("n", options => options.Delta(ulong.MaxValue - 1))).Content);
        Assert.Equal(0ul, (await collection.Binary.DecrementAsync("n", options => options.Delta(100))).Content);
        Assert.Equal(0, (await collection.GetAsync("n")).ContentAs<int>());
        await collection.PutAsync("text", "{}");
        await Assert.ThrowsAsync<DeltaInvalidException>(() => collection.Binary.IncrementAsync("text"));
    }

    [Fact]
    public async Task Concurrent_increments_and_CAS_updates_lose_nothing()
    {
        var collection = await backend.NewCollectionAsync();
        await collection.UpsertAsync("hotel", new Hotel("", 0));
        await Task.WhenAll(Enumerable.Range(0, 8).Select(async _ =>
        {
            for (var done = 0; done < 10;)
            {
                try
                {
                    var read = await collection.GetAsync("hotel");
                    await collection.ReplaceAsync("hotel", new Hotel("", read.ContentAs<Hotel>()!.Stars + 1), options => options.Cas(read.Cas));
                    await collection.Binary.IncrementAsync("n", options => options.Initial(1));
                    done++;
                }
                catch (CasMismatchException)
                {
                    // Another got in first.
                }
            }
        }));
        Assert.Equal((80, "80"), ((await collection.GetAsync("hotel")).ContentAs<Hotel>()!.Stars, await collection.TextAsync("n")));
    }

    [Fact]
    public async Task Bytes_are_joined_at_either_end()
    {
        var (collection, binary) = (await backend.NewCollectionAsync(), new RawBinaryTranscoder());
        await Assert.ThrowsAsync<DocumentNotFoundException>(() => collection.Binary.AppendAsync("a", [1]));
        var first = await collection.InsertAsync("a", Array.Empty<byte>(), options => options.Transcoder(binary));
        await collection.Binary.AppendAsync("a", [0xFF, 2], options => options.Cas(first.Cas));
        await Assert.ThrowsAsync<CasMismatchException>(() => collection.Binary.PrependAsync("a", [9], options => options.Cas(first.Cas)));
        await collection.Binary.PrependAsync("a", [0]);
        Assert.Equal([0, 0xFF, 2], (await collection.GetAsync("a", options => options.Transcoder(binary))).ContentAs<byte[]>());
        await Assert.ThrowsAsync<ValueToolargeException>(() => collection.Binary.AppendAsync("a", new byte[20 << 20]));
    }

    [Fact]
    public async Task A_projection_has_only_the_paths_that_are_there()
    {
        var collection = await backend.NewCollectionAsync();
        await collection.PutAsync("a", """{"a":{"b":1,"c":2},"list":[{"x":1,"y":2},{"x":3,"y":4}],"d.e":9007199254740993,"z":0}""");
        var read = await collection.GetAsync("a", options => options.Projection("a.c", "list[-1].x", "`d.e`", "none", "z.q").Transcoder(new RawJsonTranscoder()));
        Assert.Equal("""{"a":{"c":2},"list":[{"x":3}],"d.e":9007199254740993}""", read.ContentAs<string>());
    }

    [Fact]
    public async Task The_active_copy_is_the_only_replica_and_every_level_is_met()
    {
        var collection = await backend.NewCollectionAsync();
        await Assert.ThrowsAsync<DocumentUnretrievableException>(() => collection.GetAnyReplicaAsync("a"));
        await collection.UpsertAsync("a", 1, options => options.Durability(DurabilityLevel.PersistToMajority));
        await collection.UpsertAsync("a", 2, options => options.Durability(PersistTo.One, ReplicateTo.None));
        await Assert.ThrowsAsync<DurabilityImpossibleException>(() => collection.UpsertAsync("a", 3, options => options.Durability(PersistTo.One, ReplicateTo.One)));
        await Assert.ThrowsAsync<DurabilityLevelNotAvailableException>(() => collection.UpsertAsync("a", 3, options => options.Durability((DurabilityLevel)9)));
        Assert.Equal(2, (await collection.GetAnyReplicaAsync("a")).ContentAs<int>());
        Assert.True((await Assert.Single(collection.GetAllReplicasAsync("a"))).IsActive);
    }

    [Fact]
    public async Task A_bulk_call_has_one_result_for_each_input_and_its_writes_share_commits()
    {
        var collection = await backend.NewCollectionAsync();
        var database = backend.Service.Registry!.Find(collection.Scope.Bucket.Name)!.Database;
        var before = CommitsOf(database);
        var written = await collection.UpsertMultiAsync([.. Enumerable.Range(0, 500).Select(i => KeyValuePair.Create($"d{i}", i)), new("_bad", 0), new("d0", -1)]);
        Assert.Equal(["_bad"], written.Where(each => each.Error is InvalidArgumentException).Select(each => each.Id));
        Assert.InRange(CommitsOf(database) - before, 2, 500);

        var read = await collection.GetMultiAsync(["d7", "none", "d0"]);
        Assert.Equal([7, null, -1], read.Select(each => each.Result?.ContentAs<int>()));
        Assert.Equal([null, typeof(DocumentNotFoundException)], (await collection.RemoveMultiAsync(["d7", "d7"])).Select(each => each.Error?.GetType()));

        static long CommitsOf(Database database)
        {
            using var view = database.Read();
            return view.State.Position.Commits;
        }
    }

    private sealed record Hotel(string Name, int Stars);
}
