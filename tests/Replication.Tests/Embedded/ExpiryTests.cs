namespace Replication.Tests.Embedded;

public sealed class ExpiryTests : EmbeddedTest
{
    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);

    [Fact]
    public async Task A_document_is_purged_at_its_time_and_no_replica_is_told()
    {
        var (database, server, document) = (Open(), Open("server"), Doc("a"));
        database.Save(document);
        await SyncAsync(database, server);
        await using var changes = database.WatchChangesAsync().GetAsyncEnumerator();

        Assert.Equal((true, false), (database.SetDocumentExpiration("a", Clock.GetUtcNow() + Hour), database.SetDocumentExpiration("absent", Clock.GetUtcNow())));
        Assert.Equal((document.Sequence, Clock.GetUtcNow() + Hour), (database["a"]!.Sequence, database.GetDocumentExpiration("a")));
        Clock.Advance(Hour - TimeSpan.FromMilliseconds(1));
        Assert.Equal(1, database.Count);
        Clock.Advance(TimeSpan.FromMilliseconds(1));
        Assert.Equal((0, null), (database.Count, database["a"]));

        await PurgedAsync(changes, "a");
        Moved(await SyncAsync(database, server), 0, 0);
        Assert.Equal((1, null), (server.Count, server.GetDocumentExpiration("a")));
        Fails(DatabaseError.NotFound, () => database.GetDocumentExpiration("a"));
    }

    [Fact]
    public void An_edit_keeps_the_expiration_and_a_deletion_or_null_clears_it()
    {
        var database = Open();
        foreach (var id in (string[])["edited", "deleted", "cleared"])
        {
            database.Save(Doc(id));
            database.SetDocumentExpiration(id, Clock.GetUtcNow() + Hour);
        }

        database.DefaultCollection.Delete("deleted");
        Array.ForEach(["edited", "deleted"], id => database.Save(Doc(id, 2)));
        database.SetDocumentExpiration("cleared", null);
        Clock.Advance(Hour);

        Assert.Equal(["cleared", "deleted"], database.GetDocuments().Select(document => document.Id));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_document_saved_over_an_expired_one_is_new_and_stays(bool inBatch)
    {
        var database = Open();
        for (var i = 0; i < 20; i++)
        {
            database.Save(Doc("a"));
            database.SetDocumentExpiration("a", i % 2 == 0 ? DateTimeOffset.MinValue : Clock.GetUtcNow());
            void Save() => Assert.True(database.Save(Doc("a", 2), ConcurrencyControl.FailOnConflict));
            (inBatch ? () => database.InBatch(Save) : (Action)Save)();

            Assert.Equal((null, '1'), (database.GetDocumentExpiration("a"), database["a"]!.RevisionId![0]));
        }
    }

    [Fact]
    public async Task What_expired_while_the_database_was_closed_is_purged_when_it_opens()
    {
        var database = Open();
        database.InBatch(() => Assert.All(Enumerable.Range(0, 2500), i => Assert.True(database.Save(Doc($"d{i}")) && database.SetDocumentExpiration($"d{i}", Clock.GetUtcNow() + (i == 0 ? 2 * Hour : Hour)))));
        database.Close();
        Clock.Advance(Hour);

        database = Open();

        Assert.Equal(1, database.Count);
        await EventuallyAsync(() => Stored(database) == 1);
        Intact(database);
    }

    [Fact]
    public async Task A_time_to_live_counts_from_each_last_write_and_spares_tombstones_and_own_expirations()
    {
        var (database, start) = (Open(), Clock.GetUtcNow());
        Array.ForEach(["old", "rewritten", "own", "deleted"], id => database.Save(Doc(id)));
        database.DefaultCollection.Delete("deleted");
        database.SetDocumentExpiration("own", start + (9 * Hour));
        database.DefaultCollection.SetTimeToLive(2 * Hour);
        Clock.Advance(Hour);
        database.Save(Doc("rewritten", 2));
        database = Reopen(database);
        await using var changes = database.WatchChangesAsync().GetAsyncEnumerator();

        Assert.Equal((2 * Hour, start + (3 * Hour)), (database.DefaultCollection.TimeToLive, database.GetDocumentExpiration("rewritten")));
        Clock.Advance(Hour);
        Assert.Equal(["old"], await PurgedAsync(changes, "old"));
        Assert.Equal((2, 3), (database.Count, Stored(database)));

        database.SetDocumentExpiration("own", null);
        Assert.Equal(["own"], await PurgedAsync(changes, "own"));
        database.DefaultCollection.SetTimeToLive(null);
        Clock.Advance(9 * Hour);
        Assert.Equal(1, database.Count);
    }

    [Fact]
    public void The_extremes_of_time_are_taken_or_refused_clearly()
    {
        var database = Open();
        Array.ForEach(["a", "b"], id => database.Save(Doc(id)));
        database.SetDocumentExpiration("a", DateTimeOffset.MaxValue);
        database.DefaultCollection.SetTimeToLive(TimeSpan.MaxValue);

        Assert.Equal((9999, 9999, 2), (database.GetDocumentExpiration("a")?.Year, database.GetDocumentExpiration("b")?.Year, database.Count));
        Assert.Throws<ArgumentOutOfRangeException>(() => database.DefaultCollection.SetTimeToLive(TimeSpan.Zero));
    }

    [Fact]
    public async Task The_folder_of_a_gateway_keeps_its_expired_documents_for_the_gateway_to_delete()
    {
        var database = Open();
        database.Save(Doc("a"));
        database.CreateCollection("tasks");
        database.SetDocumentExpiration("a", Clock.GetUtcNow() + Hour);
        await database.CommitAsync(new SaveSetting(Setting.Configuration, "{}"u8.ToArray()), CancellationToken.None);
        Clock.Advance(Hour);

        Assert.True(database.Save(database["a"]!.ToMutable(), ConcurrencyControl.FailOnConflict));
        Fails(DatabaseError.Unsupported, () => database.SetDocumentExpiration("a", null));
        Fails(DatabaseError.Unsupported, () => database.DeleteCollection("tasks"));
    }

    private static int Stored(Database database)
    {
        using var view = database.Read();
        return view.DocumentsById(database.DefaultCollection.Number).Count();
    }

    /// <summary>The sweep may have set its timer just after the clock was moved, so the clock ticks on meanwhile.</summary>
    private async Task<HashSet<string>> PurgedAsync(IAsyncEnumerator<CollectionChange> changes, string id)
    {
        var named = NamedAsync(changes, id);
        await EventuallyAsync(() =>
        {
            Clock.Advance(TimeSpan.FromMilliseconds(100));
            return named.IsCompleted;
        });
        return await named;
    }
}
