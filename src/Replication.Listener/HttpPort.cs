using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Replication.Listener;

/// <summary>Handles a request. <paramref name="stopping"/> asks a long one, such as a replication, to end in good order.</summary>
internal delegate Task PortHandler(HttpContext context, CancellationToken stopping);

/// <summary>One TCP port that speaks HTTP, with or without TLS. It answers <c>GET /_ping</c> itself, and hands on all else.</summary>
internal sealed class HttpPort : IHttpApplication<HttpContext>, IAsyncDisposable
{
    private static readonly TimeSpan StopDeadline = TimeSpan.FromSeconds(5);

    private readonly CancellationTokenSource _stopping = new();
    private readonly KestrelServer _server;
    private readonly PortHandler _handler;
    private readonly WebApplication? _tlsServices;
    private ListenOptions? _listening;

    private HttpPort(IPEndPoint address, PortHandler handler, ILoggerFactory loggers, ServerCertificate? certificate)
    {
        var options = new KestrelServerOptions { AddServerHeader = false };
        options.Listen(address, listen => (_listening = listen).Protocols = HttpProtocols.Http1);
        if (certificate is not null)
        {
            // Kestrel's TLS takes internal services from a host. This one is never started.
            var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
            builder.WebHost.UseKestrelCore();
            builder.Services.AddSingleton(loggers);
            options.ApplicationServices = (_tlsServices = builder.Build()).Services;
            _listening!.UseHttps(new TlsHandshakeCallbackOptions { OnConnection = tls => ValueTask.FromResult(certificate.ToOptions(tls.Connection.Features)) });
        }

        _server = new KestrelServer(Options.Create(options), new SocketTransportFactory(Options.Create(new SocketTransportOptions()), loggers), loggers);
        _handler = handler;
    }

    /// <summary>Where it listens, with the port that the system chose if it was asked for port zero.</summary>
    public IPEndPoint Address => _listening?.IPEndPoint ?? throw new InvalidOperationException("The port is not bound.");

    /// <summary>Gives the reason if the server cannot serve just now, which makes <c>/_ping</c> answer 503.</summary>
    public Func<string?>? Hindrance { get; set; }

    /// <exception cref="ReplicationException">The address cannot be bound.</exception>
    public static async Task<HttpPort> StartAsync(IPEndPoint address, PortHandler handler, ILoggerFactory loggers, ServerCertificate? certificate = null)
    {
        var port = new HttpPort(address, handler, loggers, certificate);
        try
        {
            await port._server.StartAsync(port, CancellationToken.None).ConfigureAwait(false);
            return port;
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            await port.DisposeAsync().ConfigureAwait(false);
            throw new ReplicationException(NetworkError.AddressNotAvailable, $"Could not listen on {address}: {error.GetBaseException().Message}.", error);
        }
    }

    public HttpContext CreateContext(IFeatureCollection contextFeatures) => new DefaultHttpContext(contextFeatures);

    public Task ProcessRequestAsync(HttpContext context) => context.Request.Path.Value != "/_ping" ? _handler(context, _stopping.Token)
        : Hindrance?.Invoke() is { } reason ? HttpReplies.ErrorAsync(context, StatusCodes.Status503ServiceUnavailable, reason)
        : HttpReplies.GetOnlyAsync(context, writer => writer.WriteBoolean("ok", true));

    public void DisposeContext(HttpContext context, Exception? exception)
    {
    }

    public async ValueTask DisposeAsync()
    {
        if (_stopping.IsCancellationRequested)
        {
            return;
        }

        using var deadline = new CancellationTokenSource(StopDeadline);
        await Task.WhenAll(_server.StopAsync(deadline.Token), _stopping.CancelAsync()).ConfigureAwait(false);
        _server.Dispose();
        (_tlsServices as IDisposable)?.Dispose();
    }
}
