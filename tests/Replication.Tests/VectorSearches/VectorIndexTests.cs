using Replication.Querying;
using Replication.Rows;
using Replication.Tests.Predictions;

namespace Replication.Tests.VectorSearches;

public sealed class VectorIndexTests : VectorTest
{
    public static TheoryData<DistanceMetric, string, bool> Kinds()
    {
        TheoryData<DistanceMetric, string, bool> kinds = [];
        foreach (var (i, encoding) in ((string[])["none", "sq 8", "sq 6", "sq 4", "pq 9 5", "pq 6 8"]).Index())
        {
            foreach (var metric in Enum.GetValues<DistanceMetric>())
            {
                kinds.Add(metric, encoding, (i + (int)metric) % 3 == 0);
            }
        }

        return kinds;
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Every_metric_and_encoding_finds_the_nearest_with_their_true_distances(DistanceMetric metric, string encoding, bool isMulti)
    {
        var (database, points) = (Open(), new Points(1, 18));
        var all = points.Fill(database, 1200);
        database.CreateIndex("i", new VectorIndexConfiguration("v", 18, isMulti ? VectorClustering.Multi(2, 4) : VectorClustering.Flat(30))
        {
            DistanceMetric = metric,
            Encoding = EncodingOf(encoding),
            MinTrainingSize = 1000,
        });

        var hits = 0;
        foreach (var target in Enumerable.Range(0, 20).Select(_ => points.Next()))
        {
            var found = Points.Found(Search(database), target);
            Points.AssertTrue(all, target, found, metric);
            hits += found.IntersectBy(Points.Nearest(all, target, 10, metric).Select(each => each.Id), each => each.Id).Count();
        }

        var last = points.Next();
        Points.AssertExact(all, last, 25, Points.Found(Search(database, limit: 25, options: Thorough), last), metric);
        Assert.Equal((true, 1200), (Status(database).IsTrained, Status(database).Count));
        Assert.InRange(hits, 190, 200);
        Intact(database);
    }

    [Fact]
    public void Search_is_exact_until_there_are_enough_to_train_and_a_small_training_is_made_again()
    {
        var (database, points) = (Open(), new Points(1, 8, clusters: 1));
        database.CreateIndex("i", new VectorIndexConfiguration("v", 8, 8) { NumProbes = 1, Encoding = EncodingOf("sq 4"), MaxTrainingSize = 700 });
        var all = points.Fill(database, 199);
        Assert.All(Enumerable.Range(0, 20).Select(_ => points.Next()), target => Points.AssertExact(all, target, 10, Points.Found(Search(database), target)));
        Assert.False(Status(database).IsTrained);

        List<int> generations = [];
        foreach (var more in new[] { 1, 599, 1, 2500 })
        {
            all = all.Concat(points.Fill(database, more, all.Count)).ToDictionary();
            Points.AssertExact(all, all["d0"], 50, Points.Found(Search(database, limit: 50, options: Thorough), all["d0"]));
            database = Reopen(database);
            generations.Add(Stored(database).State.Generation);
            Intact(database);
        }

        Assert.Equal([1, 1, 2, 2], generations);
        Assert.Equal(1, Status(database).NumProbes);
    }

    [Fact]
    public async Task Reopening_neither_retrains_nor_rebuilds_and_a_search_reads_only_its_probes()
    {
        var (node, points) = (await OpenAsync(), new Points(1, 8));
        var configuration = new VectorIndexConfiguration("v", 8, 50) { NumProbes = 2 };
        points.Fill(node.Database, 3000);
        node.Database.CreateIndex("i", configuration);
        var (target, before) = (points.Next(), Stored(node.Database));
        var found = Points.Found(Search(node.Database), target);

        await node.ReopenAsync();

        Assert.False(node.Database.CreateIndex("i", configuration));
        Assert.Equal(found, Points.Found(Search(node.Database), target));
        Assert.Equal((0, before), (node.Store.Commits, Stored(node.Database)));
        Assert.InRange(node.Store.RowsRead, 1, 400);
        Points.Found(Search(node.Database, options: ", NULL, 25"), target);
        Assert.InRange(node.Store.RowsRead, 1000, 2800);
    }

    [Fact]
    public async Task Writes_go_on_while_a_search_takes_in_vectors_and_trains()
    {
        var (database, reached, release) = (Open(), Signal<bool>(), Signal<bool>());
        using var model = new TestModel(input => input.GetInt("n") == 299 && reached.TrySetResult(true) && !release.Task.Wait(Deadline) ? null : input);
        var vector = $"PREDICTION({model.Name}, {{'n': n, 'v': v}}).v";
        database.CreateIndex("i", new VectorIndexConfiguration(vector, 4, 4));
        var all = new Points(1, 4).Fill(database, 300);

        var search = OnThreadAsync(() => Points.AssertExact(all, all["d0"], 10, Points.Found(Search(database, options: Thorough, vector: vector), all["d0"])));
        await reached.Task.WaitAsync(Deadline);
        await database.SaveAsync("late", """{"v":[9,9,9,9]}""").WaitAsync(Deadline);
        release.SetResult(true);
        await search;

        Assert.Equal(("late", true), (Nearest(database, "[9, 9, 9, 9]", vector).Split(' ')[0], Status(database).IsTrained));
    }

    [Theory]
    [InlineData("[1,2,3]", "The vector has 3 numbers, and must have 2.")]
    [InlineData("[1]", "The vector has 1 number, and must have 2.")]
    [InlineData("[]", "The vector has 0 numbers, and must have 2.")]
    [InlineData("[1,'NaN']", "The vector has something other than a number at position 1.")]
    [InlineData("[null,1]", "The vector has something other than a number at position 0.")]
    [InlineData("[[1],[2]]", "The vector has something other than a number at position 0.")]
    [InlineData("[1,1e999]", "The vector has a number beyond ±1e16 at position 1.")]
    [InlineData("[-1e30,1]", "The vector has a number beyond ±1e16 at position 0.")]
    [InlineData("[0,0]", "The vector is zero, and so has no cosine distance.")]
    [InlineData("'AACAPwAAwH8='", "The vector has NaN at position 1.")]
    [InlineData("'AACAPw=='", "The vector has 1 number, and must have 2.")]
    [InlineData("'AACAPwAAgD8AAIA/'", "The vector has 3 numbers, and must have 2.")]
    [InlineData("'two words!'", "The vector is a string, but not 32-bit floats in base64.")]
    [InlineData("{'x':1}", "The vector is neither an array of numbers nor a string in base64.")]
    public void A_vector_that_is_not_valid_leaves_its_document_out_and_says_why(string vector, string reason)
    {
        var database = Open();
        database.CreateIndex("i", new VectorIndexConfiguration("v", 2, 1) { DistanceMetric = DistanceMetric.Cosine });
        Put(database, "{'v':[1,1]}", "{'v':[1,2]}", "{'v':null}", "{}");
        Assert.Equal("a b", Nearest(database, "[1, 1]"));

        Put(database, $"{{'v':{vector}}}");

        Assert.Equal(("b", $"a: {reason}", 4), (Nearest(database, "[1, 1]"), string.Join('\n', database.GetIndexFailures("i")), database.Count));
        Assert.Equal("b", Column(database, "SELECT META().id FROM _ ORDER BY APPROX_VECTOR_DISTANCE(v, [1, 1])"));
        Intact(database);
        Put(database, $"{{'v':'{Points.Base64(3, 3)}'}}");
        Assert.Equal(("a b", 0), (Nearest(database, "[1, 1]"), database.GetIndexFailures("i").Count));
    }

    [Fact]
    public void A_model_runs_once_for_each_revision_and_one_that_throws_leaves_the_document_out()
    {
        using var model = new TestModel(input => input.GetInt("n") switch
        {
            -1 => throw new InvalidOperationException("No colour."),
            -2 => null,
            var n => new MutableDictionaryObject().SetValue("v", n == -3 ? new[] { 1 } : [n, n % 10]),
        });
        var (database, vector) = (Open(), $"PREDICTION({model.Name}, {{'n': n}}).v");
        Fill(database, 100);
        Put(database, "{'n':-1}", "{'n':-2}", "{'n':-3}");
        database.CreateIndex("i", new VectorIndexConfiguration(vector, 2, 2));
        Assert.Equal((103, true), (model.TakeCalls(), Status(database).IsTrained));
        Assert.Equal(["a True", "c False"], database.GetIndexFailures("i").Select(failure => $"{failure.DocumentId} {failure.Reason.Contains("No colour.", StringComparison.Ordinal)}"));

        database.Save("d7", """{"n":1000}""");
        database = Reopen(database);
        Assert.StartsWith("d7 d99 d98", Nearest(database, "[1000, 0]", vector), StringComparison.Ordinal);
        Assert.Equal("d5 d4", Column(database, $"SELECT META().id FROM _ WHERE n < 6 ORDER BY APPROX_VECTOR_DISTANCE({vector}, PREDICTION({model.Name}, {{'n': 9}}).v), n LIMIT 2"));
        Assert.Equal(2, model.TakeCalls());

        database.InBatch(() =>
        {
            Put(database, "{'n':-1,'again':true}", "{'n':2000}");
            Assert.StartsWith("b d7 d99", Nearest(database, "[2000, 0]", vector), StringComparison.Ordinal);
        });
        Assert.StartsWith("b d7 d99", Nearest(database, "[2000, 0]", vector), StringComparison.Ordinal);

        model.Dispose();
        Assert.StartsWith("d0 d1", Nearest(database, "[0, 0]", vector), StringComparison.Ordinal);
        database.Save("d0", """{"n":500}""");
        Intact(database);
        Refused(() => Nearest(database, "[0, 0]", vector), DatabaseError.ModelNotRegistered);
        model.Register();
        Assert.StartsWith("d1 d2", Nearest(database, "[0, 0]", vector), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("none")]
    [InlineData("sq 8")]
    [InlineData("pq 2 4")]
    public void Vectors_that_are_all_alike_or_fewer_than_the_centroids_or_far_from_the_training_are_found(string encoding)
    {
        var database = Open();
        Put(database, [.. Enumerable.Repeat("{'v':[5,5]}", 5)]);
        database.CreateIndex("i", new VectorIndexConfiguration("v", 2, 100) { Encoding = EncodingOf(encoding), MinTrainingSize = 3 });
        database.Save("far", """{"v":[1e15,-1e16]}""");

        Assert.Equal(("a b c d e far", "far a b c d e", true), (Nearest(database), Nearest(database, "[1e15, -1e16]"), Status(database).IsTrained));
        Assert.Equal("e d", Column(database, "SELECT META().id FROM _ ORDER BY APPROX_VECTOR_DISTANCE(v, [0, 0]), META().id DESC LIMIT 2"));
        Intact(database);
    }

    [Fact]
    public void A_configuration_reads_back_and_one_that_is_not_valid_is_refused()
    {
        var database = Open();
        database.CreateIndex("i", new VectorIndexConfiguration("""[[".a.v"]]""", 12, VectorClustering.Multi(3, 5))
        {
            QueryLanguage = QueryLanguage.Json,
            DistanceMetric = DistanceMetric.Dot,
            Encoding = VectorEncoding.ProductQuantizer(4, 6),
            MinTrainingSize = 70,
            MaxTrainingSize = 80,
            NumProbes = 9,
            IsLazy = true,
            Where = """[".ok"]""",
        });
        var read = (VectorIndexConfiguration)Reopen(database).GetIndexConfiguration("i")!;
        database = Open();

        Assert.Equal("a.v 12 3x5 Dot pq4x6 70 80 9 True ok", string.Join(' ', read.Expression, read.Dimensions, read.Clustering, read.DistanceMetric, read.Encoding, read.MinTrainingSize, read.MaxTrainingSize, read.NumProbes, read.IsLazy, read.Where));
        Assert.False(database.CreateIndex("i", read));
        (VectorIndexConfiguration Configuration, string Said)[] wrong =
        [
            (new("v", 1, 1), "2 to 4096 dimensions"), (new("v", 4097, 1), "2 to 4096 dimensions"), (new("v", 2, 0), "1 to 64000 centroids"), (new("v", 2, 64_001), "1 to 64000 centroids"),
            (new("v", 9, VectorClustering.Multi()), "divide the 9 dimensions"), (new("v", 9, 1) { Encoding = VectorEncoding.ProductQuantizer(2) }, "divide the 9 dimensions"),
            (new("v", 2, 1) { MinTrainingSize = 9, MaxTrainingSize = 8 }, "is above"), (new("v", 2, 1) { MaxTrainingSize = -1 }, "negative"), (new("v", 2, 1) { NumProbes = -1 }, "negative"),
            (new("v, w", 2, 1), "one expression"), (new("[1, 2]", 2, 1), "must read the document"), (new("PREDICTION(m, {'v': v})", 2, 1) { IsLazy = true }, "lazy"),
            (new("$v", 2, 1), "a parameter"), (new("v", 2, 1) { Where = "VECTOR_DISTANCE(v, [1, 1]) < 1" }, "An index cannot use VECTOR_DISTANCE"),
        ];
        Assert.All(wrong, each => Assert.Contains(each.Said, Assert.Throws<ReplicationException>(() => database.CreateIndex("x", each.Configuration)).Message, StringComparison.Ordinal));
        Assert.All<Func<object>>(
            [() => VectorEncoding.ProductQuantizer(1), () => VectorEncoding.ProductQuantizer(2, 13), () => VectorEncoding.ScalarQuantizer((ScalarQuantizerType)5), () => VectorClustering.Multi(4, 7)],
            make => Assert.Throws<ArgumentOutOfRangeException>(make));
        Assert.Equal(["i"], database.GetIndexes());
    }

    [Theory]
    [InlineData(VectorRows.State, true)]
    [InlineData(VectorRows.Model, true)]
    [InlineData(VectorRows.Model, false)]
    [InlineData(VectorRows.Listed, true)]
    [InlineData(VectorRows.Listed, false)]
    public async Task A_check_finds_a_row_that_is_lost_or_altered_and_reindexing_mends_it(byte kind, bool isLost)
    {
        var node = await OpenAsync();
        var all = new Points(1, 4).Fill(node.Database, 100);
        node.Database.CreateIndex("i", new VectorIndexConfiguration("v", 4, 2));
        using (var write = node.Store.BeginWrite())
        {
            var number = Stored(node.Database).Index.Number;
            var row = write.View.Scan(Keys.Of(RowKind.IndexEntry, number, [kind]), Keys.End(RowKind.IndexEntry, number)).First();
            (isLost ? write.Delete : (Action<byte[]>)(key => write.Put(key, [.. row.Value.Span[..^2], (byte)(row.Value.Span[^2] ^ 64), row.Value.Span[^1]])))(row.Key.ToArray());
            write.Commit();
        }

        Assert.Contains("'i'", Assert.Single(node.Check().Faults), StringComparison.Ordinal);
        node.Database.PerformMaintenance(MaintenanceType.Reindex);
        Assert.Empty(node.Check().Faults);
        Points.AssertExact(all, all["d0"], 100, Points.Found(Search(node.Database, limit: 100), all["d0"]));
    }
}
