using System.Net;
using System.Net.Sockets;

namespace Replication.Cli.Tests;

/// <summary>One URL for a server that comes back on another port each time, and a place to listen in.</summary>
internal sealed class Proxy : IAsyncDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource _closing = new();
    private readonly List<Task> _connections = [];
    private readonly Task _accepting;

    public Proxy()
    {
        _listener.Start();
        _accepting = Task.Run(AcceptAsync);
    }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    public string Url => $"ws://127.0.0.1:{Port}/demo";

    /// <summary>Without one, connections are reset. Clear it before the server ends, as another test may get its port.</summary>
    public Server? Target { get; set; }

    /// <summary>Hears the messages of each later connection, before they are passed on.</summary>
    public Func<Crossing, Task>? Listener { get; set; }

    public Task<Outcome> StopTargetAsync(int signal = Signals.Terminate)
    {
        (var server, Target) = (Target!, null);
        return server.Process.StopAsync(signal);
    }

    /// <summary>Waits until all that was sent by peers that have ended has been heard.</summary>
    public Task DrainAsync()
    {
        lock (_connections)
        {
            return Task.WhenAll(_connections).WaitAsync(Child.Deadline);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _closing.CancelAsync();
        await _accepting.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        _listener.Dispose();
        await DrainAsync();
        _closing.Dispose();
    }

    private async Task AcceptAsync()
    {
        while (true)
        {
            var client = await _listener.AcceptSocketAsync(_closing.Token);
            lock (_connections)
            {
                _connections.Add(ConnectAsync(client));
            }
        }
    }

    private async Task ConnectAsync(Socket accepted)
    {
        using var client = accepted;
        using var server = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        using var tap = Listener is { } listener ? new Wiretap(listener) : null;
        if (Target is { } target)
        {
            client.NoDelay = true;
            await UntilCutAsync(async () =>
            {
                await server.ConnectAsync(IPAddress.Loopback, target.Port, _closing.Token);
                await Task.WhenAll(PumpAsync(client, server, tap, fromClient: true), PumpAsync(server, client, tap, fromClient: false));
            });
        }
        else
        {
            // Couchbase Lite comes back after a reset, as after a refusal, but gives up for good on an upgrade that just ends.
            await UntilCutAsync(() => client.ReceiveAsync(new byte[1], _closing.Token).AsTask());
            client.Close(timeout: 0);
        }
    }

    private async Task PumpAsync(Socket from, Socket to, Wiretap? tap, bool fromClient)
    {
        var buffer = new byte[32 * 1024];
        await UntilCutAsync(async () =>
        {
            while (await from.ReceiveAsync(buffer, _closing.Token) is > 0 and var read)
            {
                await (tap?.HearAsync(buffer.AsMemory(0, read), fromClient) ?? Task.CompletedTask);
                await UntilCutAsync(() => to.SendAsync(buffer.AsMemory(0, read), _closing.Token).AsTask());
            }
        });
        await UntilCutAsync(() => Task.Run(() => to.Shutdown(SocketShutdown.Send)));
    }

    private static async Task UntilCutAsync(Func<Task> work)
    {
        try
        {
            await work();
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException)
        {
            // Peers are killed on purpose.
        }
    }
}
