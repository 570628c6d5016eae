using Replication.Databases;
using Replication.Indexes;
using Replication.Rows;

namespace Replication.Tests.Queries;

public sealed class IndexTests : QueryTest
{
    private static readonly ValueIndexConfiguration ByNumber = new("n");

    [Fact]
    public async Task Indexes_are_created_replaced_listed_and_deleted_and_an_identical_one_writes_nothing()
    {
        var node = await OpenAsync();
        Fill(node.Database, 50);
        Assert.True(await node.Database.CreateIndexAsync("z", new ValueIndexConfiguration("g", "LOWER(name)") { Where = "n > 3" }));
        Assert.True(node.Database.CreateIndex("tags", new ArrayIndexConfiguration("tags")));
        await node.ReopenAsync();

        var database = node.Database;
        Assert.False(database.CreateIndex("z", new ValueIndexConfiguration("`g` , lower( name )") { Where = "(n>3)" }));
        Assert.False(database.CreateIndex("tags", new ArrayIndexConfiguration("tags[]")));
        Assert.False(database.DeleteIndex("other"));
        Assert.Equal(0, node.Store.Commits);
        Assert.Equal(["tags", "z"], database.GetIndexes());

        var query = database.CreateQuery("SELECT META().id FROM _ WHERE n = 2");
        Assert.DoesNotContain("INDEX", query.Explain());
        Assert.True(database.CreateIndex("z", ByNumber));
        Assert.Contains("INDEX z", query.Explain());
        Assert.Equal((150, "d2"), (CountRows(database), query.Execute().Single().GetString(0)));
        Assert.True(await database.DeleteIndexAsync("z") && database.DeleteIndex("tags"));
        Assert.Equal((0, 0, "d2"), (CountRows(database), database.GetIndexes().Count, query.Execute().Single().GetString(0)));
    }

    [Theory]
    [InlineData("n +", "Syntax error")]
    [InlineData("$n", "a parameter")]
    [InlineData("SUM(n)", "aggregate")]
    [InlineData("META().expiration", "an expiration")]
    [InlineData("MILLIS_TO_STR(n)", "time zone")]
    [InlineData("n IN (SELECT 1)", "subquery")]
    [InlineData("NOPE(n)", "no function 'NOPE'")]
    public void What_does_not_follow_from_the_document_alone_cannot_be_indexed(string expression, string cause)
    {
        var database = Open();
        Assert.Contains(cause, Refused(() => database.CreateIndex("i", new ValueIndexConfiguration(expression))));
        Assert.Contains(cause, Refused(() => database.CreateIndex("i", new ValueIndexConfiguration("n") { Where = expression })));
        Assert.Empty(database.GetIndexes());
    }

    [Fact]
    public void A_bad_name_no_expression_or_a_call_within_a_batch_is_refused()
    {
        var database = Open();
        Assert.All(["", new string('n', 1000), "\ud800"], name => Refused(() => database.CreateIndex(name, ByNumber), DatabaseError.InvalidParameter));
        Assert.Contains("1 to 32 expressions", Refused(() => database.CreateIndex("i", new ValueIndexConfiguration())));
        database.InBatch(() => Refused(() => database.CreateIndex("i", ByNumber), DatabaseError.TransactionNotClosed));
    }

    [Fact]
    public async Task Pulls_pushes_conflicts_purges_and_a_collection_s_deletion_keep_indexes_in_step()
    {
        var (client, server) = await OpenPairAsync(Transport.InProcess);
        foreach (var node in new[] { client, server })
        {
            node.Database.CreateIndex("v", new ValueIndexConfiguration("v"));
            await node.FillAsync("both", 20, node.Name);
            await node.FillAsync(node.Name, 5, "own");
        }

        await server.Documents.DeleteAsync("server0");
        await client.SyncAsync(server);
        InStep(client, server);
        client.Documents.Purge("client1");
        Assert.Equal(("8", "9"), (Column(client.Database, "SELECT COUNT(*) FROM _ WHERE v = 'own'"), Column(server.Database, "SELECT COUNT(*) FROM _ WHERE v = 'own'")));

        var other = client.Database.CreateCollection("other");
        Fill(other, 10);
        other.CreateIndex("v", ByNumber);
        Assert.Equal(38, CountRows(client.Database));
        client.Database.DeleteCollection("other");
        Assert.Equal((28, 0), (CountRows(client.Database), client.Database.CreateCollection("other").GetIndexes().Count));
        Assert.Empty(client.Check().Faults);
    }

