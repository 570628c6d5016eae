using System.Text.Json.Nodes;
using Replication.Databases;
using Replication.LiveQueries;
using Replication.Tests.Queries;

namespace Replication.Tests.LiveQueries;

/// <summary>These take a live query's steps by hand, and so can show what it does not do.</summary>
public sealed class RerunTests : QueryTest
{
    private const string OpenOnes = "SELECT name FROM _ WHERE open = 1";

    [Theory]
    [InlineData(OpenOnes, "other/x={'open':1}", "skips")]
    [InlineData(OpenOnes, "x={'open':0}", "skips")]
    [InlineData(OpenOnes, "c={'open':0,'name':'new'}", "skips")]
    [InlineData(OpenOnes, "c=", "skips")]
    [InlineData(OpenOnes, "a={'open':1,'name':'A','note':2}", "skips")]
    [InlineData(OpenOnes, "a={'open':1,'name':'new'}", "fires")]
    [InlineData(OpenOnes, "a={'open':0,'name':'A'}", "fires")]
    [InlineData(OpenOnes, "c={'open':1,'name':'C'}", "fires")]
    [InlineData(OpenOnes, "a=", "fires")]
    [InlineData("SELECT name FROM _ WHERE open > 0", "a={'open':2,'name':'A'}", "runs")]
    [InlineData("SELECT name FROM _ WHERE open > 0 ORDER BY open", "a={'open':2,'name':'A'}", "fires")]
    [InlineData("SELECT name FROM _ LIMIT 1", "a={'open':1,'name':'A','note':2}", "fires")]
    [InlineData("SELECT name FROM _ ORDER BY name, META().id LIMIT 1", "a={'open':1,'name':'A','note':2}", "skips")]
    [InlineData("SELECT open, COUNT(*) FROM _ GROUP BY open", "a={'open':1}", "skips")]
    [InlineData("SELECT ARRAY_AGG(name) FROM _", "a={'open':1,'name':'A'}", "fires")]
    [InlineData("SELECT META().revisionID FROM _", "a={'open':1,'name':'A','note':2}", "fires")]
    [InlineData("SELECT META().id FROM _ WHERE META().deleted", "a=", "fires")]
    [InlineData("SELECT o.p FROM _", "c={'o':{'p':1,'q':2}}", "skips")]
    [InlineData("SELECT o FROM _", "c={'o':{'p':1,'q':2}}", "fires")]
    [InlineData("SELECT name FROM _ WHERE MILLIS_TO_STR(open) > '2000'", "x={'open':1e12}", "fires")]
    [InlineData("SELECT d.name FROM _ d LEFT JOIN other e ON e.of = d.name WHERE e.of IS MISSING", "other/x={'of':'A'}", "fires")]
    [InlineData("SELECT d.name FROM _ d JOIN other e ON e.of = d.name AND e.on", "other/x={'of':'A'}", "skips")]
    [InlineData("SELECT name FROM _ d WHERE NOT EXISTS (SELECT 1 FROM other e WHERE e.of = d.name)", "other/x={'of':'A'}", "fires")]
    [InlineData("SELECT name FROM _ d WHERE ANY v IN [d.name] SATISFIES EXISTS (SELECT 1 FROM other e WHERE e.of = v) END", "other/x={'of':'A'}", "fires")]
    [InlineData("SELECT name FROM _ WHERE open = 1 AND MATCH(i, 'b')", "x={'name':'b'}", "skips")]
    [InlineData("SELECT RANK(i) FROM _ WHERE open = 1 AND MATCH(i, 'b')", "x={'name':'b'}", "fires")]
    public async Task A_write_is_skipped_unless_it_may_change_the_result_and_fires_only_if_it_does(string sql, string write, string outcome)
    {
        var node = await OpenAsync();
        var (database, other) = (node.Database, node.Database.CreateCollection("other"));
        Put(database, "{'open':1,'name':'A'}", "{'open':1,'name':'B'}", "{'open':0,'name':'C','o':{'p':1}}");
        database.CreateIndex("i", new FullTextIndexConfiguration("name"));
        using var live = Begin(database.CreateQuery(sql));

        var (target, parts) = (write.StartsWith("other/", StringComparison.Ordinal) ? other : node.Documents, write.Split('='));
        _ = parts[1] == "" ? target.Delete(parts[0]) : target.Save(parts[0], parts[1].Replace('\'', '"')) is null;

        var runs = live.Runs;
        Assert.Equal(outcome, live.Refresh(default) is not null ? "fires" : live.Runs > runs ? "runs" : "skips");
    }

