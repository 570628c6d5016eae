using System.Net.WebSockets;

namespace Replication.Service.Tests;

public sealed class SlowClientTests : ServerTest
{
    private const int Megabyte = 1024 * 1024;

    [Fact]
    public async Task A_client_that_answers_nothing_gets_a_few_batches_and_then_one_for_each_answer()
    {
        await Documents.SaveAllAsync(Names(300));

        await Peer.AskAsync("subChanges batch=10");
        var batches = await TakeAllAsync();
        Peer.Reply(batches[0], "[]");

        Assert.Equal(Tuning.UnansweredBatches, batches.Count);
        Assert.Single(await TakeAllAsync());
    }

    [Fact]
    public async Task Subscribing_again_and_again_without_answering_does_not_widen_the_window()
    {
        await Documents.SaveAllAsync(Names(2000));

        for (var i = 0; i < 40; i++)
        {
            await Peer.AskAsync("subChanges batch=2000");
            await Peer.AskAsync("unsubChanges");
        }

        Assert.InRange((await TakeAllAsync()).Sum(batch => batch.Ids().Length), 2000, 40_000);
    }

    [Fact]
    public async Task Large_revisions_that_a_client_never_acknowledges_stop_its_feed()
    {
        await Documents.SaveAllAsync(Names(24), Content.Noise(Megabyte));
        Peer.WithholdsAcks = true;

        await Peer.AskAsync("subChanges batch=1");
        var announced = 0;
        while (await TakeAllAsync() is { Count: > 0 } batches)
        {
            announced += batches.Count;
            batches.ForEach(batch => Peer.Reply(batch, "[[]]"));
        }

        Assert.InRange(announced, 1, (Tuning.WindowBytes / Megabyte) + 1);
    }

    [Fact]
    public async Task A_client_that_stops_reading_holds_up_neither_others_nor_a_shutdown()
    {
        await Documents.SaveAllAsync(Names(200), Content.Noise(38_000));
        var batches = await SubscribeAsync(Peer);

        Peer.StopReading();
        batches.ForEach(batch => Peer.Reply(batch, $"[{string.Join(',', batch.Ids().Select(_ => "[]"))}]"));
        var other = await ConnectAsync();

        Assert.Equal("OK", await other.OutcomeOfAsync("rev id=other rev=1-aa", "{}"));
        Assert.Equal(201, (await SubscribeAsync(other)).SelectMany(Wire.Ids).Count());
        await Database.DisposeAsync().AsTask().WaitAsync(Patience);
        Assert.Equal(4001, (await other.Closed).Code);
    }

    [Fact]
    public async Task A_client_that_asks_for_large_replies_and_never_takes_them_is_closed()
    {
        // They differ, or the shared deflate stream could shrink them to below the need for acknowledgements.
        var saves = Enumerable.Range(0, 4).Select(seed => Peer.OutcomeOfAsync($"setCheckpoint client=cp{seed}", Content.Noise(Megabyte - 100, seed)));
        Assert.Equal(["OK", "OK", "OK", "OK"], await Task.WhenAll(saves));
        Peer.WithholdsAcks = true;

        await Assert.ThrowsAsync<WebSocketException>(() => Task.WhenAll(Enumerable.Range(0, 100).Select(index => Peer.AskAsync($"getCheckpoint client=cp{index % 4}"))));

        Assert.Contains("without taking the replies", (await Peer.Closed).Reason);
    }

    [Fact]
    public async Task A_handshake_cannot_multiply_a_large_checkpoint_past_the_size_of_a_message()
    {
        await Peer.AskAsync("setCheckpoint client=cp", $$"""{"a":"{{new string('x', Megabyte - 100)}}"}""");
        var body = $$"""{"collections":[{{string.Join(',', Enumerable.Repeat("\"_default\"", 40))}}],"checkpoint_ids":[{{string.Join(',', Enumerable.Repeat("\"cp\"", 40))}}]}""";

        Assert.Equal("HTTP 413", await (await ConnectAsync()).OutcomeOfAsync("getCollections", body));
    }

    [Fact]
    public async Task Only_a_few_blobs_are_asked_for_at_once_and_every_revision_gets_its_turn()
    {
        var contents = Enumerable.Range(0, 40).Select(seed => Content.Random(100, seed)).ToDictionary(content => content.Digest);
        var pushes = Task.WhenAll(contents.Values.Select((content, index) => PushAsync($"id=doc-{index} rev=1-aa", content.Document)));

        var requests = await TakeAllAsync();
        Assert.Equal(Tuning.BlobFetches, requests.Count);
        for (; requests.Count > 0; requests = await TakeAllAsync())
        {
            requests.ForEach(request => Peer.Reply(request, contents[request.Property("digest")!].Bytes));
        }

        await pushes;
        Assert.Equal(40, Documents.Count);
    }

    [Fact]
    public async Task Revisions_that_wait_for_blobs_are_bounded_by_their_size_as_sent()
    {
        var padded = Content.Random(10).Document + new string(' ', 27 * Megabyte);
        for (var i = 0; i < 5; i++)
        {
            Peer.Tell($"rev id=doc-{i} rev=1-aa", padded);
            await Peer.WaitUntilSentAsync();
        }

        Assert.Equal("HTTP 503", await Peer.OutcomeOfAsync("rev id=last rev=1-aa", Content.Random(10).Document));
    }

    /// <summary>All that the server asks before it falls silent.</summary>
    private async Task<List<BlipMessage>> TakeAllAsync()
    {
        var requests = new List<BlipMessage>();
        while (!await Peer.IsLeftAloneAsync())
        {
            while (Peer.Requests.TryRead(out var request))
            {
                requests.Add(request);
            }
        }

        return requests;
    }
}
