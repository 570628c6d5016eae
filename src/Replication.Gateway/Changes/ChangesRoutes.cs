using System.Buffers;
using System.Diagnostics;
using System.IO.Compression;
using System.Net.WebSockets;
using System.Text.Json;
using Microsoft.AspNetCore.Http.Features;
using Replication.Listener;
using Replication.Protocol;

namespace Replication.Gateway;

/// <summary>The four forms of <c>_changes</c>.</summary>
internal static class ChangesRoutes
{
    private const int OptionsBytes = 1024 * 1024;

    public static Route[] All => [new(Ports.Both, "GET POST", "{keyspace}/_changes", ServeAsync)];

    private static async Task ServeAsync(GatewayRequest request)
    {
        var options = await request.ReadObjectAsync(body => new ChangesOptions(request, body), mayBeEmpty: true);
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(request.Stopping, request.Interrupted, request.Context.RequestAborted);
        request.Context.Response.Headers.CacheControl = "private, max-age=0, no-cache, no-store";
        await (options.Feed switch
        {
            "websocket" when request.Context.Features.Get<IHttpUpgradeFeature>()?.IsUpgradableRequest != true => throw HttpError.BadRequest("The websocket feed needs a WebSocket handshake."),
            "websocket" => ServeSocketAsync(request, ending),
            "continuous" => ServeLinesAsync(request, options, ending.Token),
            _ => ServeListAsync(request, options, ending.Token),
        });
    }

    /// <summary>One JSON object. A longpoll waits until it has a row.</summary>
    private static async Task ServeListAsync(GatewayRequest request, ChangesOptions options, CancellationToken ending)
    {
        using var reader = new ChangesReader(request, options);
        await using var body = request.BeginReply(200);
        body.Json.WriteStartObject();
        body.Json.WriteStartArray("results");
        await FollowAsync(
            reader,
            options,
            () =>
            {
                reader.WritePage(body.Json);
                return body.SpillAsync();
            },
            () => options.Feed == "longpoll" && reader.Count == 0,
            () => BeatAsync(body),
            ending);
        body.Json.WriteEndArray();
        body.Json.WriteString("last_seq", reader.LastSequenceText);
        body.Json.WriteEndObject();
        await body.CompleteAsync();
    }

    /// <summary>A row on each line, and an empty line when it first catches up.</summary>
    private static async Task ServeLinesAsync(GatewayRequest request, ChangesOptions options, CancellationToken ending)
    {
        using var reader = new ChangesReader(request, options);
        await using var body = request.BeginReply(200, "application/octet-stream");
        var hasSaidCaughtUp = false;
        try
        {
            await FollowAsync(reader, options, SendPageAsync, () => true, () => BeatAsync(body), ending);
        }
        catch (ReplicationException error) when (error is { Domain: ErrorDomain.Http, Code: 401 } && request.Context.Response.HasStarted)
        {
            // Every line so far is whole, and the client learns from its next request that it must sign in.
        }

        await body.CompleteAsync();

        ValueTask SendPageAsync()
        {
            reader.WritePage(body.Json, () => body.Write("\n"u8));
            body.Write(reader.IsCaughtUp && !reader.IsAtLimit && !hasSaidCaughtUp ? "\n"u8 : []);
            hasSaidCaughtUp |= reader.IsCaughtUp;
            return body.FlushAsync();
        }
    }

