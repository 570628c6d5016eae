using System.IO.Compression;
using System.Net.WebSockets;
using System.Text;
using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests.Feeds;

public sealed class ChangesTests : FeedTest
{
    private const string InA = """{"channels":"a"}""";

    public override async Task InitializeAsync()
    {
        await base.InitializeAsync();
        await CreateAsync();
        await GiveAsync("GUEST", "a", "b");
        await WriteAsync(Edit("one", InA), Edit("two", """{"channels":"b"}"""), Edit("gone", InA), Edit("gone", "{}", deleted: true), Edit("three", InA));
    }

    [Fact]
    public async Task Parameters_choose_the_rows_and_wrong_ones_are_refused()
    {
        Assert.Equal("_user/GUEST one two gone+deleted+removed three", await ChangesAsync(null, "request_plus=true"));
        Assert.Equal("two three", await ChangesAsync(null, "since=%222%22&active_only=true&limit=2"));
        Assert.Equal("one gone+deleted+removed", await ChangesAsync(null, "filter=_doc_ids&doc_ids=gone,one,none"));
        Assert.Equal("", await ChangesAsync(null, "feed=longpoll&since=6&timeout=1"));
        foreach (var query in (string[])["since=x", "limit=x", "feed=x", "feed=websocket", "filter=x", "filter=sync_gateway/bychannel&channels=a,,b"])
        {
            Assert.Equal((query, 400), (query, (await SendAsync(null, $"GET /db/_changes?{query}")).Status));
        }

        foreach (var body in (string[])["""{"active_only":"x"}""", """{"limit":"1"}""", """{"filter":"_doc_ids","doc_ids":[1]}""", "[]"])
        {
            Assert.Equal((body, 400), (body, (await SendAsync(null, "POST /db/_changes", body)).Status));
        }
    }

    [Fact]
    public async Task A_channel_that_is_lost_and_regained_brings_the_deletions_made_meanwhile()
    {
        await GiveAsync("GUEST", "b");
        await WriteAsync(Edit("one", "{}", deleted: true));
        await GiveAsync("GUEST", "a", "b");
        Assert.Equal("gone+deleted+removed three one+deleted+removed _user/GUEST", await ChangesAsync(null, "since=6"));
    }

    [Theory]
    [InlineData("PUT /db/_user/GUEST", """{"disabled":true}""")]
    [InlineData("POST /db/_offline", null)]
    public async Task A_continuous_feed_follows_writes_until_its_user_or_its_database_goes(string request, string? body)
    {
        using var response = await OpenAsync(null, "GET /db/_changes?feed=continuous&since=6&timeout=0");
        using var lines = new StreamReader(await response.Content.ReadAsStreamAsync());
        Assert.Equal("", await lines.ReadLineAsync().WaitAsync(Deadline));
        await WriteAsync(Edit("hidden", "{}"), Edit("four", InA));
        Assert.Contains("\"four\"", await lines.ReadLineAsync().WaitAsync(Deadline), StringComparison.Ordinal);
        await AdminAsync(request, body);
        Assert.Equal("", await lines.ReadToEndAsync().WaitAsync(Deadline));
    }

    [Fact]
    public async Task A_websocket_takes_channels_and_gzip_from_its_first_message()
    {
        using var deadline = new CancellationTokenSource(Deadline);
        using var socket = new ClientWebSocket { Options = { Proxy = null } };
        await socket.ConnectAsync(new Uri($"ws://{Service.PublicAddress}/db/_changes?feed=websocket"), deadline.Token);
        await socket.SendAsync("""{"since":1,"channels":"b","accept_encoding":"gzip"}"""u8.ToArray(), WebSocketMessageType.Text, true, deadline.Token);
        var buffer = new byte[4096];
        var packed = await socket.ReceiveAsync(buffer, deadline.Token);
        using var rows = new GZipStream(new MemoryStream(buffer[..packed.Count]), CompressionMode.Decompress);
        Assert.Equal("two", (string)JsonNode.Parse(rows)!.AsArray().Single()!["id"]!);
        Assert.Equal("[]", Encoding.UTF8.GetString(buffer, 0, (await socket.ReceiveAsync(buffer, deadline.Token)).Count));
    }
}
