using Replication.Indexes;
using Replication.Querying;
using Replication.Rows;

namespace Replication.Tests.FullText;

public sealed class UpkeepTests : FullTextTest
{
    private static readonly FullTextIndexConfiguration Tags = new("tags");

    [Fact]
    public async Task Writes_that_come_between_the_reading_of_documents_and_the_writing_of_their_blocks_win()
    {
        var node = await OpenAsync();
        var database = node.Database;
        Fill(database, 200);
        using var begun = node.Store.HoldNextCommit();
        var build = database.CreateIndexAsync("i", Tags);
        await begun.Reached;

        // This batch takes the writer straight after the index is begun, and writes only once the builder has read every document.
        var (read, before) = (Signal<bool>(), node.Store.RowsRead);
        var batch = database.InBatchAsync(async () =>
        {
            await read.Task;
            database.Save("d1", """{"tags":["all","late"]}""");
            database.Save("new", """{"tags":["t2"]}""");
            database.DefaultCollection.Delete("d2");
            database.Purge("d199");
        });
        begun.Dispose();
        await EventuallyAsync(() => node.Store.RowsRead >= before + 200);
        read.SetResult(true);
        await Task.WhenAll(batch, build).WaitAsync(Deadline);

        Assert.Equal(("d0 d1 new", 198), (Search(database, "t0 OR t1 OR t2 OR t199 OR late"), Ranks(database, "all").Count));
        Assert.Empty(node.Check().Faults);
    }

    [Fact]
    public async Task Builds_under_steady_writes_index_each_document_once()
    {
        var node = await OpenAsync();
        Fill(node.Database, 300);
        using var done = new CancellationTokenSource();
        var writing = OnThreadAsync(() =>
        {
            for (var random = new Random(1); !done.IsCancellationRequested;)
            {
                node.Database.Save(FormattableString.Invariant($"d{random.Next(300)}"), """{"tags":["all","again"]}""");
            }
        });
        try
        {
            for (var round = 0; round < 8; round++)
            {
                await node.Database.CreateIndexAsync("i", new FullTextIndexConfiguration("tags") { IgnoreAccents = round % 2 == 0 });
                Assert.Equal(300, Ranks(node.Database, "all").Count);
                Assert.Empty(node.Check().Faults);
            }
        }
        finally
        {
            await done.CancelAsync();
            await writing;
        }
    }

    [Fact]
    public async Task Pulled_revisions_and_conflicts_are_indexed_and_the_last_purge_leaves_no_row()
    {
        var (client, server) = await OpenPairAsync(Transport.InProcess);
        client.Database.CreateIndex("i", new FullTextIndexConfiguration("v"));
        await client.FillAsync("both", 3, "mine");
        await server.FillAsync("both", 100, "theirs");
        await server.EditAsync("both0", 3, "longer");
        await client.SyncAsync(server);

        Assert.Equal(Column(client.Database, "SELECT META().id FROM _ WHERE v = 'theirs' ORDER BY META().id"), Search(client.Database, "theirs"));
        Assert.Equal(100, Ranks(client.Database, "mine OR theirs OR longer*").Count);
        Assert.Empty(client.Check().Faults);
        client.Database.InBatch(() => Enumerable.Range(0, 100).ToList().ForEach(i => client.Documents.Purge(FormattableString.Invariant($"both{i}"))));
        Assert.Equal(0, CountRows(client.Database));
    }

    [Fact]
    public async Task A_commit_that_fails_or_a_batch_that_throws_changes_neither_the_documents_nor_their_words()
    {
        var node = await OpenAsync();
        Fill(node.Database, 3);
        node.Database.CreateIndex("i", Tags);
        node.Store.FailNextCommit(lands: false);
        Fails(DatabaseError.IOError, () => node.Database.Save("d0", """{"tags":"lost"}"""));
        Assert.Throws<TimeoutException>(() => node.Database.InBatch(() =>
        {
            node.Database.Save("d1", """{"tags":"lost"}""");
            Assert.Equal(("d1", "d0 d2"), (Search(node.Database, "lost"), Search(node.Database, "all")));
            throw new TimeoutException();
        }));

        await node.ReopenAsync();
        Assert.Equal(("", "d0 d1 d2"), (Search(node.Database, "lost"), Search(node.Database, "all")));
    }