    /// <summary>The client's first message has the options. Each reply is an array of rows, and an empty one says that it has caught up.</summary>
    private static async Task ServeSocketAsync(GatewayRequest request, CancellationTokenSource ending)
    {
        if (await SyncUpgrade.AcceptAsync(request.Context, subprotocol: null) is not { } stream)
        {
            return;
        }

        using var socket = WebSocket.CreateFromStream(stream, new WebSocketCreationOptions { IsServer = true, KeepAliveInterval = request.Server.Options.Heartbeat, KeepAliveTimeout = Deadlines.Pong });
        var (code, reason) = (Faults.NormalClose, "");
        try
        {
            var options = GatewayRequest.ReadObject(await ReceiveAsync(socket, ending.Token).WaitAsync(Deadlines.Connect), body => new ChangesOptions(request, body));
            var closing = ReceiveAsync(socket, CancellationToken.None);
            using var left = CancellationTokenSource.CreateLinkedTokenSource(ending.Token);
            var following = FollowOverAsync(socket, request, options, left.Token);
            await Task.WhenAny(following, closing);
            await left.CancelAsync();
            await following;
            code = ending.IsCancellationRequested ? Faults.TransientClose : code;
        }
        catch (Exception error) when (error is ReplicationException or TimeoutException)
        {
            (code, reason) = (Faults.PermanentClose, string.Concat(error.Message.Where(char.IsAscii).Take(120)));
        }
        catch (Exception error) when (error is WebSocketException or OperationCanceledException)
        {
            request.Context.Abort();
            return;
        }

        using var deadline = new CancellationTokenSource(Deadlines.Close);
        await socket.CloseOutputAsync((WebSocketCloseStatus)code, reason, deadline.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private static async Task FollowOverAsync(WebSocket socket, GatewayRequest request, ChangesOptions options, CancellationToken ending)
    {
        using var reader = new ChangesReader(request, options);
        using var packed = new MemoryStream();
        await using var packer = options.PacksMessages ? new GZipStream(packed, CompressionLevel.Fastest, leaveOpen: true) : null;
        var hasSaidCaughtUp = false;
        await FollowAsync(reader, options, SendPageAsync, () => true, () => SendAsync(default), ending);

        async ValueTask SendPageAsync()
        {
            var page = JsonText.Write(writer => writer.WriteList(null, [reader], static (list, rows) => rows.WritePage(list)));
            await (page.Length <= 2 ? default : packer is null ? SendAsync(page) : SendPackedAsync(packer, page));
            await (reader.IsCaughtUp && !hasSaidCaughtUp ? SendAsync("[]"u8.ToArray()) : default);
            hasSaidCaughtUp |= reader.IsCaughtUp;
        }

        ValueTask SendPackedAsync(GZipStream gzip, ReadOnlyMemory<byte> text)
        {
            packed.SetLength(0);
            gzip.Write(text.Span);
            gzip.Flush();
            return socket.SendAsync(packed.GetBuffer().AsMemory(0, (int)packed.Length), WebSocketMessageType.Binary, endOfMessage: true, ending);
        }

        ValueTask SendAsync(ReadOnlyMemory<byte> text) => socket.SendAsync(text, WebSocketMessageType.Text, endOfMessage: true, ending);
    }

    private static async Task<ReadOnlyMemory<byte>> ReceiveAsync(WebSocket socket, CancellationToken ending)
    {
        var message = new ArrayBufferWriter<byte>();
        for (var isWhole = false; !isWhole;)
        {
            var part = await socket.ReceiveAsync(message.GetMemory(1024), ending);
            message.Advance(message.WrittenCount < OptionsBytes ? part.Count : throw HttpError.BadRequest("The feed's options are too long."));
            isWhole = part.EndOfMessage;
        }

        return message.WrittenMemory;
    }

    private static ValueTask BeatAsync(ResponseBody body)
    {
        body.Write("\n"u8);
        return body.FlushAsync();
    }

    /// <summary>Sends pages, and waits for more while <paramref name="shouldWait"/>, until the limit, the timeout or the end.</summary>
    private static async Task FollowAsync(ChangesReader reader, ChangesOptions options, Func<ValueTask> sendPage, Func<bool> shouldWait, Func<ValueTask> beat, CancellationToken ending)
    {
        var (clock, lastRow, lastSent, count) = (Stopwatch.StartNew(), TimeSpan.Zero, TimeSpan.Zero, 0L);
        for (var change = Task.CompletedTask; ;)
        {
            if (change.IsCompleted)
            {
                await sendPage();
                (lastRow, lastSent, count) = reader.Count > count ? (clock.Elapsed, clock.Elapsed, reader.Count) : (lastRow, lastSent, count);
                if (reader.IsAtLimit || (reader.IsCaughtUp && !shouldWait()))
                {
                    return;
                }

                change = reader.IsCaughtUp ? reader.WaitAsync() : Task.CompletedTask;
            }

            var (untilTimeout, untilBeat) = (lastRow + options.Timeout - clock.Elapsed, lastSent + options.Heartbeat - clock.Elapsed);
            if (reader.IsCaughtUp && (ending.IsCancellationRequested || untilTimeout <= TimeSpan.Zero))
            {
                return;
            }

            // A list that stops short would pass for the whole feed, so an interruption in the middle is an error.
            ending.ThrowIfCancellationRequested();
            if (untilBeat <= TimeSpan.Zero)
            {
                await beat();
                lastSent = clock.Elapsed;
            }
            else if (!change.IsCompleted)
            {
                var wait = new[] { untilTimeout, untilBeat }.Min() + TimeSpan.FromMilliseconds(1) ?? Timeout.InfiniteTimeSpan;
                await change.WaitAsync(wait, ending).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }
}
