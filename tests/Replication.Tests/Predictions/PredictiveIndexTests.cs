using Replication.Builder;
using Replication.Indexes;
using Replication.Linq;
using Replication.Querying;
using Replication.Tests.Queries;

namespace Replication.Tests.Predictions;

public sealed class PredictiveIndexTests : QueryTest, IDisposable
{
    private const string Input = "{'numbers': n}";

    private readonly TestModel _model = TestModel.Adder();

    private string Call => $"PREDICTION({_model.Name}, {Input})";

    private string Large => $"SELECT META().id FROM _ WHERE {Call}.sum > 10 ORDER BY META().id";

    public void Dispose() => _model.Dispose();

    [Theory]
    [InlineData("kept")]
    [InlineData("sorted")]
    [InlineData("value")]
    public void The_model_runs_once_for_each_new_input_and_never_in_a_write(string kind)
    {
        var database = Open();
        Put(database, "{'n':[5,6]}", "{'n':[1]}", "{'n':[20]}", "{}");
        database.CreateIndex("i", IndexOf(kind));
        Assert.Equal(4, _model.TakeCalls());

        Assert.Equal(("a c", "6 1 20 MISSING", 0), (Column(database, Large), Column(database, $"SELECT {Call}.max FROM _ ORDER BY META().id"), _model.TakeCalls()));
        Put(database, "{'n':[5,6],'other':1}", "{'n':[11]}");
        database.Purge("c");
        Assert.Equal(0, _model.TakeCalls());
        Assert.Equal(("a b", 1), (Column(database, Large), _model.TakeCalls()));

        database = Reopen(database);
        Assert.False(database.CreateIndex("i", database.GetIndexConfiguration("i")!));
        Intact(database);
        Assert.Equal(("a b", 0), (Column(database, Large), _model.TakeCalls()));
        Assert.Equal(kind != "kept", database.CreateQuery($"SELECT 1 FROM _ WHERE {Call}.sum = 3").Explain().Contains("SEARCH", StringComparison.Ordinal));
        database.DeleteIndex("i");
        Assert.Equal(("a b", 3), (Column(database, Large), _model.TakeCalls()));
        Intact(database);
    }

    [Fact]
    public void Indexes_of_one_prediction_share_its_runs_and_a_rebuild_repeats_them()
    {
        var database = Open();
        Put(database, "{'n':[5,6]}", "{'n':[1]}");
        Array.ForEach(["kept", "sorted", "value"], kind => database.CreateIndex(kind, IndexOf(kind)));
        database.Save("c", """{"n":[12]}""");

        Assert.Equal(("a c", 3), (Column(database, Large), _model.TakeCalls()));
        using var changed = new TestModel(_ => new MutableDictionaryObject().SetInt("sum", 99), _model.Name);
        Assert.Equal("a c", Column(database, Large));
        database.PerformMaintenance(MaintenanceType.Reindex);
        Assert.Equal("a b c", Column(database, Large));
    }

    [Fact]
    public void Every_spelling_makes_and_finds_the_same_index()
    {
        var database = Open();
        Put(database, "{'n':[5,6]}", "{'n':[1]}");
        var input = Expression.Dictionary(new Dictionary<string, object?> { ["numbers"] = Expression.Property("n"), ["a"] = 1 });
        var built = QueryBuilder.Select(SelectResult.Expression(Meta.ID)).From(DataSource.Collection(database.DefaultCollection))
            .Where(Function.Prediction(_model.Name, input).Property("sum").EqualTo(Expression.Int(11)));
        var linq = database.AsQueryable<Numbers>(System.Text.Json.JsonSerializerOptions.Web).Where(each => Prediction.Of<Total>(_model.Name, new { numbers = each.N, a = 1 }).Sum > 10);

        Assert.True(database.CreateIndex("i", IndexBuilder.PredictiveIndex(_model.Name, input, "sum")));
        Assert.False(database.CreateIndex("i", new PredictiveIndexConfiguration(_model.Name, "{'a': 1, 'numbers': n}", "sum")));
        Assert.False(database.CreateIndex("i", new PredictiveIndexConfiguration(_model.Name, """{"numbers": [".n"], "a": 1}""", ".sum") { QueryLanguage = QueryLanguage.Json }));
        Assert.Contains("USING COVERING INDEX i", built.Explain(), StringComparison.Ordinal);
        Assert.Contains("USING INDEX i", linq.ToQuery().Explain(), StringComparison.Ordinal);
        Assert.Equal(("a", "a", 2), (built.Execute().Single().GetString(0), linq.Single().Id, _model.TakeCalls()));
        Assert.True(database.CreateIndex("v", IndexBuilder.ValueIndex(ValueIndexItem.Expression(Function.Prediction(_model.Name, input).Property("max")))));
        Assert.False(database.CreateIndex("v", new ValueIndexConfiguration($$"""[["PREDICTION()", "{{_model.Name}}", {"a": 1, "numbers": [".n"]}, ".max"]]""") { QueryLanguage = QueryLanguage.Json }));
    }

