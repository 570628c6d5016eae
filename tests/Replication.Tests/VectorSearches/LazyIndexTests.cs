namespace Replication.Tests.VectorSearches;

public sealed class LazyIndexTests : VectorTest
{
    [Fact]
    public void The_updater_gives_each_value_as_an_array_would_until_all_have_vectors()
    {
        var (database, index) = With("{'v':'text'}", "{'v':7}", "{}", "{'v':null}", "{'v':{'k':[1]}}");
        database.Save(new MutableDocument("photo").SetBlob("v", new Blob("image/png", [1, 2, 3])));
        Assert.Equal("", Nearest(database));

        using var first = index.BeginUpdate(4)!;
        Assert.Equal(("""["text",7,null,{"k":[1]}]""", "text", 7, 1, "e"), (first.ToJson(), first.GetString(0), first.GetInt(1), first[3]["k"][0].Int, first.GetDocumentId(3)));
        first.SetVector(0, [2, 0]);
        first.SetVector(1, [1, 0]);
        first.SetVector(2, null);
        first.SkipVector(3);
        first.Finish();
        Assert.Equal(("b a", 2, 2), (Nearest(database), Status(database).Count, Status(database).PendingCount));

        using var second = index.BeginUpdate(4)!;
        Assert.Equal([1, 2, 3], second.GetBlob(0)!.Content);
        Assert.Equal("photo e", Supply(index, 0));
        Assert.Null(index.BeginUpdate(1));
        Assert.Equal("e photo b a", Nearest(Reopen(database)));
    }

    [Fact]
    public void A_document_keeps_its_vector_until_it_has_another_and_is_asked_for_only_when_its_value_changes()
    {
        var (database, index) = With("{'v':'x'}", "{'v':'y'}", "{'v':'z'}", "{'v':'w'}", "{'v':'u'}");
        Supply(index, 1);

        Put(database, "{'v':'x','other':1}", "{'v':'changed'}", "{}");
        database.DefaultCollection.Delete("d");
        database.Purge("e");

        Assert.Equal("a b", Nearest(database));
        database.InBatch(() =>
        {
            database.Save("a", """{"v":"x","other":2}""");
            Assert.Equal("b a", Nearest(database));
            database.Save("b", "{}");
            Assert.Equal("a", Nearest(database));
            database.Save("b", """{"v":"changed"}""");
        });
        Assert.Equal("b", Supply(index, 0));
        Assert.Equal("b a", Nearest(database));
        Intact(database);
    }

    [Fact]
    public void A_vector_for_a_value_that_has_changed_or_gone_meanwhile_is_dropped()
    {
        var (database, index) = With("{'v':'x'}", "{'v':'y'}", "{'v':'z'}", "{'v':'w'}");
        using var updater = index.BeginUpdate(10)!;
        Put(database, "{'v':'x','other':1}", "{'v':'changed'}");
        database.Purge("c");
        database.PerformMaintenance(MaintenanceType.Reindex);

        Parallel.For(0, 4, i => updater.SetVector(i, [i, 0]));
        updater.Finish();

        Assert.Equal(("a d", "b"), (Nearest(database), Supply(index, 9)));
        Intact(database);
    }

    [Fact]
    public void Supplied_vectors_outlast_a_training_and_a_rebuild()
    {
        var (database, points) = (Open(), new Points(1, 8));
        var all = points.Fill(database, 500);
        database.CreateIndex("i", new VectorIndexConfiguration("n", 8, 4) { IsLazy = true, Encoding = EncodingOf("pq 2 4"), MinTrainingSize = 100 });
        var index = database.GetIndex("i")!;
        while (index.BeginUpdate(60) is { } updater)
        {
            Enumerable.Range(0, updater.Count).ToList().ForEach(i => updater.SetVector(i, all[updater.GetDocumentId(i)]));
            updater.Finish();
        }

        Assert.Equal(2, Stored(database = Reopen(database)).State.Generation);
        database.PerformMaintenance(MaintenanceType.Reindex);

        Assert.Null(database.GetIndex("i")!.BeginUpdate(1));
        Points.AssertExact(all, all["d3"], 30, Points.Found(Search(database, limit: 30, options: Thorough, vector: "n"), all["d3"]));
        Intact(database);
    }

    [Fact]
    public async Task A_wrong_use_of_the_updater_is_refused_and_loses_nothing()
    {
        var (database, index) = With("{'v':'x'}", "{'v':'y'}");
        database.CreateIndex("eager", new VectorIndexConfiguration("w", 2, 1));
        database.CreateIndex("value", new ValueIndexConfiguration("w"));
        Assert.Null(database.GetIndex("none"));
        Refused(() => database.GetIndex("eager")!.BeginUpdate(1), DatabaseError.Unsupported);
        Refused(() => database.GetIndex("value")!.GetVectorStatus(), DatabaseError.Unsupported);
        Assert.Throws<ArgumentOutOfRangeException>(() => index.BeginUpdate(0));

        var (updater, late) = ((await index.BeginUpdateAsync(2))!, index.BeginUpdate(1)!);
        updater.SetVector(0, [1, 1]);
        late.SkipVector(0);
        Assert.Throws<ArgumentOutOfRangeException>(() => updater.SkipVector(2));
        Assert.Equal("The vector for the document 'b' has 1 number, and must have 2.", Assert.Throws<ReplicationException>(() => updater.SetVector(1, [1])).Message);
        Fails(DatabaseError.InvalidParameter, () => updater.SetVector(1, [1, float.NaN]));
        Fails(DatabaseError.Unsupported, updater.Finish);
        updater.SetVector(1, [0, 0]);
        Assert.Throws<ReplicationException>(() => database.InBatch(updater.Finish));
        await updater.FinishAsync();

        Assert.Throws<ObjectDisposedException>(updater.Finish);
        Assert.Equal("b a", Nearest(database));
        database.DeleteIndex("i");
        Fails(DatabaseError.NotFound, late.Finish);
    }

    [Fact]
    public async Task A_live_search_hears_of_supplied_vectors()
    {
        var (database, index) = With("{'v':'x'}");
        await using var changes = database.CreateQuery("SELECT META().id FROM _ ORDER BY APPROX_VECTOR_DISTANCE(v, [0, 0]) LIMIT 2").WatchChangesAsync().GetAsyncEnumerator();
        Assert.Equal("", await NextAsync(changes));

        Supply(index, 1);

        Assert.Equal("a", await NextAsync(changes));
    }

    /// <summary>Gives all that wait the same vector, and names them.</summary>
    private static string Supply(QueryIndex index, float number)
    {
        using var updater = index.BeginUpdate(100)!;
        var places = Enumerable.Range(0, updater.Count).ToList();
        places.ForEach(i => updater.SetVector(i, [number, 0]));
        updater.Finish();
        return string.Join(' ', places.Select(updater.GetDocumentId));
    }

    private (Database Database, QueryIndex Index) With(params string[] bodies)
    {
        var database = Open();
        Put(database, bodies);
        database.CreateIndex("i", new VectorIndexConfiguration("v", 2, 1) { IsLazy = true });
        return (database, database.GetIndex("i")!);
    }
}
