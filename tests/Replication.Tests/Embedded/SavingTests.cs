using System.Text.Json.Nodes;

namespace Replication.Tests.Embedded;

public sealed class SavingTests : EmbeddedTest
{
    [Fact]
    public void A_saved_object_stands_for_its_new_revision()
    {
        var (database, document) = (Open(), Doc("a"));

        Assert.True(database.Save(document, ConcurrencyControl.FailOnConflict) && database.Save(document.SetInt("v", 2), ConcurrencyControl.FailOnConflict));
        Assert.Equal((database["a"]!.RevisionId, 2, database.DefaultCollection), (document.RevisionId, document.Sequence, document.Collection));
        Assert.True(database.Delete(document, ConcurrencyControl.FailOnConflict) && database.Save(document, ConcurrencyControl.FailOnConflict));
        Assert.StartsWith("4-", database["a"]!.RevisionId);
    }

    [Theory]
    [InlineData("edit", 2)]
    [InlineData("delete", null)]
    [InlineData("purge", null)]
    public void A_change_since_the_read_is_a_conflict_that_the_caller_decides(string change, int? stored)
    {
        var database = Open();
        database.Save(Doc("a"));
        var stale = database["a"]!.ToMutable().SetInt("v", 3);
        _ = change switch { "edit" => database.Save(Doc("a", 2)), "delete" => database.DefaultCollection.Delete("a"), _ => database.Purge("a") };

        Assert.False(database.Save(stale, ConcurrencyControl.FailOnConflict));
        Assert.False(database.Save(stale, (_, current) => current?.GetInt("v") != stored));
        Assert.Equal(stored is null, database.Delete(stale, ConcurrencyControl.FailOnConflict));
        Assert.Equal(stored, ValueOf(database, "a"));
        Assert.True(database.Save(stale));
        Assert.Equal(3, ValueOf(database, "a"));
    }

    [Fact]
    public void A_new_document_conflicts_with_a_live_one_and_not_with_a_tombstone()
    {
        var database = Open();
        database.Save(Doc("a"));

        Assert.False(database.Save(Doc("a", 2), ConcurrencyControl.FailOnConflict));
        database.Delete(database["a"]!);
        Assert.True(database.Save(Doc("a", 2), ConcurrencyControl.FailOnConflict));
    }

    [Fact]
    public async Task A_conflict_handler_is_asked_again_until_its_merge_is_of_the_latest_revision()
    {
        var (database, seen) = (Open(), new List<int>());
        database.Save(Doc("a", 1));

        Assert.True(await database.SaveAsync(Doc("a", 0), (document, current) =>
        {
            seen.Add(current!.GetInt("v"));
            document.SetInt("v", seen[^1] + 100);
            return seen.Count > 1 || database.Save(Doc("a", 2));
        }));

        Assert.Equal([1, 2], seen);
        Assert.Equal(102, ValueOf(database, "a"));
        Assert.Throws<FormatException>(() => database.Save(Doc("a"), (_, _) => throw new FormatException()));
    }

    [Fact]
    public void A_document_that_is_unsaved_or_of_another_collection_is_refused()
    {
        var (database, document) = (Open(), Doc("a"));
        Fails(DatabaseError.NotFound, () => database.Delete(document));
        Fails(DatabaseError.NotFound, () => database.Purge(document));
        database.CreateCollection("tasks").Save(document);

        Action[] calls = [() => database.Save(document), () => database.Delete(document), () => database.Purge(document), () => Open("other").CreateCollection("tasks").Save(document)];
        Assert.All(calls, call => Fails(DatabaseError.InvalidParameter, call));
        Assert.True(Reopen(database).GetCollection("tasks")!.Save(document, ConcurrencyControl.FailOnConflict));
    }

    [Fact]
    public async Task A_purge_stays_here_and_the_document_comes_back_with_its_next_edit()
    {
        var (client, server) = (Open(), Open("server"));
        client.Save(Doc("a"));
        await SyncAsync(client, server);

        Assert.Equal((true, false), (client.Purge("a"), client.Purge("a")));
        await SyncAsync(client, server);
        Assert.Equal((0, 1), (client.Count, server.Count));

        server.Save(Doc("a", 2));
        await SyncAsync(client, server);
        Assert.Equal(2, ValueOf(client, "a"));
        Intact(client);
    }

    [Fact]
    public void An_enumeration_is_in_order_and_of_one_state()
    {
        var database = Open();
        Array.ForEach(["b", "é", "a", "gone", "Z"], id => database.Save(Doc(id)));
        database.DefaultCollection.Delete("gone");

        Assert.Equal(["Z", "a", "b", "é"], database.GetDocuments().Where(_ => database.Save(Doc("c"))).Select(document => document.Id));
    }

    [Fact]
    public void Half_of_a_surrogate_pair_in_a_JSON_node_is_refused_rather_than_replaced()
    {
        var database = Open();

        Fails(DatabaseError.InvalidParameter, () => database.Save("a", new JsonObject { ["list"] = new JsonArray("x\ud83d") }));
        Fails(DatabaseError.InvalidParameter, () => database.Save("a", new JsonObject { ["\ud83d"] = 1 }));
        Assert.Equal("\ufffd", database.Save("a", new JsonObject { ["text"] = "\ufffd" }).GetString("text"));
    }
}
