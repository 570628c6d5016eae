namespace Replication.Tests.Queries;

/// <summary>An index on a property serves <c>IFMISSING(property, literal)</c>.</summary>
public sealed class DefaultedKeyTests : QueryTest
{
    [Theory]
    [InlineData(1)]
    [InlineData(505)]
    [InlineData(509)]
    [InlineData(600)]
    public void Rows_are_those_of_a_scan_however_much_of_a_key_is_cut_off(int length)
    {
        var database = Open();
        var group = new string('g', length);
        string[] values = ["", "'n':null,", "'n':-1,", "'n':0,", "'n':0.5,", "'n':3,", "", "'n':'a',", "'n':false,", "'n':0,", "'n':-0.001,"];
        Put(database, [.. values.SelectMany(value => new[] { $"{{{value}'g':'{group}'}}", $"{{{value}'g':'other'}}" })]);
        string[] tests = ["# = 0", "# < 1", "# >= 0 AND # <= 3", "# <= 0 AND n > -1", "# IN (0, 3, 'a')", "# IS NULL", "# LIKE 'a%'", "# > 5", "TRUE"];
        List<string> queries =
        [
            .. from standIn in new[] { "0", "NULL", "'a'", "2" }
               from test in tests
               from direction in new[] { "", "DESC" }
               select $"SELECT META().id FROM _ WHERE g = '{group}' AND {test} ORDER BY # {direction}, META().id".Replace("#", $"IFMISSING(n, {standIn})", StringComparison.Ordinal),
        ];
        var scanned = queries.ConvertAll(sql => Column(database, sql));

        database.CreateIndex("gn", new ValueIndexConfiguration("g", "n"));

        Assert.Equal(scanned, queries.ConvertAll(sql => Column(database, sql)));
        Assert.All(queries, sql => Assert.Matches("(?s)INDEX gn.*SORT TIES|INDEX gn.* (=|IS) .* (=|IS) ", database.CreateQuery(sql).Explain()));
    }
}
