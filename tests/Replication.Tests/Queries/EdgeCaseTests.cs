namespace Replication.Tests.Queries;

public sealed class EdgeCaseTests : QueryTest
{
    [Theory]
    [InlineData("n -- less\n", "7")]
    [InlineData("-- it's first\r\n n --\n", "7")]
    [InlineData("n--1", "8")]
    [InlineData("'a -- b'", "a -- b")]
    [InlineData("n NOT IN (1, nope)", "MISSING")]
    [InlineData("n IN (MISSING, 1)", "MISSING")]
    [InlineData("n IN (nope, 3 + 4)", "true")]
    [InlineData("n IN (NULL, n + 1)", "false")]
    [InlineData("'AB' IN (nope, s) COLLATE NOCASE", "true")]
    [InlineData("SUM(ABS(n)) / 2", "3.5")]
    [InlineData("IFNULL(ROUND(n), 1) / 2", "3.5")]
    [InlineData("CLR_LOWER('É\uA7C0')", "é\uA7C0")]
    [InlineData("SUM(n) / 2", "3")]
    [InlineData("STR_TO_MILLIS('1970-01-02 ')", "86400000")]
    [InlineData("REGEXP_REPLACE(s, 'a', '$99999999999')", "999999999b")]
    [InlineData("REGEXP_REPLACE(s, '(a)', '$3$_$$$&$01$')", "$_$aa$b")]
    [InlineData("REGEXP_REPLACE('xay', '(?<it>a)', '$''${it}$`')", "xyaxy")]
    public void An_expression_gives_its_value(string expression, string expected)
    {
        var database = Open();
        Put(database, "{'n':7,'s':'ab'}");

        Assert.Equal(expected, Column(database, $"SELECT {expression} FROM _ -- the end"));
    }

    [Fact]
    public void No_replacement_in_a_document_fails_its_write_under_an_index()
    {
        var database = Open();
        database.CreateIndex("i", new ValueIndexConfiguration("REGEXP_REPLACE(s, 'a', t)"));

        Put(database, "{'s':'a','t':'$99999999999'}", "{'s':'a','t':'${99999999999}'}");

        Assert.Equal("b a", Column(database, "SELECT META().id FROM _ ORDER BY REGEXP_REPLACE(s, 'a', t)"));
    }

    [Fact]
    public void An_index_s_configuration_is_read_back_and_describes_the_same_index()
    {
        var database = Open();
        string[] paths = ["tags", "a.`b c`[].phones", "grid[][]", "grid[][0].x[].`select`", "a[][][].b"];
        IndexConfiguration[] all =
        [
            .. paths.Select(path => new ArrayIndexConfiguration(path, "type") { Where = "n>1" }),
            new ValueIndexConfiguration("""[[".city"]]""") { QueryLanguage = QueryLanguage.Json },
            new FullTextIndexConfiguration("a, b"),
            new FullTextIndexConfiguration("a") { Language = "French", IgnoreAccents = true, DisableStemming = true, StopWords = [] },
            new FullTextIndexConfiguration("a") { StopWords = ["The", "a"] },
        ];

        var read = Array.ConvertAll(all, configuration =>
        {
            database.CreateIndex("i", configuration);
            var again = database.GetIndexConfiguration("i")!;
            Assert.False(database.CreateIndex("i", again));
            return again;
        });

        Assert.Equal(paths, read.OfType<ArrayIndexConfiguration>().Select(each => each.Path));
        Assert.Equal(["city"], read.OfType<ValueIndexConfiguration>().Single().Expressions);
        Assert.True(read[^2] is FullTextIndexConfiguration { Language: "fr", IgnoreAccents: true, DisableStemming: true, StopWords: [] });
        Assert.Null(database.GetIndexConfiguration("other"));
    }
}