    [Theory]
    [InlineData("lost")]
    [InlineData("moved")]
    [InlineData("cut")]
    [InlineData("overlapping")]
    public async Task The_check_names_an_index_with_a_wrong_block_and_reindexing_repairs_it(string damage)
    {
        var node = await OpenAsync();
        Fill(node.Database, 200);
        node.Database.CreateIndex("i", Tags);
        using (var write = node.Store.BeginWrite())
        {
            var first = write.View.Scan([(byte)RowKind.IndexEntry], [(byte)RowKind.IndexVoid]).First();
            var (key, value) = (first.Key.ToArray(), first.Value.ToArray());
            Assert.Equal("all"u8, Postings.TermIn(key.AsSpan(Keys.PrefixBytes), out _));
            write.Delete(key);
            if (damage == "overlapping")
            {
                // The same postings, under a bound that takes in the first of the next block.
                write.Put([.. key[..^1], (byte)(key[^1] + 1)], [(byte)(value[0] + 1), .. value[1..]]);
            }
            else if (damage != "lost")
            {
                write.Put(key, damage == "cut" ? value[..^1] : [.. value[..^1], 9]);
            }

            write.Commit();
        }

        Assert.Contains("'i'", Assert.Single(node.Check().Faults));
        await node.Database.PerformMaintenanceAsync(MaintenanceType.Reindex);
        Assert.Empty(node.Check().Faults);
        Assert.Equal(200, Ranks(node.Database, "all").Count);
    }

    [Fact]
    public void A_document_with_very_many_words_is_indexed_whole()
    {
        var database = With(new("t"), "x", string.Concat(Enumerable.Repeat("x ", 200_000)) + "y", "x y");
        Assert.Equal(("a b c", "b c"), (Search(database, "x"), Search(database, "\"x y\"")));
        database.Purge("b");
        Assert.Equal(new Dictionary<string, double> { ["a"] = 0.5, ["c"] = 0.5 }, Ranks(database, "x"));
        Intact(database);
    }

    [Fact]
    public void A_build_with_more_terms_than_fit_in_its_memory_takes_them_in_passes()
    {
        var texts = Enumerable.Range(0, 24).Select(document => "all " + string.Join(' ', Enumerable.Range(document * 9000, 9000)));
        var database = With(new("t"), [.. texts]);
        Assert.Equal(("a x", 24), (Search(database, "0 OR 215999"), Ranks(database, "all").Count));

        // One pass would have put all of this term's documents in one block.
        Assert.Equal((24 * 9000) + 2, CountRows(database));
    }

    [Fact]
    public void The_stored_form_of_terms_and_blocks_does_not_change()
    {
        var database = Open();
        Put(database, "{'s':'Été','t':'the cats, a CAT'}", "{'t':'cat'}");
        database.CreateIndex("i", new FullTextIndexConfiguration("s", "t") { Language = "en", IgnoreAccents = true });

        using var view = database.Read();
        Assert.Equal("en;unaccented;stems;*", view.CompleteIndexes(database.DefaultCollection.Number)[0].Definition.Options);
        Assert.Equal(
            ["6361740102 0104000101010103000101", "6574650101 000101"],
            view.Rows.Scan([(byte)RowKind.IndexEntry], [(byte)RowKind.IndexVoid]).Select(row => $"{Convert.ToHexString(row.Key.Span[Keys.PrefixBytes..])} {Convert.ToHexString(row.Value.Span)}"));
    }

    [Fact]
    public void An_encrypted_folder_has_no_plaintext_of_a_term()
    {
        Assert.Equal((true, false), (Holds("plain", Configuration), Holds("secret", Configuration with { EncryptionKey = new EncryptionKey(new byte[32]) })));

        bool Holds(string name, DatabaseConfiguration configuration)
        {
            var database = Host.Open(name, configuration);
            database.Save("a", """{"tags":"HUSHWORD"}""");
            database.CreateIndex("i", Tags);
            Assert.Equal("a", Search(database, "hushword"));
            database.Close();
            return Directory.GetFiles(database.Path, "*", SearchOption.AllDirectories).Any(file => File.ReadAllBytes(file).AsSpan().IndexOf("hushword"u8) >= 0);
        }
    }
}
