using System.Text.Json.Serialization;
using Replication.Builder;
using Replication.Linq;

namespace Replication.Tests.VectorSearches;

public sealed class VectorQueryTests : VectorTest
{
    private readonly Points _points = new(1, 8);

    [Theory]
    [InlineData("APPROX_VECTOR_DISTANCE(v, [0, 4])", "25.0 NULL MISSING")]
    [InlineData("approx_vector_distance(v, 'AAAAAAAAgEA=', 'l2_squared', 3, FALSE)", "25.0 NULL MISSING")]
    [InlineData("APPROX_VECTOR_DISTANCE(v, w)", "4.0 NULL NULL")]
    [InlineData("VECTOR_DISTANCE(v, [0, 4])", "25.0 NULL MISSING")]
    [InlineData("VECTOR_DISTANCE(v, [0, 4], 'L2')", "5.0 NULL MISSING")]
    [InlineData("VECTOR_DISTANCE(v, [0, 4], 'COSINE')", "1.0 NULL MISSING")]
    [InlineData("VECTOR_DISTANCE(v, w, 'DOT')", "-3.0 MISSING MISSING")]
    [InlineData("VECTOR_DISTANCE(v, [1, 2, 3])", "NULL NULL MISSING")]
    public void A_distance_is_a_number_only_between_valid_vectors(string expression, string expected)
    {
        var database = Open();
        Put(database, "{'v':[3,0],'w':[1,0]}", "{'v':[1]}", "{}");
        database.CreateIndex("i", new VectorIndexConfiguration("v", 2, 1));

        Assert.Equal(expected, Column(database, $"SELECT {expression} FROM _").Replace("null", "NULL", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("w, [1, 2]", "needs a vector index on _.w")]
    [InlineData("[1, 2], v", "first argument")]
    [InlineData("v", "takes 2 to 5 arguments")]
    [InlineData("v, [1, 2], 'COSINE'", "asks for COSINE, and _.v is indexed by EUCLIDEAN_SQUARED")]
    [InlineData("v, [1, 2], 'MANHATTAN'", "must be EUCLIDEAN_SQUARED")]
    [InlineData("v, [1, 2, 3]", "The target of APPROX_VECTOR_DISTANCE has 3 numbers, and must have 2.")]
    [InlineData("v, NULL", "is neither an array")]
    [InlineData("v, [1, 2], NULL, -1", "whole number")]
    [InlineData("v, [1, 2], NULL, n", "cannot depend on a document")]
    [InlineData("v, [1, 2], NULL, 1, 'yes'", "TRUE or FALSE")]
    public void A_call_that_cannot_be_answered_says_why_even_with_no_documents(string arguments, string said)
    {
        var database = Open();
        database.CreateIndex("i", new VectorIndexConfiguration("v", 2, 1));

        Assert.Contains(said, Assert.Throws<ReplicationException>(() => Column(database, $"SELECT 1 FROM _ ORDER BY APPROX_VECTOR_DISTANCE({arguments}) LIMIT 1")).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void The_metric_or_the_condition_picks_one_of_several_indexes()
    {
        var database = Open();
        Put(database, "{'v':[1,1],'k':1}", "{'v':[9,0],'k':1}", "{'v':[2,0],'k':2}");
        database.CreateIndex("one", new VectorIndexConfiguration("v", 2, 1) { Where = "k = 1" });
        Assert.Equal(("a b", "a b"), (Nearest(database), Column(database, "SELECT META().id FROM _ ORDER BY APPROX_VECTOR_DISTANCE(v, [0, 0])")));
        database.CreateIndex("two", new VectorIndexConfiguration("v", 2, 1) { Where = "k = 2" });
        Assert.Contains("any of 'one', 'two'", Refused(() => Nearest(database)), StringComparison.Ordinal);
        database.CreateIndex("whole", new VectorIndexConfiguration("v", 2, 1));
        Assert.Equal("a c b", Nearest(database));
        Assert.Contains("VECTOR INDEX two", Search(database, "k = 2").Explain(), StringComparison.Ordinal);

        database.CreateIndex("dot", new VectorIndexConfiguration("v", 2, 1) { DistanceMetric = DistanceMetric.Dot });
        Assert.Contains("must name its metric", Refused(() => Nearest(database)), StringComparison.Ordinal);
        Assert.Equal(("b c a", "a c b"), (Nearest(database, "[1, 0], 'DOT'"), Nearest(database, "[0, 0], 'EUCLIDEAN_SQUARED'")));
    }

    [Theory]
    [InlineData("n % 200 = 7", 200, 7)]
    [InlineData("n % 700 = 7", 700, 7)]
    [InlineData("n % 100 = 7", 100, 7)]
    [InlineData("n = 7", 9999, 7)]
    [InlineData("n < 0", 1, 1)]
    [InlineData("MATCH(words, 'word7')", 100, 7)]
    [InlineData("MATCH(words, 'all') AND n % 200 = 7", 200, 7)]
    [InlineData("g = 7", 10, 7)]
    public void A_selective_condition_still_gives_the_full_count_and_the_nearest(string where, int divisor, int rest)
    {
        var (database, all) = Trained();
        database.CreateIndex("words", new FullTextIndexConfiguration("text"));
        database.CreateIndex("g", new ValueIndexConfiguration("g"));
        var matching = all.Where(each => NumberOf(each.Key) % divisor == rest).ToDictionary();

        Assert.All(Enumerable.Range(0, 5).Select(_ => _points.Next()), target => Points.AssertExact(matching, target, 10, Points.Found(Search(database, where), target)));
    }

    [Fact]
    public async Task A_condition_reads_its_own_index_when_that_finds_few_and_the_vectors_when_it_finds_many()
    {
        var node = await OpenAsync();
        _points.Fill(node.Database, 3000);
        node.Database.CreateIndex("i", new VectorIndexConfiguration("v", 8, 40) { NumProbes = 2 });
        node.Database.CreateIndex("n", new ValueIndexConfiguration("n"));

        Assert.InRange(RowsRead("n < 20"), 20, 100);
        Assert.InRange(RowsRead("n >= 20"), 256, 900);
        Assert.InRange(RowsRead("d < 0.0001"), 10, 500);
        Assert.Equal(
            """
            SEARCH _default._default AS _ USING VECTOR INDEX i (EUCLIDEAN_SQUARED, NEAREST), OR IF IT FINDS FEW SEARCH _default._default AS _ USING INDEX n (_.n < 20)
              FILTER _.n < 20
              FILTER APPROX_VECTOR_DISTANCE(_.v, $t) IS VALUED
            SORT BY APPROX_VECTOR_DISTANCE(_.v, $t), KEEPING THE FIRST ROWS
            LIMIT 10
            """.ReplaceLineEndings("\n"),
            Search(node.Database, "n < 20").Explain());

        long RowsRead(string where)
        {
            var before = node.Store.RowsRead;
            Assert.Equal(where[0] == 'n' ? 10 : 0, Points.Found(Search(node.Database, where), _points.Next()).Count);
            return node.Store.RowsRead - before;
        }
    }

    [Theory]
    [InlineData("SELECT n FROM _ ORDER BY #(v, $t) LIMIT 2500", true)]
    [InlineData("SELECT n FROM _ WHERE n % 100 = 0 ORDER BY #(v, $t) LIMIT 5 OFFSET 12", true)]
    [InlineData("SELECT n FROM _ WHERE #(v, $t) < 6 ORDER BY n", true)]
    [InlineData("SELECT COUNT(*) FROM _ WHERE #(v, $t) <= 1000", true)]
    [InlineData("SELECT COUNT(*) FROM _ WHERE #(v, $t) < 'text'", true)]
    [InlineData("SELECT n FROM _ WHERE 4 > #(v, $t) AND g = 3 ORDER BY #(v, $t) LIMIT 900", true)]
    [InlineData("SELECT DISTINCT n % 300 FROM _ WHERE n % 100 = 0 ORDER BY #(v, $t), n LIMIT 0", true)]
    [InlineData("SELECT a.n, b.n FROM _ AS a JOIN _ AS b ON b.n = a.n + 1 AND b.n % 200 = 0 ORDER BY #(a.v, $t) LIMIT 6", true)]
    [InlineData("SELECT a.n, x FROM _ AS a UNNEST [1, 2, 3] AS x WHERE a.n % 100 = 0 ORDER BY #(a.v, $t), x DESC LIMIT 8", true)]
    [InlineData("SELECT a.n, b.n FROM _ AS a JOIN _ AS b ON #(b.v, a.v) < 0.001 WHERE a.n < 5 ORDER BY a.n", true)]
    [InlineData("SELECT a.n FROM _ AS a WHERE a.n < 9 AND a.n IN (SELECT b.n FROM _ AS b ORDER BY #(b.v, a.v) LIMIT 1)", true)]
    [InlineData("SELECT b.n FROM _ AS a JOIN _ AS b ON b.g = a.n WHERE a.n = 1 ORDER BY #(b.v, $t) LIMIT 5", false)]
    [InlineData("SELECT a.n, b.n FROM _ AS a LEFT JOIN _ AS b ON b.n = a.n - 1 WHERE a.n < 3 ORDER BY #(b.v, $t) LIMIT 5", false)]
    [InlineData("SELECT n FROM _ ORDER BY #(v, $t) DESC LIMIT 5", false)]
    [InlineData("SELECT n FROM _ WHERE #(v, $t) < 2 OR n = 7", false)]
    [InlineData("SELECT n FROM _ WHERE MATCH(words, 'word1 OR word2') ORDER BY #(v, $t) - RANK(words) LIMIT 5", false)]
    [InlineData("SELECT g, MIN(#(v, $t)) AS m FROM _ GROUP BY g ORDER BY m LIMIT 3", false)]
    [InlineData("SELECT MIN(#(v, $t)) FROM _", false)]
    public void A_query_gives_the_rows_that_it_does_with_no_index(string sql, bool searches)
    {
        var (database, _) = Trained();
        database.CreateIndex("words", new FullTextIndexConfiguration("text"));
        var (approximate, parameters) = (sql.Replace("#", "APPROX_VECTOR_DISTANCE", StringComparison.Ordinal), new Parameters().SetValue("t", _points.Next()));

        var rows = Rows(database, approximate, parameters);

        Assert.Equal(Rows(database, sql.Replace("#", "VECTOR_DISTANCE", StringComparison.Ordinal), parameters), rows);
        Assert.Equal((searches, sql.EndsWith("LIMIT 0", StringComparison.Ordinal)), (database.CreateQuery(approximate).Explain().Contains("USING VECTOR INDEX i", StringComparison.Ordinal), rows.Length == 0));
    }

    [Fact]
    public void A_large_limit_reads_more_buckets_unless_the_probes_are_given()
    {
        var (database, all) = Trained();
        var target = _points.Next();
        Assert.Equal(600, Points.Found(Search(database, limit: 600), target).Count);

        database.CreateIndex("i", new VectorIndexConfiguration("v", 8, 40));

        Points.AssertExact(all, target, 600, Points.Found(Search(database, limit: 600), target));
    }

    [Fact]
    public void Distinct_rows_reach_their_limit()
    {
        var (database, _) = Trained();

        Assert.Equal(90, Rows(database, "SELECT DISTINCT n % 100 FROM _ ORDER BY APPROX_VECTOR_DISTANCE(v, $t) LIMIT 90", new Parameters().SetValue("t", _points.Next())).Length);
    }

    [Fact]
    public void Every_form_of_query_uses_the_index()
    {
        var (database, all) = Trained();
        var target = _points.Next();
        var expected = Points.Nearest(all.Where(each => NumberOf(each.Key) % 10 == 3), target, 3).Select(each => NumberOf(each.Id)).ToList();
        var distance = VectorFunction.Distance(Expression.Property("v"), Expression.Value(target), probes: 40, accurate: true);
        Query[] queries =
        [
            QueryBuilder.Select(SelectResult.Property("n")).From(DataSource.Collection(database.DefaultCollection)).Where(Expression.Property("g").EqualTo(Expression.Int(3)))
                .OrderBy(Ordering.Expression(distance)).Limit(Expression.Int(3)),
            database.CreateQuery("""{"WHAT":[[".n"]],"WHERE":["=",[".g"],3],"ORDER_BY":[["APPROX_VECTOR_DISTANCE()",[".v"],["$t"],"EUCLIDEAN_SQUARED",40]],"LIMIT":3}""", QueryLanguage.Json),
        ];
        var items = database.AsQueryable<Item>().Where(item => item.Group == 3);
        var linq = items.OrderBy(item => VectorSearch.Distance(item.Vector, target)).Take(3).Select(item => new { item.Number, Distance = VectorSearch.Distance(item.Vector, target) });
        var within = items.Where(item => VectorSearch.Distance(item.Vector, new ReadOnlyMemory<float>(target), DistanceMetric.EuclideanSquared, 40) < 5);

        Assert.All(queries, query => Assert.Equal(expected, query.Execute(new Parameters().SetValue("t", target)).Select(row => row.GetInt(0))));
        Assert.All([.. queries.Select(query => query.Explain()), linq.ToQuery().Explain(), within.ToQuery().Explain()], plan => Assert.Contains("USING VECTOR INDEX i", plan, StringComparison.Ordinal));
        Assert.Equal(expected, linq.AsEnumerable().Select(each => each.Number));
        Assert.Equal(Points.Distance(default, all[$"d{expected[0]}"], target), linq.First().Distance!.Value, 1e-3);
        Assert.Equal(all.Count(each => NumberOf(each.Key) % 10 == 3 && Points.Distance(default, each.Value, target) < 5), within.Count());
        Assert.Equal(expected, items.OrderBy(item => VectorSearch.ExactDistance(item.Vector, target, DistanceMetric.Euclidean)).Take(3).Select(item => item.Number));
    }

    [Fact]
    public void A_search_sees_its_batch_and_nothing_that_has_expired()
    {
        var database = Open();
        database.CreateIndex("i", new VectorIndexConfiguration("v", 2, 1) { MinTrainingSize = 3 });
        Put(database, "{'v':[1,0]}", "{'v':[2,0]}", "{'v':[3,0]}", "{'v':[4,0]}", "{'v':[5,0]}");
        database.SetDocumentExpiration("b", Clock.GetUtcNow().AddSeconds(-1));

        database.InBatch(() =>
        {
            database.Save("a", """{"v":[9,0]}""");
            database.Save("new", """{"v":[3.5,0]}""");
            database.Save("none", "{}");
            database.DefaultCollection.Delete("d");
            Assert.Equal("c new e a", Nearest(database));
        });

        Assert.Equal("c new e a", Nearest(database));
        Assert.Equal("c new e a", Column(database, "SELECT META().id FROM _ WHERE META().deleted IS VALUED ORDER BY APPROX_VECTOR_DISTANCE(v, [0, 0]) LIMIT 9"));
    }

    [Fact]
    public async Task A_live_search_follows_vectors_purges_and_the_condition_of_its_index()
    {
        var database = Open();
        database.CreateIndex("i", new VectorIndexConfiguration("v", 2, 1) { Where = "hidden IS MISSING" });
        Put(database, "{'v':[1,0]}", "{'v':[2,0]}", "{'v':[3,0]}");
        await using var changes = database.CreateQuery("SELECT META().id FROM _ ORDER BY APPROX_VECTOR_DISTANCE(v, [0, 0]), META().id LIMIT 2").WatchChangesAsync().GetAsyncEnumerator();

        Assert.Equal("a b", await NextAsync(changes));
        database.Save("c", """{"v":[0,0]}""");
        Assert.Equal("c a", await NextAsync(changes));
        database.Purge("c");
        Assert.Equal("a b", await NextAsync(changes));
        database.Save("a", """{"v":[1,0],"hidden":true}""");
        Assert.Equal("b", await NextAsync(changes));
    }

    private (Database Database, Dictionary<string, float[]> All) Trained()
    {
        var database = Open();
        var all = _points.Fill(database, 2000);
        database.CreateIndex("i", new VectorIndexConfiguration("v", 8, 40) { NumProbes = 2 });
        return (database, all);
    }

    private sealed record Item([property: JsonPropertyName("n")] int Number, [property: JsonPropertyName("g")] int Group, [property: JsonPropertyName("v")] float[] Vector);
}
