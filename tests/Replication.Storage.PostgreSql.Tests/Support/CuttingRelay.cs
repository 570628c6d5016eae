using System.Net;
using System.Net.Sockets;
using System.Text;
using Npgsql;

namespace Replication.Storage.PostgreSql.Tests;

/// <summary>Passes connections on to the tests' server, and cuts the one that sends a marker: before that reaches the server, or before the answer comes back.</summary>
internal sealed class CuttingRelay : IDisposable
{
    public const string Lost = "cut-before-the-server";
    public const string Unanswered = "cut-before-the-answer";

    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly NpgsqlConnectionStringBuilder _server;

    public CuttingRelay(string connectionString)
    {
        _server = new NpgsqlConnectionStringBuilder(connectionString);
        _listener.Start();
        _ = AcceptAsync();
    }

    /// <summary>What a connection string needs in order to go through it.</summary>
    public string Settings => FormattableString.Invariant($"Host=127.0.0.1;Port={((IPEndPoint)_listener.LocalEndpoint).Port};SSL Mode=Disable");

    public void Dispose() => _listener.Dispose();

    private static async Task CopyAsync(NetworkStream from, NetworkStream to, Func<string, bool> cuts)
    {
        var buffer = new byte[64 * 1024];
        while (await from.ReadAsync(buffer) is > 0 and var read && !cuts(Encoding.Latin1.GetString(buffer, 0, read)))
        {
            await to.WriteAsync(buffer.AsMemory(0, read));
        }
    }

    private async Task AcceptAsync()
    {
        while (true)
        {
            _ = RelayAsync(await _listener.AcceptTcpClientAsync());
        }
    }

    private async Task RelayAsync(TcpClient accepted)
    {
        using var client = accepted;
        using var server = new TcpClient { NoDelay = client.NoDelay = true };
        await server.ConnectAsync(_server.Host!, _server.Port);
        var isMuted = false;
        await Task.WhenAny(
            CopyAsync(client.GetStream(), server.GetStream(), sent =>
            {
                Volatile.Write(ref isMuted, sent.Contains(Unanswered, StringComparison.Ordinal));
                return sent.Contains(Lost, StringComparison.Ordinal);
            }),
            CopyAsync(server.GetStream(), client.GetStream(), _ => Volatile.Read(ref isMuted)));
    }
}
