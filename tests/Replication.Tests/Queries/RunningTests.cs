using System.Text;
using System.Text.Json;
using Replication.Querying;
using Replication.Rows;
using Replication.Tests.Values;

namespace Replication.Tests.Queries;

public sealed class RunningTests : QueryTest
{
    [Fact]
    public void A_row_is_read_by_name_by_position_as_JSON_or_as_an_object()
    {
        var database = Open();
        database.Save(new MutableDocument("a").SetString("name", "Ann").SetValue("home", new Dictionary<string, object?> { ["city"] = "Oslo" }).SetBlob("photo", new Blob("text/plain", "hi"u8.ToArray())));
        var query = database.CreateQuery("SELECT name, nothing, 1 + 1, home, photo FROM _");
        var row = Assert.Single(query.Execute());

        Assert.Equal(["name", "nothing", "$1", "home", "photo"], query.ColumnNames);
        Assert.Equal(["name", "$1", "home", "photo"], row.Keys);
        Assert.Equal(("Ann", "Ann", 2, "Oslo"), (row.GetString("name"), row.GetString(0), row.GetInt(2), row[3]["city"].String));
        Assert.Equal((false, null, 2L), (row[1].Exists, row.ToList()[1], row.ToList()[2]));
        Assert.Equal("hi"u8.ToArray(), row.GetBlob(4)!.Content);
        Assert.Throws<ArgumentOutOfRangeException>(() => row.GetValue(5));
        var person = row.ToObject<Person>(JsonSerializerOptions.Web);
        Assert.Equal(("Ann", "Oslo", "hi"), (person.Name, person.Home.City, Encoding.UTF8.GetString(person.Photo.Content)));
        Assert.Equal((new Home("Oslo"), null), (row.GetObject<Home>("home", JsonSerializerOptions.Web), row.GetObject<Home>("nothing")));
        Assert.Contains("the column 'name'", Refused(() => row.GetObject<int>("name"), DatabaseError.InvalidParameter));
    }

    [Fact]
    public void Parameters_are_values_and_never_text_and_one_that_is_left_out_is_named()
    {
        var database = Open();
        Put(database, "{'v':1}", "{'v':'1 OR TRUE'}", "{'v':[1,2]}");
        var query = database.CreateQuery("SELECT META().id FROM _ WHERE v = $v");

        Assert.Contains("'v'", Refused(() => query.Execute(), DatabaseError.InvalidQueryParameter));
        query.Parameters.SetString("v", "1 OR TRUE");
        Assert.Equal("b", Assert.Single(query.Execute()).GetString(0));
        Assert.Equal("c", Assert.Single(query.Execute(new Parameters().SetValue("v", new List<int> { 1, 2 }))).GetString(0));
        Assert.Equal("a", Assert.Single(query.Execute(Parameters.FromJson("""{ "v": 1.0 }"""))).GetString(0));
        Assert.Equal("1 OR TRUE", new Parameters(query.Parameters).GetValue("v"));
    }

    [Fact]
    public async Task A_run_sees_one_state_however_slowly_it_is_read_and_can_be_read_once()
    {
        var database = Open();
        Fill(database, 3000);
        var query = database.CreateQuery("SELECT n FROM _");
        var (plain, awaited) = (query.Execute(), await query.ExecuteAsync());
        database.InBatch(() => Enumerable.Range(0, 3000).ToList().ForEach(i => database.Purge($"d{i}")));
        database.PerformMaintenance(MaintenanceType.Compact);

        Assert.Equal(Enumerable.Range(0, 3000), plain.Select(row => row.GetInt(0)));
        Assert.Equal(Enumerable.Range(0, 3000), (await awaited.AllResultsAsync()).Select(row => row.GetInt(0)));
        Assert.Throws<InvalidOperationException>(plain.AllResults);
        Assert.Empty(query.Execute());
    }

    [Fact]
    public async Task Rows_are_read_from_the_store_only_as_they_are_wanted()
    {
        var node = await OpenAsync();
        Fill(node.Database, 3000);
        var (query, before) = (node.Database.CreateQuery("SELECT n FROM _"), node.Store.RowsRead);

        Assert.Equal(0, query.Execute().First().GetInt(0));
        Assert.InRange(node.Store.RowsRead - before, 1, 100);
    }

