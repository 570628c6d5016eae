using Replication.Builder;
using Replication.Linq;
using Replication.Tests.Queries;

namespace Replication.Tests.Predictions;

public sealed class PredictionTests : QueryTest
{
    [Theory]
    [InlineData("PREDICTION(M, {'numbers': n})", "{'sum':3,'max':2} {'sum':30,'max':20} MISSING")]
    [InlineData("prediction('M', {'numbers': n}).sum", "3 30 MISSING")]
    [InlineData("PREDICTION(M, {'numbers': n}, '.max')", "2 20 MISSING")]
    [InlineData("PREDICTION($model, {'numbers': n}, 'max')", "2 20 MISSING")]
    [InlineData("PREDICTION(M, {'numbers': n}).other", "MISSING MISSING MISSING")]
    [InlineData("PREDICTION(M, o).sum", "7 MISSING MISSING")]
    [InlineData("PREDICTION(M, {'numbers': [PREDICTION(M, {'numbers': [1, 2]}).sum, 1]}).sum", "4 4 4")]
    public void A_prediction_is_an_object_or_missing(string expression, string expected)
    {
        using var model = TestModel.Adder();
        var database = Open();
        Put(database, "{'n':[1,2],'o':{'numbers':[7]}}", "{'n':[10,20],'o':'text'}", "{}");

        var sql = $"SELECT {expression.Replace("M,", model.Name + ",", StringComparison.Ordinal).Replace("'M'", $"'{model.Name}'", StringComparison.Ordinal)} FROM _";
        Assert.Equal(expected, Column(database, sql, new Parameters().SetString("model", model.Name)).Replace('"', '\''));
    }

    [Fact]
    public void A_query_runs_the_model_once_for_each_document_however_often_it_names_it()
    {
        using var model = TestModel.Adder();
        var (database, call) = (Open(), $"PREDICTION({model.Name}, {{'numbers': [n, g]}})");
        Fill(database, 50);

        Assert.Equal("58 56 54", Column(database, $"SELECT {call}.sum, {call} FROM _ WHERE {call}.max > 10 AND {call}.sum > 0 ORDER BY {call}.sum DESC LIMIT 3"));
        Assert.Equal(50, model.TakeCalls());
        Assert.Equal("5", Column(database, $"SELECT COUNT(*) FROM _ GROUP BY PREDICTION({model.Name}, {{'numbers': [g]}}).sum LIMIT 1"));
        Assert.Equal(50, model.TakeCalls());
        Assert.Equal("3", Column(database, $"SELECT PREDICTION({model.Name}, {{'numbers': [1, 2]}}).sum"));
        Assert.Equal("3", Column(database, $"SELECT COUNT(*) FROM _ WHERE n < PREDICTION({model.Name}, {{'numbers': [1, 2]}}).sum"));
        Assert.Equal(2, model.TakeCalls());
    }

    [Fact]
    public void Every_form_of_query_classifies_blobs()
    {
        using var model = TestModel.Classifier();
        var database = Open();
        foreach (var (id, content) in new[] { ("a", "car 95"), ("b", "car 40"), ("c", "bus 99"), ("d", "car 80") })
        {
            database.Save(new MutableDocument(id).SetBlob("photo", TestModel.Photo(content)));
        }

        database.Save("e", "{}");
        var prediction = Function.Prediction(model.Name, Expression.Dictionary(new Dictionary<string, object?> { ["photo"] = Expression.Property("photo") }));
        var built = QueryBuilder.Select(SelectResult.Expression(Meta.ID), SelectResult.All()).From(DataSource.Collection(database.DefaultCollection))
            .Where(prediction.Property("label").EqualTo(Expression.String("car")).And(prediction.Property("probability").GreaterThanOrEqualTo(Expression.Double(0.8))));
        var json = $$"""
            {"WHAT": [["._id"]], "WHERE": ["AND", ["=", ["PREDICTION()", "{{model.Name}}", {"photo": [".photo"]}, ".label"], "car"],
                [">=", ["_.", ["PREDICTION()", "{{model.Name}}", {"photo": ["BLOB", ".photo"]}], ".probability"], 0.8]]}
            """;
        var linq = from picture in database.AsQueryable<Picture>(System.Text.Json.JsonSerializerOptions.Web)
                   let guess = Prediction.Of<Guess>(model.Name, new { photo = picture.Photo })
                   where guess.Label == "car" && guess.Probability >= 0.8
                   select new { picture.Id, guess, guess.Label };

        Assert.Equal(["a", "d"], built.Execute().Select(row => row.GetString(0)));
        Assert.Equal("a d", Column(database, built.ToString()));
        Assert.Equal(["a", "d"], database.CreateQuery(json, QueryLanguage.Json).Execute().Select(row => row.GetString(0)));
        Assert.Equal([("a", new Guess("car", 0.95), "car"), ("d", new Guess("car", 0.8), "car")], linq.AsEnumerable().Select(row => (row.Id, row.guess, row.Label)));
        Assert.Equal(["e"], database.AsQueryable<Picture>(System.Text.Json.JsonSerializerOptions.Web).Where(picture => Prediction.Of<Guess>(model.Name, picture) == null).Select(picture => picture.Id));
        Assert.Throws<InvalidOperationException>(() => Prediction.Of<Guess>(model.Name, new { }));
    }

