using System.Diagnostics;
using System.Text;
using Replication.Connections;

namespace Replication.Service.Tests;

/// <summary>The request line and headers that a mock received, and when.</summary>
internal sealed record HttpHead(string[] Lines, long Timestamp)
{
    public string Path => Lines[0].Split(' ')[1];

    public string? this[string name] => Array.Find(Lines, line => line.StartsWith($"{name}:", StringComparison.OrdinalIgnoreCase))?[(name.Length + 1)..].Trim();

    public static async Task<HttpHead> ReadAsync(Stream stream, CancellationToken cancellationToken)
    {
        var (text, next) = ("", new byte[1]);
        while (!text.EndsWith("\r\n\r\n", StringComparison.Ordinal))
        {
            await stream.ReadExactlyAsync(next, cancellationToken);
            text += (char)next[0];
        }

        return new HttpHead(text.Split("\r\n"), Stopwatch.GetTimestamp());
    }

    public static string Response(int status, string body = "", string? header = null) =>
        $"HTTP/1.1 {status} Scripted\r\nConnection: close\r\n{(header is null ? "" : $"{header}\r\n")}Content-Length: {Encoding.UTF8.GetByteCount(body)}\r\n\r\n{body}";

    public string Acceptance(string subprotocol = "BLIP_3+CBMobile_3") =>
        "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
        + $"Sec-WebSocket-Accept: {WebSocketUpgrade.AcceptFor(this["Sec-WebSocket-Key"]!)}\r\nSec-WebSocket-Protocol: {subprotocol}\r\n\r\n";
}
