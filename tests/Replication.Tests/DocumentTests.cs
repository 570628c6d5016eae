using System.Globalization;
using System.Text.Json.Nodes;

namespace Replication.Tests;

public sealed class DocumentTests : DatabaseTest
{
    [Fact]
    public async Task A_saved_document_reads_back_compact_and_otherwise_as_it_was_spelt()
    {
        var node = await OpenAsync();

        var saved = await node.Documents.SaveAsync("doc", """{ "b": 1.0, "a": [ 9007199254740993, "x \u00e9" ], "_own": null }""");

        var read = node.Documents.GetDocument("doc")!;
        Assert.Equal("""{"b":1.0,"a":[9007199254740993,"x \u00e9"],"_own":null}""", read.ToJson());
        Assert.Equal(("doc", 1, saved.RevisionId), (read.Id, read.Sequence, read.RevisionId));
        Assert.Matches("^1-[0-9a-f]{40}$", read.RevisionId);
        Assert.Null(node["other"]);
    }

    [Fact]
    public async Task A_replacement_fails_if_the_document_was_edited_deleted_or_pulled_since_it_was_read()
    {
        var (client, server) = await OpenPairAsync(Transport.InProcess);
        var read = await Task.WhenAll(((string[])["edited", "deleted", "pulled", "untouched"]).Select(id => client.SaveAsync(id, 1)));
        await client.SyncAsync(server);
        await Task.WhenAll(client.SaveAsync("edited", 2), client.Documents.DeleteAsync("deleted"), server.SaveAsync("pulled", 2));
        await client.SyncAsync(server);
        var contents = client.Contents();

        foreach (var stale in read[..3])
        {
            Assert.False(await client.Documents.SaveAsync(stale.ToMutable(), ConcurrencyControl.FailOnConflict));
        }

        Assert.Equal(contents, client.Contents());
        Assert.True(await client.Documents.SaveAsync(read[3].ToMutable(), ConcurrencyControl.FailOnConflict));
        await FailsAsync(DatabaseError.InvalidParameter, () => server.Documents.SaveAsync(read[3].ToMutable()));
    }

