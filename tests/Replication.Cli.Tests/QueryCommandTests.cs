namespace Replication.Cli.Tests;

public sealed class QueryCommandTests : Workspace
{
    [Fact]
    public async Task Indexes_are_built_used_listed_and_deleted_and_rows_come_as_JSON_lines()
    {
        await ImportAsync("""{"_id":"a","_collection":"shop.orders","total":9007199254740993,"tags":["é"]}""", """{"_id":"b","_collection":"shop.orders","total":5}""");
        const string Sql = "-- Large orders\nSELECT META().id, total, tags FROM shop.orders WHERE total > 0 AND total >= $least ORDER BY total";

        Assert.Equal("built the index 'total' over 2 documents\n", (await SucceedAsync("index", "db", "total", "value", "total", "--where", "total > 0", "--collection", "shop.orders")).Output);
        Assert.Contains("USING INDEX total", (await SucceedAsync("query", "db", Sql, "--explain")).Output, StringComparison.Ordinal);
        Assert.Equal(["""{"id":"b","total":5}""", """{"id":"a","total":9007199254740993,"tags":["é"]}"""], (await SucceedAsync("query", "db", Sql, "--params", """{"least":5}""")).Lines);

        await SucceedAsync("index", "db", "tags", "array", "tags", "--collection", "shop.orders");
        await SucceedAsync("index", "db", "total", "--delete", "--collection", "shop.orders");
        Assert.Equal(["""{"collection":"shop.orders","name":"tags","kind":"array","expressions":[],"path":"tags"}"""], (await SucceedAsync("index", "db")).Lines);

        await SucceedAsync("index", "db", "words", "fts", "note", "--language", "English", "--ignore-accents");
        Assert.Contains("""["note"],"language":"en","ignoreAccents":true}""", (await SucceedAsync("index", "db")).Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_batch_answers_each_line_as_it_comes_and_goes_on_after_an_error()
    {
        await ImportAsync("""{"_id":"a","n":1}""");
        var batch = Start("query", "db", "--batch", "-");

        await batch.WriteLineAsync("""{"query":"SELECT n + $m, nope FROM _","params":{"m":2}}""");
        await batch.HearAsync("rows");
        await batch.WriteLineAsync("not json\n\n{\"query\":\"SELECT FROM\"}\n{\"query\":\"SELECT 1 AS one\"}");
        batch.CloseInput();

        Assert.Collection(
            (await batch.EndAsync()).Expect(1).Lines,
            line => Assert.Equal("""{"columns":["$1","nope"],"rows":[{"$1":3}]}""", line),
            line => Assert.StartsWith("""{"error":""", line, StringComparison.Ordinal),
            line => Assert.StartsWith("""{"error":{"code":23,"message":"Syntax error at line 1, column 8""", line, StringComparison.Ordinal),
            line => Assert.Equal("""{"columns":["one"],"rows":[{"one":1}]}""", line));
    }

    [Theory]
    [InlineData("utf-8", "\uFEFF", "\r\n", true)]
    [InlineData("utf-16", "", "\r", true)]
    [InlineData("latin1", "", "\r\n", false)]
    public async Task A_batch_is_read_in_any_Unicode_encoding_and_a_line_in_another_is_refused(string encoding, string mark, string end, bool isRead)
    {
        await ImportAsync("""{"_id":"a","s":"Zoë"}""");
        await File.WriteAllBytesAsync(PathOf("batch"), System.Text.Encoding.GetEncoding(encoding).GetBytes(mark + end + """{"query":"SELECT 1 FROM _ WHERE s = 'Zoë'"}""" + end));

        var run = await RunAsync("query", "db", "--batch", "batch");

        Assert.Contains(isRead ? """[{"$1":1}]""" : "error", Assert.Single((isRead ? run.Expect(0) : run.Expect(1, "line 2: The line is not valid UTF-8")).Lines), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Queries_and_indexes_can_be_in_the_JSON_form()
    {
        await ImportAsync("""{"_id":"a","n":1}""", """{"_id":"b","n":2}""");
        const string Json = """{"WHAT":["n"],"WHERE":[">",[".n"],1]}""";

        await SucceedAsync("index", "db", "i", "value", """[[".n"]]""", "--where", """[">",[".n"],0]""", "--json-form");
        var batch = Start("query", "db", "--batch", "-");
        await batch.WriteLineAsync($$"""{"query":{{Json}}}""");
        batch.CloseInput();

        Assert.Equal(["""{"columns":["n"],"rows":[{"n":2}]}"""], (await batch.EndAsync()).Expect(0).Lines);
        Assert.Contains("INDEX i", (await SucceedAsync("query", "db", Json, "--explain")).Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_wrong_call_or_a_query_of_a_missing_database_creates_nothing()
    {
        (await RunAsync("query", "db", "SELECT 1")).Expect(1);
        (await RunAsync("query", "db", "SELECT 1", "--params", "[1]")).Expect(2, "--params takes a JSON object");
        (await RunAsync("index", "db", "i", "value", "n +")).Expect(2, "Syntax error");
        (await RunAsync("index", "db", "i", "hash", "n")).Expect(2, "no kind of index 'hash'");
        Assert.Empty(Entries);
    }

    [Fact]
    public async Task An_index_that_was_built_without_ICU_is_whole_and_in_order_in_a_process_that_has_it()
    {
        await ImportAsync([.. "ẞßİıſΣςǅЁЙДÅåzアあ".Select((letter, i) => $$"""{"_id":"d{{i}}","s":"a{{letter}}"}""")]);
        await SucceedAsync("index", "db", "s", "value", "s COLLATE UNICODE", "LOWER(s)", "UPPER(s)");
        const string Sql = "SELECT s FROM _ ORDER BY s COLLATE UNICODE";
        var sorted = (await SucceedAsync("query", "db", Sql)).Lines;

        await using var database = Database.Open(PathOf("db"));
        database.PerformMaintenance(MaintenanceType.IntegrityCheck);
        database.DeleteIndex("s");
        Assert.Equal(sorted, database.CreateQuery(Sql).Execute().Select(row => row.ToJson()));
    }

    private async Task ImportAsync(params string[] lines)
    {
        await File.WriteAllLinesAsync(PathOf("in"), lines);
        await SucceedAsync("import", "db", "in");
    }
}