    [Fact]
    public void A_blob_that_is_in_no_database_can_be_a_parameter_or_a_constant()
    {
        using var model = TestModel.Classifier();
        var (database, photo) = (Open(), TestModel.Photo("van 50"));
        database.Save("a", "{}");
        var prediction = Function.Prediction(model.Name, Expression.Dictionary(new Dictionary<string, object?> { ["photo"] = photo }));

        Assert.Equal("van", Column(database, $"SELECT PREDICTION({model.Name}, {{'photo': $p}}).label", new Parameters().SetBlob("p", photo)));
        Assert.Equal("van", Column(database, $"SELECT PREDICTION({model.Name}, $p).label", new Parameters().SetValue("p", new Dictionary<string, object?> { ["photo"] = "van 1"u8.ToArray() })));
        Assert.Equal("van", QueryBuilder.Select(SelectResult.Expression(prediction.Property("label"))).From(DataSource.Collection(database.DefaultCollection)).Execute().Single().GetString(0));
        Assert.Equal("van", database.AsQueryable<Picture>(System.Text.Json.JsonSerializerOptions.Web).Select(_ => Prediction.Of<Guess>(model.Name, new { photo }).Label).Single());
    }

    [Fact]
    public void Values_of_every_type_pass_through_a_model_unchanged()
    {
        using var model = new TestModel(input => input.ToMutable());
        var database = Open();
        database.Save(new MutableDocument("a", """{"i":9007199254740993,"r":0.1,"s":"é\"","t":true,"z":null,"a":[1,{"b":[]}]}""").SetBlob("p", TestModel.Photo("x")));

        var row = database.CreateQuery($"SELECT PREDICTION({model.Name}, d) FROM _ d").Execute().Single().GetDictionary(0)!;

        Assert.Equal(database.GetDocument("a")!.ToJson(), row.ToJson());
        Assert.Equal("x"u8.ToArray(), row.GetBlob("p")!.Content);
    }

    [Fact]
    public void The_builder_measures_distances()
    {
        var database = Open();
        Put(database, "{'v':[3,4]}");
        var (stored, other) = (Expression.Property("v"), Expression.Array(new List<int> { 6, 8 }));
        Expression[] distances = [Function.EuclideanDistance(stored, other), Function.SquaredEuclideanDistance(stored, other), Function.CosineDistance(stored, other)];

        Assert.Equal([5.0, 25.0, 0.0], QueryBuilder.Select([.. distances.Select(SelectResult.Expression)]).From(DataSource.Collection(database.DefaultCollection)).Execute().Single().ToList());
    }

    [Fact]
    public void A_model_that_is_absent_or_fails_fails_the_query_by_name()
    {
        using var model = TestModel.Adder();
        using var maker = new TestModel(_ => new MutableDictionaryObject().SetValue("bytes", new byte[3]));
        var database = Open();
        Put(database, "{'n':[1]}", "{'n':[-1]}");
        var query = database.CreateQuery($"SELECT PREDICTION({model.Name}, {{'numbers': n}}) FROM _");

        var error = Assert.Throws<ReplicationException>(() => query.Execute());
        Assert.True(error.Is(DatabaseError.ModelFailed));
        Assert.Equal($"The model '{model.Name}' failed on the document 'b'. ArithmeticException: A number is negative.", error.Message);
        Assert.IsType<ArithmeticException>(error.InnerException);
        Assert.Contains("does not hold", Refused(() => Rows(database, $"SELECT PREDICTION({maker.Name}, {{}})"), DatabaseError.ModelFailed), StringComparison.Ordinal);
        Assert.True(Database.Prediction.UnregisterModel(model.Name));
        Assert.False(Database.Prediction.UnregisterModel(model.Name));
        Assert.Contains(model.Name, Refused(() => query.Execute(), DatabaseError.ModelNotRegistered), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("PREDICTION('m')", "takes 2 to 3 arguments")]
    [InlineData("PREDICTION(m, 'text')", "must be an object")]
    [InlineData("PREDICTION(m, [n])", "must be an object")]
    [InlineData("PREDICTION(1, {})", "the name of a model")]
    [InlineData("PREDICTION(m, {}, n)", "a path in quotes")]
    [InlineData("PREDICTION(m, {}, 'a[')", "needs an integer")]
    public void A_wrong_call_is_refused(string call, string cause) => Assert.Contains(cause, Refused(() => Open().CreateQuery($"SELECT {call} FROM _")), StringComparison.Ordinal);

    [Fact]
    public void An_index_that_the_writer_keeps_cannot_call_a_model()
    {
        var database = Open();

        Assert.Contains("cannot use PREDICTION", Refused(() => database.CreateIndex("i", new FullTextIndexConfiguration("PREDICTION(m, {'p': p}).text"))), StringComparison.Ordinal);
        Assert.Contains("cannot use PREDICTION", Refused(() => database.CreateIndex("i", new ArrayIndexConfiguration("a", "PREDICTION(m, {'p': p}).x"))), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_live_query_follows_its_documents_and_its_model()
    {
        using var model = TestModel.Adder();
        var database = Open();
        Put(database, "{'n':[5,6]}", "{'n':[1]}");
        await using var changes = database.CreateQuery($"SELECT META().id FROM _ WHERE PREDICTION({model.Name}, {{'numbers': n}}).sum > 10 ORDER BY META().id").WatchChangesAsync().GetAsyncEnumerator();

        Assert.Equal("a", await NextAsync());
        database.Save("b", """{"n":[11]}""");
        Assert.Equal("a b", await NextAsync());
        model.Dispose();
        Assert.Equal(nameof(DatabaseError.ModelNotRegistered), await NextAsync());
        using var other = new TestModel(_ => null, model.Name);
        Assert.Equal("", await NextAsync());

        async Task<string> NextAsync()
        {
            Assert.True(await changes.MoveNextAsync().AsTask().WaitAsync(Deadline));
            return changes.Current.Error is { } error ? ((DatabaseError)error.Code).ToString() : string.Join(' ', changes.Current.Results.Select(row => row.GetString(0)));
        }
    }

    internal sealed record Picture([property: DocumentId] string Id, Blob? Photo);

    internal sealed record Guess(string Label, double Probability);
}
