namespace Replication.Tests.Queries;

/// <summary>Which path the planner takes, and how few rows of the store that reads among 2,000 documents.</summary>
public sealed class PlanTests : QueryTest
{
    private static readonly (string Sql, string Step, string Answer, int MostRead)[] Cases =
    [
        ("SELECT n FROM _ WHERE META().id = 'd7'", "SEARCH _default._default AS _ BY ID", "7", 2),
        ("SELECT n FROM _ WHERE META().id LIKE 'd199_' AND n < 1992 + g * 0", "BY ID", "1990 1991", 25),
        ("SELECT n FROM _ ORDER BY META().sequence DESC LIMIT 2", "BY SEQUENCE BACKWARDS", "1999 1998", 3),
        ("SELECT g FROM _ WHERE n = 17", "USING INDEX n (_.n = 17)", "7", 2),
        ("SELECT META().id FROM _ WHERE n BETWEEN 5 AND 7", "USING COVERING INDEX n", "d5 d6 d7", 3),
        ("SELECT n FROM _ WHERE n IN (9, 3, 9) ORDER BY n DESC", "(_.n IN [9, 3, 9]) BACKWARDS", "9 3", 2),
        ("SELECT n FROM _ WHERE n = 3 OR n = 9", "INDEX n", "3 9", 2),
        ("SELECT g FROM _ ORDER BY n DESC LIMIT 2 OFFSET 5", "SCAN _default._default AS _ USING INDEX n BACKWARDS", "4 3", 10),
        ("SELECT n FROM _ WHERE g = 3 AND n > 1980 ORDER BY n", "INDEX gn (_.g = 3 AND _.n > 1980)", "1983 1993", 2),
        ("SELECT n FROM _ ORDER BY g, n DESC LIMIT 1", "SORT TIES BY", "1990", 210),
        ("SELECT n FROM _ WHERE UPPER(tags[0]) LIKE 'T1999%'", "INDEX upper", "1999", 2),
        ("SELECT n FROM _ WHERE g = 9 AND n * 2 <= 38", "INDEX nines", "9 19", 4),
        ("SELECT n FROM _ d UNNEST d.tags t WHERE t = 't12'", "ARRAY INDEX tags", "12", 2),
        ("SELECT n FROM _ WHERE ANY t IN tags SATISFIES t = 't12' END", "ARRAY INDEX tags", "12", 2),
        ("SELECT n FROM _ WHERE ARRAY_CONTAINS(tags, 't12')", "ARRAY INDEX tags", "12", 2),
        ("SELECT b.g FROM _ a JOIN _ b ON b.n = a.n + 1 WHERE a.n = 4", "INDEX n (b.n = a.n + 1)", "5", 3),
        ("SELECT COUNT(*) FROM _ a JOIN _ b ON b.tags = a.tags", "HASH TABLE", "2000", 6000),
        ("SELECT COUNT(*) FROM _", "WITHOUT READING IT", "2000", 0),
        ("SELECT MAX(n) FROM _", "INDEX n", "1999", 2),
        ("SELECT MIN(n) FROM _ WHERE g = 4", "INDEX gn", "4", 2),
    ];

    [Fact]
    public async Task Each_kind_of_condition_and_order_reads_only_the_rows_that_it_needs()
    {
        var node = await OpenAsync();
        var database = node.Database;
        Fill(database, 2000);
        database.CreateIndex("n", new ValueIndexConfiguration("n"));
        database.CreateIndex("gn", new ValueIndexConfiguration("g", "n"));
        database.CreateIndex("upper", new ValueIndexConfiguration("UPPER(tags[0])"));
        database.CreateIndex("nines", new ValueIndexConfiguration("g", "n * 2") { Where = "g > 8" });
        database.CreateIndex("tags", new ArrayIndexConfiguration("tags"));

        var overhead = RowsRead(database.CreateQuery("SELECT n FROM _ LIMIT 0"));
        Assert.All(Cases, each =>
        {
            var query = database.CreateQuery(each.Sql);
            Assert.True(query.Explain().Contains(each.Step, StringComparison.Ordinal), query.Explain());
            Assert.Equal(each.Answer, Column(database, each.Sql));
            Assert.InRange(RowsRead(query) - overhead, 0, each.MostRead);
        });

        long RowsRead(Query query)
        {
            var before = node.Store.RowsRead;
            query.Execute().AllResults();
            return node.Store.RowsRead - before;
        }
    }

    [Theory]
    [InlineData("n = 1")]
    [InlineData("n = 1 AND g >= 8")]
    [InlineData("n = 1 AND g = $g")]
    [InlineData("n = 1 AND (g = 9 OR n = 1)")]
    public void A_partial_index_is_not_used_unless_the_query_requires_its_condition(string where)
    {
        var database = Open();
        database.CreateIndex("nines", new ValueIndexConfiguration("n") { Where = "g > 8" });
        Assert.DoesNotContain("INDEX", database.CreateQuery($"SELECT * FROM _ WHERE {where}").Explain());
    }

    [Fact]
    public void An_index_of_nested_arrays_serves_unnests_and_gives_each_matching_item()
    {
        var database = Open();
        Put(database, "{'contacts':[{'phones':[{'type':'home','n':1},{'type':'cell','n':2}]},{'phones':[{'type':'cell','n':3}]}]}", "{'contacts':[{'phones':[{'type':'home','n':4}]},{}]}");
        database.CreateIndex("phones", new ArrayIndexConfiguration("contacts[].phones", "type"));
        const string Sql = "SELECT phone.n FROM _ UNNEST contacts AS contact UNNEST contact.phones AS phone WHERE phone.type = 'cell'";

        Assert.Contains("ARRAY INDEX phones", database.CreateQuery(Sql).Explain());
        Assert.Equal("2 3", Column(database, Sql));
    }
}
