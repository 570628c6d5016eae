using System.Globalization;
using System.Text.RegularExpressions;
using Replication.Querying;

namespace Replication.Tests.Queries;

/// <summary>Two databases get the same random edits, and only one has indexes. Every query must give the same rows in both.</summary>
public sealed class RandomQueryTests : QueryTest
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(Setting("REPLICATION_FIRST_SEED", 1), Setting("REPLICATION_SEEDS", 4))];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Random_queries_give_the_same_rows_with_and_without_indexes_in_a_batch_and_after_a_reopen(int seed)
    {
        var random = new Random(seed);
        var (source, plain, indexed) = (new RandomQueries(random), Open("plain"), Open("indexed"));
        List<string> plans = [];
        for (var round = 0; round < 6; round++)
        {
            for (var i = 0; i < (round == 0 ? 16 : 4); i++)
            {
                var name = FormattableString.Invariant($"i{random.Next(24)}");
                _ = random.Next(8) == 0 ? indexed.DeleteIndex(name) : indexed.CreateIndex(name, source.Index());
            }

            plain.InBatch(() => indexed.InBatch(() =>
            {
                for (var i = 0; i < (round == 0 ? 80 : 20); i++)
                {
                    var (id, body, action) = (source.Id(), source.Body(), random.Next(10));
                    Array.ForEach([plain, indexed], database => _ = action == 0 ? database.Purge(id) : action == 1 ? database.DefaultCollection.Delete(id) : database.Save(id, body) is null);
                }

                Compare(source, plain, indexed, 15, [], isInBatch: true);
            }));
            indexed = round % 2 == 1 ? Reopen(indexed) : indexed;
            Compare(source, plain, indexed, 120, plans, isInBatch: false);
            Intact(indexed);
        }

        // The comparison means nothing unless the indexes were used.
        Assert.InRange(plans.Count(plan => plan.Contains("INDEX", StringComparison.Ordinal)), plans.Count / 5, plans.Count);
    }

    private static int Setting(string variable, int otherwise) => Environment.GetEnvironmentVariable(variable) is { } text ? int.Parse(text, CultureInfo.InvariantCulture) : otherwise;

    private static void Compare(RandomQueries source, Database plain, Database indexed, int count, List<string> plans, bool isInBatch)
    {
        for (var i = 0; i < count; i++)
        {
            var (sql, parameters, isOrdered) = source.Query();
            var query = indexed.CreateQuery(sql);
            var (expected, actual) = (RowsOf(plain.CreateQuery(Disguised(sql))), RowsOf(query));
            plans.Add(query.Explain());
            if (!expected.SequenceEqual(actual))
            {
                Assert.Fail($"{sql}\n{string.Join(", ", parameters.Values)} (in a batch: {isInBatch})\n{plans[^1]}\n{string.Join('\n', expected)}\nbut with indexes:\n{string.Join('\n', actual)}");
            }

            Assert.Equal(query.Statement, SqlParser.ParseQuery(query.ToString()));

            List<string> RowsOf(Query each)
            {
                var rows = each.Execute(parameters).Select(row => string.Join('|', each.ColumnNames.Select(name => row.Contains(name) ? row[name].ToJson() : "")));
                return [.. isOrdered ? rows : rows.Order(StringComparer.Ordinal)];
            }
        }
    }

    /// <summary>Hides from the planner what it could use without an index, ids, sequences and a join's equality, so that this side only scans.</summary>
    private static string Disguised(string sql) => Regex.Replace(sql, @"META\(.\)\.(id|sequence)", "IFNULL($0, 0)")
        .Replace("JOIN _ e ON ", "JOIN _ e ON FALSE OR ", StringComparison.Ordinal);
}
