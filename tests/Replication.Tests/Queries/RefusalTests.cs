namespace Replication.Tests.Queries;

public sealed class RefusalTests : QueryTest
{
    [Fact]
    public void A_query_that_is_not_valid_is_refused_with_the_place_or_the_cause()
    {
        var database = Open();
        (string Sql, string Message)[] cases =
        [
            ("", "line 1, column 1: expected SELECT, and found the end"),
            ("SELECT a,\n  FROM _", "line 2, column 3: expected an expression, and found the reserved word FROM"),
            ("SELECT 'a FROM _", "column 8: expected ' to end the string"),
            ("SELECT a FROM _ WHERE a BETWEEN 1 OR 2", "expected AND"),
            ("SELECT 1; SELECT 2", "expected the end of the query"),
            ("SELECT 1e999", "within the range of a double"),
            ("SELECT a", "needs a FROM"),
            ("SELECT a FROM _ x JOIN _ y ON TRUE", "must name its source"),
            ("SELECT LOWER(1, 2)", "LOWER takes 1 argument, and was given 2"),
            ("SELECT a FROM _ WHERE SUM(a) > 1", "cannot be used in WHERE"),
            ("SELECT a FROM _ ORDER BY 2", "no column 2"),
            ("SELECT a FROM _ LIMIT a", "cannot depend on a document"),
            ("SELECT META().rev FROM _", "META() has no 'rev'"),
            ("SELECT REGEXP_LIKE(a, '(') FROM _", "is not valid"),
        ];
        Assert.All(cases, each => Assert.Contains(each.Message, Refused(() => database.CreateQuery(each.Sql))));
        Assert.Contains("must be an integer", Refused(() => Rows(database, "SELECT 1 LIMIT 'x'")));
    }

    [Fact]
    public async Task A_query_beyond_a_limit_is_refused_by_that_limit_and_one_at_it_runs_on_a_small_stack()
    {
        var database = Open();
        Put(database, "{'a':1}");
        (string Sql, string Limit)[] beyond =
        [
            ("SELECT " + new string(' ', Limits.QueryLength), "characters"),
            .. new[] { "(", "[", "NOT ", "-", "ABS(", "{'a':", "CASE WHEN ", "a[", "EXISTS (SELECT ", "ANY x IN " }.Select(opening => ("SELECT " + Repeat(opening, 50_000), "nested")),
            .. new[] { "+1", ".a", "[0]", " IS NULL", " COLLATE NOCASE" }.Select(step => ($"SELECT a{Repeat(step, 50_000)} FROM _", "nested")),
            ($"SELECT 1 IN (1{Repeat(",1", Limits.QueryTerms)})", "terms"),
            ($"SELECT [a{Repeat(",a", 1000)}] AS b FROM _ ORDER BY b{Repeat(",b", 1000)}", "terms"),
            ($"SELECT 1{Repeat(",1", Limits.QueryColumns)}", "columns"),
            ("SELECT 1 FROM _ t" + string.Concat(Enumerable.Range(0, Limits.QuerySources).Select(i => $" CROSS JOIN _ t{i}")), "collections"),
        ];
        string[] within =
        [
            $"SELECT {Repeat("ABS(", Limits.QueryDepth - 1)}a{Repeat(")", Limits.QueryDepth - 1)} FROM _",
            $"SELECT a{Repeat("*1", Limits.QueryDepth - 1)} FROM _",
            $"SELECT ARRAY_LENGTH({Repeat("CLR_SELECT(ANY x IN ", 48)}[a]{Repeat(" SATISFIES x END)", 48)}) FROM _",
            $"SELECT a FROM _ WHERE a = 1{Repeat(" OR a = 2", 10_000)}",
            $"SELECT a FROM _ WHERE {Repeat("EXISTS (SELECT 1 FROM _ WHERE ", 8)}a = 1{Repeat(")", 8)}",
            "SELECT t.a FROM _ t" + string.Concat(Enumerable.Range(1, Limits.QuerySources - 1).Select(i => $" CROSS JOIN _ t{i}")),
        ];

        var outcome = Signal<Exception?>();
        new Thread(
            () => outcome.SetResult(Record.Exception(() =>
            {
                Assert.All(beyond, each => Assert.Contains(each.Limit, Refused(() => database.CreateQuery(each.Sql))));
                Assert.All(within, sql => Assert.Equal("1", Column(database, sql)));
            })),
            maxStackSize: 512 * 1024).Start();
        Assert.Null(await outcome.Task.WaitAsync(Deadline));
    }

    [Fact]
    public void A_pattern_that_backtracks_without_end_is_stopped_in_a_query_and_cannot_hold_up_a_write()
    {
        var database = Open();
        const string Test = "REGEXP_LIKE(s, '(a|aa)+(a|aa)+[bc]\\d')";
        database.CreateIndex("i", new ValueIndexConfiguration(Test));
        Put(database, $"{{'s':'{new string('a', 200)}b!1'}}");

        Assert.Contains("took over 1000 ms", Refused(() => Rows(database, $"SELECT s, {Test} FROM _ WHERE META().id = 'a'")));
    }

    [Fact]
    public void A_value_that_grows_beyond_its_limit_fails_the_query()
    {
        var text = new Parameters().SetString("s", new string('x', 1_000_000));
        Assert.Contains("bytes", Refused(() => Rows(Open(), $"SELECT LENGTH($s{Repeat(" || $s", 110)})", text)));
    }

    [Fact]
    public void A_value_that_is_wrapped_again_and_again_fails_the_query_and_brackets_in_text_do_not_count()
    {
        var database = Open();
        Put(database, $"{{'s':'{Repeat("[", 1000)}'}}");
        string Wrapped(int times) => "SELECT LENGTH(TOATOM(last)) FROM _ d UNNEST [d.s] x0"
            + string.Concat(Enumerable.Range(0, times).Select(i => $" UNNEST {Repeat("[", 90)}x{i}{Repeat("]", 90)} x{i + 1}")) + $" UNNEST [x{times}] last";

        Assert.Equal("1000", Column(database, Wrapped(2)));
        Assert.Contains("nested more than 300", Refused(() => Rows(database, Wrapped(60))));
    }

    [Fact]
    public void A_subquery_is_planned_once_however_deep_it_lies()
    {
        var plan = Open().CreateQuery($"SELECT 1 FROM _ WHERE {Repeat("META().id = EXISTS (SELECT 1 FROM _ WHERE ", 8)}TRUE{Repeat(")", 8)}").Explain();

        Assert.Equal(8, plan.Split('\n').Count(line => line.Trim() == "SUBQUERY"));
    }

    private static string Repeat(string text, int count) => string.Concat(Enumerable.Repeat(text, count));
}
