using System.Text.Json.Nodes;
using Replication.Tests.Typed;

namespace Replication.Tests.Embedded;

public sealed class AsyncCallTests : EmbeddedTest
{
    [Fact]
    public async Task Writes_made_while_the_writer_starts_keep_their_order_and_precede_a_close()
    {
        var database = Open();
        var saves = Enumerable.Range(1, 200).Select(value => database.SaveAsync("a", new JsonObject { ["v"] = value })).ToList();
        await database.CloseAsync().WaitAsync(Deadline);

        Assert.Equal(Enumerable.Range(1, 200).Select(value => (long)value), (await Task.WhenAll(saves)).Select(saved => saved.Sequence));
        Assert.Equal(200, ValueOf(Open(), "a"));
    }

    [Fact]
    public async Task Asynchronous_reads_give_what_synchronous_ones_do()
    {
        var database = Open();
        database.InBatch(() => Enumerable.Range(0, 600).ToList().ForEach(i => database.Save(Doc($"d{i}", i))));
        database.SaveTyped(new User { Id = "ada", Name = "Ada" });
        List<Document> all = [];
        await foreach (var document in database.GetDocumentsAsync())
        {
            all.Add(document);
            _ = all.Count == 1 && database.Save(Doc("written meanwhile"));
        }

        Assert.Equal(database.GetDocuments().SkipLast(1), all);
        Assert.Equal((database["d7"], null), (await database.GetDocumentAsync("d7"), await database.GetDocumentAsync("absent")));
        Assert.Equal("Ada", (await database.GetDocumentAsync<User>("ada"))!.Name);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => database.GetDocumentAsync("d7", new CancellationToken(canceled: true)));
        database.Close();
        await FailsAsync(DatabaseError.NotOpen, () => database.GetDocumentAsync("d7"));
        await FailsAsync(DatabaseError.NotOpen, () => database.GetDocumentsAsync().GetAsyncEnumerator().MoveNextAsync().AsTask());
    }

    [Fact]
    public async Task An_asynchronous_read_sees_its_batch_of_either_kind()
    {
        var (database, read) = (Open(), Task.FromResult<Document?>(null));
        database.InBatch(() =>
        {
            database.Save(Doc("a"));
            read = database.GetDocumentAsync("a");
        });
        Assert.NotNull(await read);

        await database.InBatchAsync(async () =>
        {
            database.Purge("a");
            database.Save(Doc("b"));
            await using var documents = database.GetDocumentsAsync().GetAsyncEnumerator();
            Assert.Equal((true, "b", false), (await documents.MoveNextAsync(), documents.Current.Id, await documents.MoveNextAsync()));
        });
    }
}
