namespace Replication.Cli.Tests;

public sealed class VectorCommandTests : Workspace
{
    private const string Nearest = "SELECT META().id FROM _ ORDER BY APPROX_VECTOR_DISTANCE(v, $t) LIMIT 2";

    [Fact]
    public async Task A_vector_index_is_built_searched_listed_and_checked_and_says_what_it_left_out()
    {
        await File.WriteAllLinesAsync(PathOf("in.jsonl"), [.. Enumerable.Range(0, 200).Select(n => FormattableString.Invariant($$"""{"_id":"d{{n}}","v":[{{n}},{{n % 7}}]}""")), """{"_id":"bad","v":[1]}"""]);
        await File.WriteAllLinesAsync(PathOf("more.jsonl"), ["""{"_id":"new","v":[70.2,0]}"""]);
        await SucceedAsync("import", "db", "in.jsonl");

        (await RunAsync("index", "db", "i", "vector", "v", "--dimensions", "2", "--centroids", "2x2", "--metric", "euclidean", "--encoding", "pq2x4", "--min-training-size", "50", "--probes", "3"))
            .Expect(0, "It has 200 vectors, and is trained. A search reads 3 buckets first. It has left out 1 document, such as 'bad': The vector has 1 number, and must have 2.");
        await SucceedAsync("import", "db", "more.jsonl");

        Assert.Equal(["""{"id":"d70"}""", """{"id":"new"}"""], (await SucceedAsync("query", "db", Nearest, "--params", """{"t":[70,0]}""")).Lines);
        Assert.Equal(
            ["""{"collection":"_default._default","name":"i","kind":"vector","expressions":["v"],"dimensions":2,"centroids":4,"metric":"euclidean","encoding":"pq2x4","pieces":2,"minTrainingSize":50,"probes":3}"""],
            (await SucceedAsync("index", "db")).Lines);
        await SucceedAsync("check", "db");
    }

    [Theory]
    [InlineData("vector v --dimensions 2", "--dimensions and --centroids")]
    [InlineData("vector v --dimensions 1 --centroids 1", "2 to 4096 dimensions")]
    [InlineData("vector v --dimensions 2 --centroids 1 --encoding sq5", "--encoding must be")]
    [InlineData("value v --probes 2", "--probes is only for creating an index of the kind vector")]
    public async Task A_wrong_option_creates_nothing(string arguments, string said)
    {
        (await RunAsync(["index", "db", "i", .. arguments.Split(' ')])).Expect(2, said);
        Assert.Empty(Entries);
    }
}