    [Fact]
    public void More_writes_than_it_keeps_make_it_run_and_parameters_that_give_the_same_rows_do_not_fire()
    {
        var database = Open();
        var query = database.CreateQuery("SELECT n FROM _ WHERE n < $most");
        query.Parameters.SetInt("most", 0);
        using var live = Begin(query);

        Fill(database, 100);
        Assert.Equal((null, 1), (live.Refresh(default), live.Runs));
        Fill(database, 5000);
        Assert.Equal((null, 2), (live.Refresh(default), live.Runs));
        query.Parameters.SetInt("most", -1);
        Assert.Equal((null, 3), (live.Refresh(default), live.Runs));
    }

    [Fact]
    public void Setting_an_expiry_is_heard_of_only_by_a_query_that_reads_it()
    {
        var database = Open();
        Put(database, "{}");
        using var reading = Begin(database.CreateQuery("SELECT META().id FROM _ WHERE META().expiration IS VALUED"));
        using var blind = Begin(database.CreateQuery("SELECT META().id FROM _"));

        database.SetDocumentExpiration("a", Clock.GetUtcNow().AddDays(1));

        Assert.Single(reading.Refresh(default)!.Results);
        Assert.Equal((null, 1), (blind.Refresh(default), blind.Runs));
    }

    [Fact]
    public async Task A_discarded_tombstone_is_heard_of_only_by_a_query_that_sees_it()
    {
        var database = Open();
        Put(database, "{}");
        database.DefaultCollection.Delete("a");
        using var seeing = Begin(database.CreateQuery("SELECT META().id FROM _ WHERE META().deleted"));
        using var blind = Begin(database.CreateQuery("SELECT META().id FROM _"));
        Clock.Advance(TimeSpan.FromDays(1));

        Assert.Equal(1, await database.DiscardTombstonesAsync(TimeSpan.Zero, CallMode.Async(CancellationToken.None)));

        Assert.Empty(seeing.Refresh(default)!.Results);
        Assert.Equal((null, 1), (blind.Refresh(default), blind.Runs));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void After_each_random_commit_every_random_live_query_has_the_rows_of_a_fresh_run(int seed)
    {
        var random = new Random(seed);
        var (source, database) = (new RandomQueries(random), Open());
        database.InBatch(() => Enumerable.Range(0, 30).ToList().ForEach(_ => database.Save(source.Id(), source.Body())));
        var followed = Enumerable.Range(0, 60).Select(_ => source.Query()).Select(each =>
        {
            var query = database.CreateQuery(each.Sql);
            query.Parameters = each.Parameters;
            return (Query: query, Live: new LiveQuery(query, query.Compiled), each.IsOrdered);
        }).ToList();
        var last = new List<string>?[followed.Count];
        const int Commits = 80;
        for (var commit = 0; commit < Commits; commit++)
        {
            database.InBatch(() => Enumerable.Range(0, random.Next(1, 3)).ToList().ForEach(_ => Edit(source.Id())));
            foreach (var (i, (query, live, isOrdered)) in followed.Index())
            {
                if (live.Refresh(default) is { } change)
                {
                    Assert.NotEqual(last[i], last[i] = RowsOf(change.Results, isOrdered));
                }

                Assert.True(RowsOf(query.Execute(), isOrdered).SequenceEqual(last[i]!), query.ToString());
            }
        }

        // The comparison means nothing unless many runs were skipped.
        Assert.InRange(followed.Sum(each => each.Live.Runs), 2 * followed.Count, Commits * followed.Count / 2);
        followed.ForEach(each => each.Live.Dispose());

        void Edit(string id)
        {
            var (action, body, fresh) = (random.Next(8), database.GetDocument(id)?.ToJsonObject(), JsonNode.Parse(source.Body())!.AsObject());
            if (action > 2 && body is not null)
            {
                var key = random.GetItems(["a", "b", "c", "l", "m", "o", "ref", "unread"], 1)[0];
                body[key] = fresh[key]?.DeepClone();
                fresh = body;
            }

            _ = action == 0 ? database.Purge(id) : action == 1 ? database.DefaultCollection.Delete(id) : database.Save(id, fresh.ToJsonString()) is null;
        }

        static List<string> RowsOf(IEnumerable<Result> results, bool isOrdered) => [.. isOrdered ? results.Select(row => row.ToJson()) : results.Select(row => row.ToJson()).Order(StringComparer.Ordinal)];
    }

    private static LiveQuery Begin(Query query)
    {
        var live = new LiveQuery(query, query.Compiled);
        Assert.NotNull(live.Refresh(default)?.Results);
        return live;
    }
}