    [Theory]
    [InlineData("kept")]
    [InlineData("sorted")]
    [InlineData("value")]
    public void A_document_on_which_the_model_throws_is_left_out_and_listed(string kind)
    {
        var database = Open();
        database.CreateIndex("i", IndexOf(kind));
        Put(database, "{'n':[11]}", "{'n':[-1, 50]}");

        Assert.Equal("a", Column(database, Large));
        database = Reopen(database);
        var failure = Assert.Single(database.GetIndexFailures("i"));
        Assert.Equal(("b", database.GetDocument("b")!.RevisionId), (failure.DocumentId, failure.RevisionId));
        Assert.Contains("A number is negative", failure.Reason, StringComparison.Ordinal);
        Assert.Equal(("b", 2), (Column(database, $"SELECT META().id FROM _ WHERE {Call}.sum IS MISSING"), _model.TakeCalls()));
        Intact(database);

        database.Save("b", """{"n":[50]}""");
        Assert.Equal("a b", Column(database, Large));
        Assert.Empty(database.GetIndexFailures("i"));
    }

    [Fact]
    public void Without_its_model_an_index_loses_nothing_and_stops_only_the_queries_that_need_it()
    {
        var database = Open();
        _model.Dispose();
        Put(database, "{'n':[11],'t':1}");
        database.CreateIndex("i", new ValueIndexConfiguration("t", $"{Call}.sum"));
        database.Save("b", """{"n":[12],"t":1}""");

        Refused(() => Column(database, Large), DatabaseError.ModelNotRegistered);
        Assert.Equal("a b", Column(database, "SELECT META().id FROM _ WHERE t = 1"));
        Intact(database);
        _model.Register();
        Assert.Equal("a b", Column(database, Large));
        Assert.Empty(database.GetIndexFailures("i"));

        _model.Dispose();
        database.Purge("a");
        Assert.Equal("b", Column(database, Large));
    }

    [Fact]
    public void A_passing_fault_of_the_database_leaves_no_document_out()
    {
        var (database, isAway) = (Open(), true);
        using var model = new TestModel(input => isAway ? throw new ReplicationException(NetworkError.Timeout, "The blob is out of reach.") : _model.Predict(input));
        database.CreateIndex("i", new PredictiveIndexConfiguration(model.Name, Input, "sum"));
        Put(database, "{'n':[11]}");
        var sql = $"SELECT PREDICTION({model.Name}, {Input}).sum FROM _";

        Assert.True(Assert.Throws<ReplicationException>(() => Column(database, sql)).IsTransient);
        isAway = false;
        Assert.Equal("11", Column(database, sql));
    }

    [Fact]
    public void An_output_larger_than_a_document_leaves_its_document_out()
    {
        var database = Open();
        using var model = new TestModel(_ => new MutableDictionaryObject().SetString("sum", new string('x', Limits.DocumentBytes)));
        Put(database, "{'n':[11]}");

        database.CreateIndex("i", new PredictiveIndexConfiguration(model.Name, Input));

        Assert.Contains("and the limit is", database.GetIndexFailures("i").Single().Reason, StringComparison.Ordinal);
    }

