using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Replication.Service.Tests;

/// <summary>An HTTP proxy that takes every host's name to mean loopback, so that no name is looked up.</summary>
internal sealed class MockProxy : IAsyncDisposable
{
    private readonly LoopbackListener _listener;

    public MockProxy() => _listener = new LoopbackListener(ServeAsync);

    public WebProxy Settings => new($"http://{_listener.Address}");

    /// <summary>The value of <c>Proxy-Authorization</c> that it demands, if any.</summary>
    public string? Credentials { get; init; }

    public Recording<HttpHead> Requests { get; } = [];

    public static async Task RelayAsync(Stream client, int port, CancellationToken stopping, Action<int>? onBytes = null)
    {
        using var server = new TcpClient(AddressFamily.InterNetwork) { NoDelay = true };
        await server.ConnectAsync(IPAddress.Loopback, port, stopping);
        var stream = server.GetStream();
        async Task CopyAsync(Stream from, Stream to)
        {
            var buffer = new byte[32 * 1024];
            while (await from.ReadAsync(buffer, stopping) is > 0 and var read)
            {
                onBytes?.Invoke(read);
                await to.WriteAsync(buffer.AsMemory(0, read), stopping);
            }
        }

        await Task.WhenAny(CopyAsync(client, stream), CopyAsync(stream, client));
    }

    public ValueTask DisposeAsync() => _listener.DisposeAsync();

    private async Task ServeAsync(NetworkStream stream, CancellationToken stopping)
    {
        var head = await HttpHead.ReadAsync(stream, stopping);
        Requests.Add(head);
        var isLetIn = head["Proxy-Authorization"] == Credentials;
        await stream.WriteAsync(Encoding.ASCII.GetBytes(isLetIn ? "HTTP/1.1 200 Connected\r\n\r\n" : HttpHead.Response(407)), stopping);
        await (isLetIn ? RelayAsync(stream, new Uri($"tcp://{head.Path}").Port, stopping) : Task.CompletedTask);
    }
}