    [Fact]
    public void Values_longer_than_a_key_are_found_and_sorted_by_all_of_their_length()
    {
        var database = Open();
        var start = new string('x', 3000);
        Put(database, [.. "cadb".Select(end => $"{{'s':'{start}{end}','l':['{start}{end}','{start}']}}")]);
        database.CreateIndex("s", new ValueIndexConfiguration("s"));
        database.CreateIndex("l", new ArrayIndexConfiguration("l"));
        var b = new Parameters().SetString("s", start + "b");

        Assert.All(
            [("ORDER BY s LIMIT 3", "b d a"), ("ORDER BY s DESC", "c a d b"), ("WHERE s = $s", "d"), ("WHERE s > $s ORDER BY s", "a c"), ("WHERE s < $s", "b"), ("WHERE $s IN l", "d")],
            each =>
            {
                Assert.Contains("INDEX", database.CreateQuery($"SELECT META().id FROM _ {each.Item1}").Explain());
                Assert.Equal(each.Item2, Column(database, $"SELECT META().id FROM _ {each.Item1}", b));
            });
        Intact(database);
    }

    [Fact]
    public async Task Writes_that_come_between_the_reading_of_documents_and_the_writing_of_their_rows_win()
    {
        var node = await OpenAsync();
        var database = node.Database;
        Fill(database, 100);
        using var begun = node.Store.HoldNextCommit();
        var build = database.CreateIndexAsync("n", ByNumber);
        await begun.Reached;

        // This batch takes the writer straight after the index is begun, and writes only once the builder has read every document.
        var (read, before) = (Signal<bool>(), node.Store.RowsRead);
        var batch = database.InBatchAsync(async () =>
        {
            await read.Task;
            database.Save("d1", """{"n":1000}""");
            database.Save("new", """{"n":2}""");
            database.DefaultCollection.Delete("d2");
            database.Purge("d3");
        });
        begun.Dispose();
        await EventuallyAsync(() => node.Store.RowsRead >= before + 100);
        Assert.Empty(database.GetIndexes());
        read.SetResult(true);
        await Task.WhenAll(batch, build).WaitAsync(Deadline);

        Assert.Equal("d0 new d4 d1", Column(database, "SELECT META().id FROM _ WHERE n IN (0, 1, 2, 3, 4, 1000) ORDER BY n"));
        Assert.Equal((99, 0), (CountRows(database), CountRows(database, RowKind.IndexVoid)));
        Assert.Empty(node.Check().Faults);
    }

    [Fact]
    public async Task A_build_that_was_cut_off_is_never_used_leaves_the_old_index_and_goes_with_the_next_write()
    {
        var node = await OpenAsync();
        Fill(node.Database, 20);
        node.Database.CreateIndex("i", new ValueIndexConfiguration("g"));

        // What a crash leaves: an index that was begun, and has only the rows of a later write.
        await node.Database.CommitAsync(new BeginIndex(node.Documents.Number, "i", ByNumber.Define(), IsDeclared: false), CallMode.Sync);
        node.Database.Save("d5", """{"n":5,"g":5}""");
        await node.ReopenAsync();

        var database = node.Database;
        Assert.Equal((21, "20"), (CountRows(database), Column(database, "SELECT COUNT(*) FROM _ WHERE n >= 0")));
        Assert.Contains("INDEX i (", database.CreateQuery("SELECT n FROM _ WHERE g = 1").Explain());
        database.Save("d6", "{}");
        Assert.Equal((20, 0), (CountRows(database), CountRows(database, RowKind.IndexVoid)));
        Assert.Empty(node.Check().Faults);
    }

    [Theory]
    [InlineData("cancel")]
    [InlineData("fail")]
    [InlineData("close")]
    public async Task A_build_that_does_not_end_well_leaves_the_indexes_as_they_were(string ending)
    {
        var node = await OpenAsync();
        Fill(node.Database, 20);
        node.Database.CreateIndex("i", new ValueIndexConfiguration("g"));
        using var stop = new CancellationTokenSource();
        using var begun = node.Store.HoldNextCommit();
        var build = node.Database.CreateIndexAsync("i", ByNumber, stop.Token);
        await begun.Reached;
        var closing = ending == "close" ? node.CloseAsync() : ending == "cancel" ? stop.CancelAsync() : Task.Run(() => node.Store.FailNextCommit(lands: false));
        await (ending == "close" ? EventuallyAsync(() => node.Database.IsClosed) : closing);
        begun.Dispose();

        var error = await Assert.ThrowsAnyAsync<Exception>(() => build.WaitAsync(Deadline));
        Assert.True(ending == "cancel" ? error is OperationCanceledException : error is ReplicationException known && known.Is(ending == "close" ? DatabaseError.NotOpen : DatabaseError.IOError), error.ToString());
        await node.ReopenAsync();
        using var view = node.Database.Read();
        Assert.Equal("g", Assert.Single(Assert.Single(view.AllIndexes(node.Documents.Number)).Definition.Expressions));
    }