    [Fact]
    public async Task Cancelling_or_closing_ends_a_run_that_would_never_give_a_row()
    {
        var database = Open();
        Fill(database, 2000);
        var endless = database.CreateQuery("SELECT a.n FROM _ a CROSS JOIN _ b CROSS JOIN _ c CROSS JOIN _ d WHERE a.n + b.n + c.n + d.n < 0");
        using var stop = new CancellationTokenSource();
        var (cancelled, closed, unread) = (endless.ExecuteAsync(stop.Token), endless.ExecuteAsync(), database.CreateQuery("SELECT n FROM _").Execute());

        await stop.CancelAsync();
        Assert.Equal(stop.Token, (await Assert.ThrowsAnyAsync<OperationCanceledException>(() => cancelled.WaitAsync(Deadline))).CancellationToken);
        await database.CloseAsync();
        await FailsAsync(DatabaseError.NotOpen, () => closed);
        Refused(unread.AllResults, DatabaseError.NotOpen);
        Refused(() => endless.Execute(), DatabaseError.NotOpen);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Within_a_batch_a_query_sees_its_writes_and_no_other_thread_does(bool isIndexed)
    {
        var database = Open();
        Put(database, "{'v':1}", "{'v':2}", "{'v':3}", "{'v':4}");
        _ = isIndexed && database.CreateIndex("v", new ValueIndexConfiguration("v"));
        const string Sql = "SELECT META().id FROM _ WHERE v > 0 ORDER BY v";
        var other = Open();

        await database.InBatchAsync(async () =>
        {
            await database.SaveAsync("a", """{"v":9}""");
            await database.SaveAsync("e", """{"v":0.5}""");
            await database.DefaultCollection.DeleteAsync("b");
            await database.PurgeAsync("c");
            Assert.NotNull(database["d"]);
            Assert.Equal(["e", "d", "a"], (await (await database.CreateQuery(Sql).ExecuteAsync()).AllResultsAsync()).Select(row => row.GetString(0)));
            Assert.Equal(("3", "b"), (Column(database, "SELECT COUNT(*) FROM _"), Column(database, "SELECT META().id FROM _ WHERE META().deleted")));
            Assert.Equal("a b c d", Column(other, Sql));
        });
        Assert.Equal("e d a", Column(other, Sql));
    }

    [Fact]
    public async Task What_has_expired_is_in_no_result_even_before_it_is_purged()
    {
        var node = new Node(Host, PathOf("db")) { Configuration = new() { Clock = Clock } };
        await node.OpenAsync();
        var database = node.Database;
        Put(database, "{'v':1}", "{'v':2}");
        database.CreateIndex("v", new ValueIndexConfiguration("v"));
        database.SetDocumentExpiration("a", Clock.GetUtcNow().AddHours(1));
        Assert.Equal("a", Column(database, "SELECT META().id FROM _ WHERE META().expiration IS VALUED"));

        using (node.Store.HoldNextCommit())
        {
            Clock.Advance(TimeSpan.FromHours(2));
            Assert.NotNull(node.Record("a"));
            Assert.All(["SELECT v FROM _", "SELECT v FROM _ WHERE v > 0", "SELECT COUNT(*) + 1 FROM _"], sql => Assert.Equal("2", Column(database, sql)));
        }

        await EventuallyAsync(() => node.Record("a") is null);
        Assert.Empty(node.Check().Faults);
    }

    [Fact]
    public void A_bare_column_comes_from_the_row_of_MIN_or_MAX_and_bare_metadata_from_the_first_collection()
    {
        var database = Open();
        Put(database, "{'g':1,'v':2}", "{'g':1,'v':9}", "{'g':1,'v':1}", "{'g':1}", "{'g':2,'v':5}");

        Assert.Equal("b e", Column(database, "SELECT META().id, MAX(v) FROM _ GROUP BY g"));
        Assert.Equal("c", Column(database, "SELECT META().id, MIN(v), COUNT(*) FROM _"));
        Assert.Equal("a", Column(database, "SELECT META().id FROM _ x JOIN _ y ON y.g = x.v WHERE y.v = 5"));
    }

    [Fact]
    public void Collections_go_by_their_names_and_one_that_is_hidden_or_deleted_is_refused()
    {
        var database = Open();
        Put(database, "{'v':1}");
        Put(database.CreateCollection("hotels", "travel"), "{'v':2}");
        Assert.All(["_", "app", "_default", "_default._default"], name => Assert.Equal("1", Column(database, $"SELECT v FROM {name}")));
        Assert.Equal(["{'hotels':{'v':2}}"], Rows(database, "SELECT * FROM travel.hotels"));

        Assert.Contains("no collection 'travel.hotels'", Refused(() => Open(schema: new()).CreateQuery("SELECT * FROM travel.hotels")));
        var query = database.CreateQuery("SELECT v FROM travel.hotels");
        database.DeleteCollection("travel.hotels");
        Refused(() => query.Execute(), DatabaseError.NotFound);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Big_integers_keep_every_digit_through_filters_sorts_groups_parameters_and_indexes(bool isIndexed)
    {
        var database = Open();
        Put(database, "{'v':9223372036854775807}", "{'v':-9223372036854775808}", "{'v':9007199254740993}", "{'v':9007199254740992}", "{'v':9223372036854775806}");
        _ = isIndexed && database.CreateIndex("v", new ValueIndexConfiguration("v"));
        const string All = "-9223372036854775808 9007199254740992 9007199254740993 9223372036854775806 9223372036854775807";

        Assert.Equal((All, All), (Column(database, "SELECT v FROM _ ORDER BY v"), Column(database, "SELECT MAX(v + 0) FROM _ GROUP BY v")));
        Assert.Equal("c", Column(database, "SELECT META().id FROM _ WHERE v = $v", new Parameters().SetLong("v", 9007199254740993)));
        Assert.Equal("b a", Column(database, "SELECT META().id FROM _ WHERE v IN (-9223372036854775808, 9223372036854775807) ORDER BY v"));
        Assert.Equal("c e", Column(database, "SELECT META().id FROM _ WHERE v > 9007199254740992 AND v < 9223372036854775807 ORDER BY v"));
        Assert.Equal("9007199254740992", Column(database, "SELECT SUM(v) FROM _ WHERE META().id <= 'c'"));
    }

    [Theory]
    [InlineData("ar-SA")]
    [InlineData("fa-IR")]
    [InlineData("tr-TR")]
    [InlineData("de-DE")]
    public void Indexes_plans_and_results_are_the_same_under_any_culture(string name)
    {
        var database = Open();
        Put(database, "{'title':'INDIGO','price':-1.5,'at':'2024-02-29T12:00:00Z'}", "{'title':'iris','price':1000.25,'at':'1999-12-31'}");
        const string Sql = "select distinct lower(title), upper(title), tostring(price * 2), tonumber('-2.5'), millis_to_utc(str_to_millis(`at`) - 1), date_add_str(`at`, -1, 'millisecond') "
            + "from _ where lower(title) like 'i%' and price between -2.5 and 1e4 and title is not missing order by title collate (unicode nocase) limit 5";
        var index = new ValueIndexConfiguration("lower(title)", "price - 0.5") { Where = "title is not missing" };
        database.CreateIndex("i", index);
        var (rows, plan, former) = (Rows(database, Sql), database.CreateQuery(Sql).Explain(), Thread.CurrentThread.CurrentCulture);
        try
        {
            Thread.CurrentThread.CurrentCulture = Cultures.Named(name);
            database = Reopen(database);
            Assert.False(database.CreateIndex("i", index));
            database.PerformMaintenance(MaintenanceType.Reindex);
            Assert.Equal(rows, Rows(database, Sql));
            Assert.Equal(plan, database.CreateQuery(Sql).Explain());
        }
        finally
        {
            Thread.CurrentThread.CurrentCulture = former;
        }

        Assert.Equal("{'$1':'indigo','$2':'INDIGO','$3':'-3.0','$4':-2.5,'$5':'2024-02-29T11:59:59.999Z','$6':'2024-02-29T11:59:59.999Z'}", rows[0]);
        Intact(database);
    }

    [Fact]
    public async Task The_quick_reading_of_a_record_agrees_with_the_full_one_after_edits_deletions_and_conflicts()
    {
        var (client, server) = await OpenPairAsync(Transport.InProcess);
        await Task.WhenAll(client.FillAsync("d", 5, "mine"), server.FillAsync("d", 3, "theirs"), client.EditAsync(new string('é', 100), 40, new string('x', 70_000)));
        await client.Documents.DeleteAsync("d4");
        await client.Documents.SetDocumentExpirationAsync("d3", DateTimeOffset.UtcNow.AddDays(1));
        await client.SyncAsync(server);

        using var view = client.Database.Read();
        Assert.All(view.All(RowKind.Document, client.Documents.Number), row =>
        {
            Assert.True(DocumentGlance.TryRead(row.Value, out var quick));
            Assert.Equal(Parts(DocumentGlance.Of(DocumentRecordCodec.Decode(row.Value))), Parts(quick));
        });

        static object Parts(DocumentGlance glance) => (Value.OfUtf8(glance.Id.ToArray()), glance.Sequence, glance.Cas, glance.Expiry, glance.IsDeleted, Value.OfJson(glance.Body));
    }

    private sealed record Home(string City);

    private sealed record Person(string Name, Home Home, Blob Photo);
}