    [Fact]
    public async Task Concurrent_replacements_that_retry_lose_no_increment()
    {
        var documents = (await OpenAsync()).Documents;
        await documents.SaveAsync("counter", """{"n":0}""");

        await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => Task.Run(IncrementAsync))).WaitAsync(Deadline);

        Assert.Equal("""{"n":40}""", documents.GetDocument("counter")?.ToJson());

        async Task IncrementAsync()
        {
            for (var done = 0; done < 10;)
            {
                var current = documents.GetDocument("counter")!;
                done += await documents.SaveAsync(current.ToMutable().SetInt("n", current.GetInt("n") + 1), ConcurrencyControl.FailOnConflict) ? 1 : 0;
            }
        }
    }

    [Fact]
    public async Task The_count_follows_saves_deletions_and_recreations()
    {
        var node = await OpenAsync();
        await node.FillAsync("d", 3);
        await node.SaveAsync("d0", "edited");
        Assert.Equal(3, node.Documents.Count);

        Assert.True(await node.Documents.DeleteAsync("d0"));
        Assert.False(await node.Documents.DeleteAsync("d0"));
        Assert.False(await node.Documents.DeleteAsync("never"));
        Assert.Equal((2, null), (node.Documents.Count, node["d0"]));

        Assert.StartsWith("4-", (await node.SaveAsync("d0", "again")).RevisionId);
        Assert.Equal(3, node.Documents.Count);
    }

    [Theory]
    [InlineData("")]
    [InlineData("tr-TR")]
    [InlineData("ar-SA")]
    public async Task Ids_are_compared_byte_for_byte_in_any_culture(string culture)
    {
        string[] ids = ["i", "I", "ı", "İ", "é", "e\u0301", "ss", "ß", "a", "a ", "a\u200b", "😀", "\uffff", new string('é', 125)];
        CultureInfo.CurrentCulture = new CultureInfo(culture);
        var node = await OpenAsync();
        await Task.WhenAll(ids.Select((id, index) => node.SaveAsync(id, index)));

        await node.ReopenAsync();

        Assert.Equal(ids.Select((_, index) => Node.Body(index)), ids.Select(id => node[id]));
        Assert.Equal(ids.Length, node.Documents.Count);
    }

    [Fact]
    public async Task A_bad_id_is_refused_with_its_fault()
    {
        var node = await OpenAsync();
        await node.SaveAsync("\ufffd", "what half a pair would be encoded as");
        (string Id, string Fault)[] cases = [("", "empty"), ("_x", "underscore"), ("a\nb", "control"), ("\ud800", "surrogate"), (new string('é', 126), "250")];

        foreach (var (id, fault) in cases)
        {
            Assert.Contains(fault, (await FailsAsync(DatabaseError.BadDocumentId, () => node.SaveAsync(id, 1))).Message);
            await FailsAsync(DatabaseError.BadDocumentId, () => node.Documents.DeleteAsync(id));
            Assert.Null(node[id]);
        }

        Assert.Equal(1, node.Documents.Count);
    }

    [Fact]
    public async Task A_bad_body_is_refused_with_the_id_of_its_document()
    {
        var documents = (await OpenAsync()).Documents;
        string[] texts =
        [
            "", "null", "[]", "1", "{", "{}{}", """{"a":1,}""", """{"a":NaN}""", """{"_attachments":1}""", "{\"a\":\"\ud800\"}",
            $$"""{"a":{{new string('[', 200)}}{{new string(']', 200)}}}""", $$"""{"a":"{{new string('x', Limits.DocumentBytes)}}"}""",
        ];
        JsonObject[] objects = [new() { ["a"] = double.NaN }];
        Func<Task>[] saves = [.. texts.Select(text => (Func<Task>)(() => documents.SaveAsync("the-id", text))), .. objects.Select(body => (Func<Task>)(() => documents.SaveAsync("the-id", body)))];

        foreach (var save in saves)
        {
            Assert.Contains("the-id", (await FailsAsync(DatabaseError.InvalidParameter, save)).Message);
        }

        foreach (var reserved in (string[])["""{"_id":"x"}""", """{"\u005fdeleted":true}""", """{"_rev":"1-a"}""", """{"_sequence":1}"""])
        {
            Assert.Contains("the-id", (await FailsAsync(DatabaseError.CorruptRevisionData, () => documents.SaveAsync("the-id", reserved))).Message);
        }

        Assert.Equal(0, documents.Count);
    }

    [Theory]
    [InlineData("""{"a":1,"a":2}""", """{"a":2}""")]
    [InlineData("""{"in":[{"a":1,"b":1.50,"a":2}]}""", """{"in":[{"a":2,"b":1.50}]}""")]
    public async Task A_body_that_repeats_a_key_can_be_read_as_an_object(string json, string expected)
    {
        var document = await (await OpenAsync()).Documents.SaveAsync("doc", json);

        Assert.True(JsonNode.DeepEquals(JsonNode.Parse(expected), document.ToJsonObject()));
        Assert.Equal(expected, document.ToJsonObject().ToJsonString());
    }

    [Fact]
    public async Task The_deepest_body_that_can_be_saved_can_be_read_and_replaced()
    {
        var documents = (await OpenAsync()).Documents;
        var json = $$"""{"a":{{new string('[', Limits.NestingDepth - 1)}}{{new string(']', Limits.NestingDepth - 1)}}}""";
        var document = await documents.SaveAsync("doc", json);

        Assert.Equal(json, (await documents.SaveAsync(document.Id, document.ToJsonObject())).ToJson());
    }

    [Fact]
    public async Task A_null_argument_is_named()
    {
        var node = await OpenAsync();

        Assert.Throws<ArgumentNullException>("id", () => node.Documents.GetDocument(null!));
        Assert.Throws<ArgumentNullException>("name", () => node.Database.GetCollection(null!));
        await Assert.ThrowsAsync<ArgumentNullException>("name", () => node.Database.CreateCollectionAsync(null!, "shop"));
        await Assert.ThrowsAsync<ArgumentNullException>("id", () => node.Documents.SaveAsync(null!, "{}"));
        await Assert.ThrowsAsync<ArgumentNullException>("json", () => node.Documents.SaveAsync("doc", (string)null!));
        await Assert.ThrowsAsync<ArgumentNullException>("body", () => node.Documents.SaveAsync("doc", (JsonObject)null!));
    }

    [Fact]
    public async Task A_save_that_was_cancelled_beforehand_writes_nothing()
    {
        var node = await OpenAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => node.Documents.SaveAsync("doc", "{}", new CancellationToken(canceled: true)));

        Assert.Equal(1, (await node.SaveAsync("next", 1)).Sequence);
    }

    [Fact]
    public async Task Collections_hold_their_own_documents_and_outlast_a_reopening()
    {
        var node = await OpenAsync();
        (string Scope, string Name)[] names = [("shop", "items"), ("shop", "Items"), ("_default", "items"), ("Zoo", "items"), ("shop", "items")];
        var created = await Task.WhenAll(names.Select(each => node.Database.CreateCollectionAsync(each.Name, each.Scope)));
        await Task.WhenAll(created.Select(collection => collection.SaveAsync("doc", Node.Body(collection))));

        await node.ReopenAsync();

        var collections = node.Database.GetCollections();
        Assert.Equal(["_default._default", "Zoo.items", "_default.items", "shop.Items", "shop.items"], collections.Select(collection => collection.ToString()));
        Assert.All(collections.Skip(1), collection => Assert.Equal((1, Node.Body(collection)), (collection.Count, collection.GetDocument("doc")?.ToJson())));
        Assert.Equal((0, null), (node.Documents.Count, node.Database.GetCollection("other", "shop")));
    }

    [Theory]
    [InlineData("shop", "")]
    [InlineData("shop", "a.b")]
    [InlineData("shop", "_default")]
    [InlineData("_shop", "items")]
    [InlineData("shop", "é")]
    public async Task A_bad_collection_name_is_refused(string scope, string name)
    {
        var database = (await OpenAsync()).Database;

        await FailsAsync(DatabaseError.InvalidParameter, () => database.CreateCollectionAsync(name, scope));

        Assert.Single(database.GetCollections());
    }

    [Fact]
    public async Task A_blob_is_named_by_its_content_and_outlasts_a_reopening()
    {
        var node = await OpenAsync();
        var blob = await node.Database.SaveBlobAsync(new MemoryStream("abc"u8.ToArray()), "text/plain");
        Assert.Equal(("sha1-qZk+NkcGgWq6PiVxeFDCbJzQ2J0=", 3, "text/plain"), (blob.Digest, blob.Length, blob.ContentType));

        await node.ReopenAsync();

        using var reader = new StreamReader(node.Database.OpenBlob(blob.Digest)!);
        Assert.Equal("abc", await reader.ReadToEndAsync());
        Fails(DatabaseError.InvalidParameter, () => node.Database.OpenBlob("not a digest"));
    }

    [Fact]
    public async Task A_document_cannot_name_a_blob_of_another_database()
    {
        var (node, other) = await OpenPairAsync(Transport.InProcess);
        var blob = await other.Database.SaveBlobAsync(new MemoryStream([1]));

        var error = await FailsAsync(DatabaseError.NotFound, () => node.Documents.SaveAsync("doc", new JsonObject { ["file"] = blob.ToJsonObject() }));

        Assert.Contains(blob.Digest, error.Message);
        Assert.Null(node.Database.OpenBlob(blob.Digest));
    }
}
