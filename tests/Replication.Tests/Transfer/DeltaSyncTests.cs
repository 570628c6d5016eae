using System.Text;

namespace Replication.Tests.Transfer;

public sealed class DeltaSyncTests : DatabaseTest
{
    private const int Size = 100_000;

    [Fact]
    public async Task Changing_one_field_in_each_of_1000_documents_of_100_KB_sends_under_2_percent_of_their_bytes()
    {
        var (client, server) = await OpenPairAsync();
        await WriteAsync(client, 1000, "0");
        await client.SyncAsync(server);
        using var relay = server.ThroughRelay();
        await client.SyncAsync(server);

        await WriteAsync(client, 1000, "1");
        var pushed = await relay.CountAsync(async () => Moved(await client.SyncAsync(server), pushed: 1000, pulled: 0));
        await WriteAsync(server, 1000, "2");
        var pulled = await relay.CountAsync(async () => Moved(await client.SyncAsync(server), pushed: 0, pulled: 1000));

        Assert.All([pushed, pulled], bytes => Assert.InRange(bytes, 1, 1000 * Size / 50));
        Assert.All(Enumerable.Range(0, 1000), i => Assert.Equal(Body(i, "2"), client[$"d{i}"]));
    }

    [Fact]
    public async Task Big_integers_escapes_and_the_order_of_keys_survive_a_delta_for_another_field()
    {
        var (client, server) = await OpenPairAsync();
        using var relay = server.ThroughRelay();
        const string Rest = """ "z":9223372036854775807,"a":[-9223372036854775808,9007199254740993,1.50],"\u0073":"\u00e9\/" """;
        await WriteAsync(client, 1, $"0,{Rest.Trim()}");
        await client.SyncAsync(server);

        await WriteAsync(client, 1, $"1,{Rest.Trim()}");
        var bytes = await relay.CountAsync(() => client.SyncAsync(server));
        await WriteAsync(server, 1, $"9007199254740995,{Rest.Trim()}");
        bytes += await relay.CountAsync(() => client.SyncAsync(server));

        Assert.InRange(bytes, 1, Size / 10);
        Assert.Equal(Body(0, $"9007199254740995,{Rest.Trim()}"), client["d0"]);
        InStep(client, server);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_base_that_is_spelt_otherwise_on_the_receiver_brings_the_whole_body(bool isPush)
    {
        var (client, server) = await OpenPairAsync();
        foreach (var (node, members) in new[] { (client, """0,"a":1.0"""), (server, """0,"a":1""") })
        {
            var revision = new Revision(RevisionId.Parse("1-aa"), [], false, DocumentBody.Parse(Encoding.UTF8.GetBytes(Body(0, members))));
            await node.Database.CommitAsync(new AcceptRevision(node.Documents.Number, "d0", revision), CancellationToken.None);
        }

        await client.SyncAsync(server);
        await WriteAsync(isPush ? client : server, 1, isPush ? """1,"a":1.0""" : """1,"a":1""");

        Moved(await client.SyncAsync(server), pushed: isPush ? 1 : 0, pulled: isPush ? 0 : 1);
        InStep(client, server);
    }

    [Fact]
    public async Task A_delta_that_adds_a_blob_brings_its_content_and_a_replicator_can_do_without_deltas()
    {
        var (client, server) = await OpenPairAsync();
        using var relay = server.ThroughRelay();
        await WriteAsync(client, 1, "0");
        await client.SyncAsync(server);

        await WriteAsync(client, 1, client.Database.SaveBlob(new MemoryStream([1, 2, 3])).ToJson());
        var withDeltas = await relay.CountAsync(() => client.SyncAsync(server));
        InStep(client, server);
        await WriteAsync(client, 1, "2");
        var without = await relay.CountAsync(() => client.Database.CreateReplicator(new(server.Endpoint) { EnableDeltaSync = false }).RunAsync());

        Assert.InRange(withDeltas, 1, Size / 10);
        Assert.InRange(without, Size / 2, Size * 2);
    }

    private static string Body(int number, string field)
    {
        var noise = new byte[Size / 4 * 3];
        new Random(number).NextBytes(noise);
        return $$"""{"field":{{field}},"noise":"{{Convert.ToBase64String(noise)}}"}""";
    }

    private static async Task WriteAsync(Node node, int count, string field)
    {
        foreach (var numbers in Enumerable.Range(0, count).Chunk(100))
        {
            await node.Database.InBatchAsync(async () =>
            {
                foreach (var number in numbers)
                {
                    await node.Documents.SaveAsync($"d{number}", Body(number, field));
                }
            });
        }
    }
}
