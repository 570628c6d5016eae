using System.Net;
using System.Net.Sockets;
using System.Net.WebSockets;
using System.Text;
using System.Text.Json.Nodes;
using Replication.Connections;
using Replication.Protocol;

namespace Replication.Gateway.Tests.Clients;

/// <summary>
/// Stands before a gateway, logged in as <c>ann</c>, and ends each pull after its first row. The client so saves its checkpoint
/// at that row, and resumes from there.
/// </summary>
internal sealed class OneRowRelay : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly Site _site;
    private string? _row;

    public OneRowRelay(Site site)
    {
        _site = site;
        _listener.Start();
    }

    public Uri Url => new($"ws://{_listener.LocalEndpoint}/{_site.Name}");

    /// <summary>Syncs once, and gives the id in the row that was let through; null if the feed had none.</summary>
    public async Task<string?> StepAsync(IDevice device)
    {
        _row = null;
        var serving = ServeAsync();
        Assert.Null((await device.SyncAsync(Url)).Error);
        await serving.WaitAsync(OurDevice.Deadline);
        return _row;
    }

    public void Dispose() => _listener.Dispose();

    private static async Task<WebSocket> AcceptAsync(NetworkStream stream)
    {
        using var reader = new StreamReader(stream, leaveOpen: true);
        var key = "";
        while (await reader.ReadLineAsync() is { Length: > 0 } line)
        {
            key = line.Split(": ") is ["Sec-WebSocket-Key", var value] ? value : key;
        }

        await stream.WriteAsync(Encoding.ASCII.GetBytes("HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
            + $"Sec-WebSocket-Accept: {WebSocketUpgrade.AcceptFor(key)}\r\nSec-WebSocket-Protocol: {Protocol.Session.Subprotocol}\r\n\r\n"));
        return WebSocket.CreateFromStream(stream, new WebSocketCreationOptions { IsServer = true });
    }

    private static OutgoingMessage CopyOf(BlipMessage message) =>
        message.Properties.All().Aggregate(new OutgoingMessage(), (copy, pair) => copy.With(Encoding.UTF8.GetBytes(pair.Key), pair.Value)).WithBody(message.Body.ToArray());

    private static void Pass(BlipMessage request, OutgoingMessage copy, BlipConnection from, BlipConnection to)
    {
        if (request.WantsReply)
        {
            to.Ask(copy, reply => from.Outbox.Enqueue(request.Number, reply.Type, CopyOf(reply)));
        }
        else
        {
            to.Tell(copy);
        }
    }

    private static async Task<byte[]?> ReceiveAsync(WebSocket socket)
    {
        var buffer = new byte[64 * 1024];
        for (var length = 0; ;)
        {
            var part = await socket.ReceiveAsync(buffer.AsMemory(length), CancellationToken.None);
            length += part.Count;
            if (part.EndOfMessage)
            {
                return part.MessageType == WebSocketMessageType.Close ? null : buffer[..length];
            }
        }
    }

    private static async Task FlushAsync(BlipConnection blip, WebSocket socket)
    {
        while (blip.Outbox.HasFrames)
        {
            using var batch = new FrameBatch();
            blip.Outbox.Fill(batch);
            for (var i = 0; i < batch.Count; i++)
            {
                await socket.SendAsync(batch[i], WebSocketMessageType.Binary, endOfMessage: true, CancellationToken.None);
            }
        }
    }

    private async Task ServeAsync()
    {
        using var accepted = await _listener.AcceptTcpClientAsync();
        accepted.NoDelay = true;
        using var client = await AcceptAsync(accepted.GetStream());
        var configuration = new ReplicatorConfiguration(new UrlEndpoint(_site.Url)) { Authenticator = new BasicAuthenticator("ann", Site.Password) };
        var (upgraded, _) = await WebSocketUpgrade.ConnectAsync(_site.Url, configuration, new ConnectionMemory(), CancellationToken.None);
        using var server = WebSocket.CreateFromStream(upgraded, new WebSocketCreationOptions());
        using BlipConnection down = new(compress: false), up = new(compress: false);
        var (fromClient, fromServer) = (ReceiveAsync(client), ReceiveAsync(server));
        for (var next = await Task.WhenAny(fromClient, fromServer); await next is { } frame; next = await Task.WhenAny(fromClient, fromServer))
        {
            if ((next == fromClient ? down : up).Receive(frame) is { } request)
            {
                Route(request, next == fromClient, down, up);
            }

            (fromClient, fromServer) = next == fromClient ? (ReceiveAsync(client), fromServer) : (fromClient, ReceiveAsync(server));
            await FlushAsync(down, client);
            await FlushAsync(up, server);
        }

        await client.CloseOutputAsync(WebSocketCloseStatus.NormalClosure, null, CancellationToken.None);
    }

    private void Route(BlipMessage request, bool isFromClient, BlipConnection down, BlipConnection up)
    {
        var copy = CopyOf(request);
        if (!isFromClient && request.Properties.Text("Profile"u8) == "changes" && JsonNode.Parse(request.Body.Span) is JsonArray and [{ } first, ..])
        {
            if (_row is not null)
            {
                up.Reply(request, new OutgoingMessage().WithBody("[]"u8.ToArray()));
                return;
            }

            _row = (string?)first[1];
            copy.WithBody(Encoding.UTF8.GetBytes($"[{first.ToJsonString()}]"));
        }

        Pass(request, copy, isFromClient ? down : up, isFromClient ? up : down);
    }
}