    [Fact]
    public async Task The_check_names_an_index_that_lost_or_gained_a_row_and_reindexing_repairs_it()
    {
        var node = await OpenAsync();
        Fill(node.Database, 20);
        node.Database.CreateIndex("lost", ByNumber);
        node.Database.CreateIndex("gained", new ArrayIndexConfiguration("tags"));
        using (var write = node.Store.BeginWrite())
        {
            var rows = write.View.Scan([(byte)RowKind.IndexEntry], [(byte)RowKind.IndexVoid]).ToList();
            write.Delete(rows[0].Key.ToArray());
            write.Put([.. rows[^1].Key.Span[..^1], 200], []);
            write.Commit();
        }

        Assert.Equal(["'gained'", "'lost'"], node.Check().Faults.Select(fault => fault.Split(' ')[2]));
        await node.Database.PerformMaintenanceAsync(MaintenanceType.Reindex);
        Assert.Empty(node.Check().Faults);
        Assert.Equal(["gained", "lost"], node.Database.GetIndexes());
    }

    [Fact]
    public async Task A_schema_builds_changes_and_drops_its_own_indexes_and_leaves_the_others()
    {
        var database = Open(schema: Declaring(("a", "n"), ("b", "g")));
        var items = database.GetCollection("items")!;
        Fill(items, 10);
        items.CreateIndex("by hand", ByNumber);
        items.CreateIndex("adopted", ByNumber);

        database = Reopen(database, Declaring(("a", "g"), ("adopted", "n")));
        Assert.Equal(["a", "adopted", "by hand"], database.GetCollection("items")!.GetIndexes());
        Assert.Contains("INDEX a (", database.CreateQuery("SELECT n FROM items WHERE g = 1").Explain());
        database.Close();

        var node = new Node(Host, TestStore.Server is null ? database.Path : database.Name)
        {
            Configuration = new() { Schema = Declaring(("a", "g"), ("adopted", "n")), Shared = TestStore.Server },
        };
        await node.OpenAsync();
        Assert.Equal(0, node.Store.Commits);
        Assert.Equal(["by hand"], Reopen(node.Database, Declaring()).GetCollection("items")!.GetIndexes());
        Refused(() => Open("never", Declaring(("a", "n +"))));
        Assert.False(Database.Exists("never", Configuration.Directory));

        static DatabaseSchema Declaring(params (string Name, string Expression)[] indexes) => new()
        {
            Collections = [new("items") { Indexes = indexes.ToDictionary(each => each.Name, IndexConfiguration (each) => new ValueIndexConfiguration(each.Expression)) }],
        };
    }

    [Fact]
    public void An_encrypted_folder_has_no_plaintext_of_an_index_s_name_expression_keys_or_values()
    {
        // A string's key is its bytes, each raised by one.
        string[] secrets = ["hush-name", "hush_field", "hush-value", string.Concat("hush-value".Select(letter => (char)(letter + 1)))];
        Assert.Equal(secrets, Found(Configuration));
        Assert.Empty(Found(Configuration with { EncryptionKey = new EncryptionKey(new byte[32]) }));

        string[] Found(DatabaseConfiguration configuration)
        {
            var database = Host.Open(configuration.EncryptionKey is null ? "plain" : "secret", configuration);
            database.Save("a", """{"hush_field":"HUSH-VALUE"}""");
            database.CreateIndex("hush-name", new ValueIndexConfiguration("LOWER(hush_field)"));
            database.Close();
            var files = Directory.GetFiles(database.Path, "*", SearchOption.AllDirectories).Select(file => File.ReadAllText(file, System.Text.Encoding.Latin1)).ToList();
            return [.. secrets.Where(secret => files.Exists(file => file.Contains(secret, StringComparison.Ordinal)))];
        }
    }

    [Fact]
    public void An_index_that_the_quota_has_no_room_for_is_not_built()
    {
        var database = Host.Open("app", Configuration);
        Fill(database, 3000);
        var used = database.GetStorageEstimate().UsageBytes;
        database.Close();
        database = Host.Open("app", Configuration with { QuotaBytes = used + 20_000 });

        Assert.Contains("quota", Assert.Throws<ReplicationException>(() => database.CreateIndex("i", new ValueIndexConfiguration("tags", "n"))).Message);
        Assert.Equal(0, CountRows(database));
    }

    private static int CountRows(Database database, RowKind kind = RowKind.IndexEntry)
    {
        using var view = database.Read();
        return view.Rows.Scan([(byte)kind], [(byte)(kind + 1)]).Count();
    }
}
