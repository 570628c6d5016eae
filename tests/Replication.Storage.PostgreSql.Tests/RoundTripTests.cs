using System.Text.Json.Nodes;

namespace Replication.Storage.PostgreSql.Tests;

/// <summary>A path that asked the server once for each document would take at least twice what these allow.</summary>
public sealed class RoundTripTests : ServersTest
{
    private const int Documents = 2000;
    private const int Allowed = Documents / 2;

    [NeedsPostgres]
    public void A_view_of_unchanged_rows_takes_one_round_trip_and_a_small_write_two()
    {
        var node = Node(Still with { Listens = false, Poll = Deadline });
        var store = Store(node).Store;
        using (var write = store.BeginWrite())
        {
            write.Put([1], [1]);
            write.Commit();
        }

        var before = node.RoundTrips;
        using (var write = store.BeginWrite())
        {
            Assert.True(write.View.TryGet([1], out _));
            write.Put([1], [2]);
            write.Commit();
        }

        using var view = store.Read();
        Assert.True(view.TryGet([1], out var value) && value.Span[0] == 2);

        // The one poll, at the start, may have looked too.
        Assert.InRange(node.RoundTrips - before, 3, 4);
    }

    [NeedsPostgresTheory]
    [InlineData(true, false)]
    [InlineData(true, true)]
    [InlineData(false, false)]
    public async Task A_gateway_takes_and_gives_documents_in_batches(bool isPassive, bool speaksVectors)
    {
        var node = Node();
        await using var service = await StartAsync(isPassive ? new() { Shared = node } : new());
        await SendAsync(service, "PUT /db/", """{"sync":"function (doc) { channel('c' + doc.v % 40); }","guest":{"disabled":false,"admin_channels":CHANNELS}}"""
            .Replace("CHANNELS", new JsonArray([.. Enumerable.Range(0, 40).Select(i => JsonValue.Create($"c{i}"))]).ToJsonString(), StringComparison.Ordinal));
        var (source, copy) = isPassive ? (OpenFolder("source"), OpenFolder("copy")) : (Open(node, "source"), Open(node, "copy"));
        var url = new Uri($"ws://{service.PublicAddress}/db");
        var endpoint = speaksVectors ? new UrlEndpoint(url) { Subprotocols = [Protocol.Session.VectorSubprotocol] } : new UrlEndpoint(url);
        foreach (var round in (string[])["new", "changed"])
        {
            await FillAsync(source, "d", Documents, round == "new" ? null : 7);
            await WithinAsync(node, $"push of {round}", () => source.CreateReplicator(new(endpoint) { Type = ReplicatorType.Push }).RunAsync());
            await WithinAsync(node, $"pull of {round}", () => copy.CreateReplicator(new(endpoint) { Type = ReplicatorType.Pull }).RunAsync());
            Assert.Equal(Documents, copy.Count);
        }
    }

    [NeedsPostgres]
    public async Task Bulk_requests_are_read_and_written_in_batches()
    {
        var node = Node();
        await using var service = await StartAsync(new() { Shared = node });
        await SendAsync(service, "PUT /db/", """{"sync":"function (doc) { channel('all'); access(doc._id, 'all'); }"}""");
        string[] ids = [.. Enumerable.Range(0, Documents).Select(i => $"d{i}")];
        (string Request, string? Body)[] requests =
        [
            ("POST /db/_bulk_docs", $$"""{"docs":[{{string.Join(',', ids.Select(id => $$"""{"_id":"{{id}}"}"""))}}]}"""),
            ("POST /db/_bulk_get", $$"""{"docs":[{"id":""},{"id":"none"},{{string.Join(',', ids.Select(id => $$"""{"id":"{{id}}"}"""))}}]}"""),
            ("POST /db/_all_docs?include_docs=true", $$"""{"keys":["{{string.Join("\",\"", ids)}}"]}"""),
            ("GET /db/_all_docs?include_docs=true", null),
            ("GET /db/_changes?include_docs=true&filter=sync_gateway/bychannel&channels=all,none", null),
        ];
        foreach (var (request, body) in requests)
        {
            var reply = "";
            await WithinAsync(node, request, async () => reply = await SendAsync(service, request, body));
            Assert.All(ids, id => Assert.Contains($"\"{id}\"", reply, StringComparison.Ordinal));
        }
    }

    [NeedsPostgres]
    public async Task A_query_reads_the_documents_that_an_index_names_in_batches()
    {
        var node = Node();
        var database = Open(node);
        await FillAsync(database, "d", Documents);
        await WithinAsync(node, "the build", () => database.CreateIndexAsync("by_v", new ValueIndexConfiguration("v")));
        foreach (var sql in (string[])["SELECT * FROM _ WHERE v >= '' ORDER BY v", "SELECT * FROM _ ORDER BY meta().id DESC"])
        {
            await WithinAsync(node, sql, () => Task.Run(() => Assert.Equal(Documents, database.CreateQuery(sql).Execute().Count())));
        }
    }

    [NeedsPostgres]
    public async Task A_commit_asks_about_its_blobs_together()
    {
        var node = Node();
        var database = Open(node);
        Mutation[] saves =
        [
            .. from i in Enumerable.Range(0, 120)
               let blob = database.SaveBlob(new MemoryStream([(byte)i]))
               select new SaveDocument(database.DefaultCollection.Number, $"d{i}", DocumentBody.Parse(System.Text.Encoding.UTF8.GetBytes(new MutableDocument().SetBlob("b", blob).ToJson()))),
        ];
        var before = node.RoundTrips;
        Assert.All(await database.Mailbox.CommitAsync(saves, CancellationToken.None), result => Assert.Single(result.Document!.Tree.Body.Blobs));
        Assert.InRange(node.RoundTrips - before, 1, 30);
    }

    private static async Task WithinAsync(PostgreSqlServer node, string what, Func<Task> work)
    {
        var before = node.RoundTrips;
        await work().WaitAsync(Deadline);
        var count = node.RoundTrips - before;
        Assert.True(count <= Allowed, $"The {what} took {count} round trips.");
    }
}