    [Fact]
    public void A_partial_index_calls_the_model_only_for_its_own_documents()
    {
        var database = Open();
        Put(database, "{'n':[11],'t':1}", "{'n':[12]}", "{'n':[1],'t':1}");
        database.CreateIndex("some", new PredictiveIndexConfiguration(_model.Name, Input, "sum") { Where = "t = 1" });

        Assert.Equal(("a", 2), (Column(database, $"SELECT META().id FROM _ WHERE t = 1 AND {Call}.sum > 10"), _model.TakeCalls()));
        Assert.Equal(("a b", 1), (Column(database, Large), _model.TakeCalls()));
        database.CreateIndex("large", new ValueIndexConfiguration("t") { Where = $"{Call}.sum > 10" });
        Assert.Equal(("a", 1), (Column(database, $"SELECT META().id FROM _ WHERE t = 1 AND {Call}.sum > 10"), _model.TakeCalls()));
        Intact(database);
    }

    [Fact]
    public void A_batch_sees_its_own_writes_and_an_expired_document_is_hidden()
    {
        var database = Open();
        database.CreateIndex("i", IndexOf("sorted"));
        Put(database, "{'n':[11]}", "{'n':[12]}", "{'n':[13]}");
        database.SetDocumentExpiration("c", Clock.GetUtcNow().AddSeconds(1));

        database.InBatch(() =>
        {
            database.Save("a", """{"n":[1]}""");
            database.Save("d", """{"n":[14]}""");
            Assert.Equal("b c d", Column(database, Large));
        });
        Clock.Advance(TimeSpan.FromSeconds(2));
        Assert.Equal("b d", Column(database, Large));
    }

    [Fact]
    public async Task Queries_on_many_threads_and_a_live_one_share_each_run_while_writes_go_on()
    {
        var database = Open();
        database.CreateIndex("i", IndexOf("sorted"));
        var count = database.CreateQuery($"SELECT COUNT(*) FROM _ WHERE {Call}.sum >= 0");
        await using var changes = count.WatchChangesAsync().GetAsyncEnumerator();

        await Task.WhenAll(Enumerable.Range(0, 4).Select(thread => OnThreadAsync(() =>
        {
            for (var i = 0; i < 10; i++)
            {
                database.Save($"{thread}-{i}", $$"""{"n":[{{i}}]}""");
                Assert.InRange(count.Execute().Single().GetInt(0), i + 1, 40);
            }
        })));

        Assert.True(await changes.MoveNextAsync().AsTask().WaitAsync(Deadline));
        Assert.Equal((40, 40), (changes.Current.Results[0].GetInt(0), _model.TakeCalls()));
        database.Purge("0-0");
        Assert.True(await changes.MoveNextAsync().AsTask().WaitAsync(Deadline));
        Assert.Equal((39, 0), (changes.Current.Results[0].GetInt(0), _model.TakeCalls()));
    }

    [Fact]
    public void The_check_finds_an_output_that_does_not_fit_its_row()
    {
        var database = Open();
        Put(database, "{'n':[11]}");
        database.CreateIndex("i", IndexOf("sorted"));
        using var view = database.Read();
        var collection = database.DefaultCollection.Number;
        var key = KeptOutput.KeyOf(database.GetDocument("a")!.Sequence, KeptOutput.HashOf(_model.Name, Value.OfJson("""{"numbers":[11]}"""u8.ToArray())));

        database.Engine.Trailing.Edit(database, new(collection, view.CompleteIndexes(collection)[0]), step => step.Put(key, """{"sum":1}"""u8.ToArray()), default);

        Assert.Throws<ReplicationException>(() => Intact(database));
        database.PerformMaintenance(MaintenanceType.Reindex);
        Intact(database);
    }

    [Theory]
    [InlineData("{'n': $p}", "sum", "a parameter")]
    [InlineData("5", "sum", "must be an object")]
    [InlineData(Input, "a[", "needs an integer")]
    [InlineData(Input, "", "it is empty")]
    public void A_wrong_definition_is_refused(string input, string property, string cause) =>
        Assert.Contains(cause, Refused(() => Open().CreateIndex("i", new PredictiveIndexConfiguration("m", input, property))), StringComparison.Ordinal);

    private IndexConfiguration IndexOf(string kind) => kind == "value"
        ? new ValueIndexConfiguration($"{Call}.sum")
        : new PredictiveIndexConfiguration(_model.Name, Input, kind == "kept" ? [] : ["sum", "max"]);

    internal sealed record Numbers([property: DocumentId] string Id, int[] N);

    internal sealed record Total(long Sum);
}
