using System.Net.Http.Headers;
using System.Security.Cryptography.X509Certificates;
using Microsoft.Extensions.Logging;

namespace Replication.Client;

/// <summary>The cluster's nodes, the connections to them, and the choice of one for each attempt.</summary>
internal sealed partial class Connections : IDisposable
{
    private static readonly TimeSpan ProbeTimeout = TimeSpan.FromSeconds(2);
    private static readonly UriCreationOptions AsWritten = new() { DangerousDisablePathAndQueryCanonicalization = true };

    private readonly HttpMessageInvoker _http;
    private readonly ILogger _logger;
    private readonly string? _userName;
    private AuthenticationHeaderValue? _credentials;
    private uint _turn = (uint)Random.Shared.Next();

    public Connections(ClusterOptions options, ILogger logger)
    {
        Nodes = [.. Addresses.Parse(options.ConnectionString, options.AllowPasswordInClear).Select(address => new Node(address))];
        if (options.EnableTls is { } isSecure && !Nodes.All(node => node.Address.StartsWith(isSecure ? "https:" : "http:", StringComparison.Ordinal)))
        {
            throw new InvalidArgumentException($"EnableTls is {isSecure}, so each address must begin with {(isSecure ? "https" : "http")}://.");
        }

        (_logger, _userName) = (logger, options.UserName);
        UsePassword(options.Password);
        var handler = new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            UseCookies = false,

            // A proxy from the environment would be shown the password.
            UseProxy = Nodes.All(node => node.Address.StartsWith("https:", StringComparison.Ordinal)),
            MaxConnectionsPerServer = options.MaxHttpConnections > 0 ? options.MaxHttpConnections : throw new InvalidArgumentException("MaxHttpConnections must be at least 1."),

            // Where there is another node, a dead one must not use up a call's time.
            ConnectTimeout = TimeSpan.FromSeconds(Nodes.Length > 1 ? 1.5 : 10),

            // Shorter than the idle time of servers and load balancers, so that a write seldom meets a connection as it is closed.
            PooledConnectionIdleTimeout = TimeSpan.FromSeconds(20),
            PooledConnectionLifetime = TimeSpan.FromMinutes(5),
            SslOptions = { RemoteCertificateValidationCallback = options.HttpCertificateCallbackValidation },
        };
        if (options.TrustedCertificates is { } trusted)
        {
            handler.SslOptions.CertificateChainPolicy = new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
            handler.SslOptions.CertificateChainPolicy.CustomTrustStore.AddRange(trusted);
        }

        _http = new HttpMessageInvoker(handler);
    }

    public Node[] Nodes { get; }

    public void UsePassword(string? password) => _credentials = _userName is null ? null
        : _userName.Contains(':', StringComparison.Ordinal) ? throw new InvalidArgumentException("A user name cannot hold a colon.")
        : new AuthenticationHeaderValue("Basic", Convert.ToBase64String(System.Text.Encoding.UTF8.GetBytes($"{_userName}:{password}")));

    /// <summary>The nodes in the order in which to try them: the sound ones in turn, and then the suspects.</summary>
    public Node[] Choose()
    {
        if (Nodes.Length == 1)
        {
            return Nodes;
        }

        foreach (var node in Nodes.Where(node => node.IsSuspect && node.TakeProbe()))
        {
            _ = ProbeAsync(node);
        }

        var first = (int)(Interlocked.Increment(ref _turn) % Nodes.Length);
        return [.. Nodes[first..].Concat(Nodes[..first]).OrderBy(node => node.IsSuspect)];
    }

    /// <summary>Returns once the reply's headers are there.</summary>
    public async Task<HttpResponseMessage> SendAsync(Node node, Call call, CancellationToken cancellation)
    {
        using var request = new HttpRequestMessage(call.Method, new Uri(node.Address + call.Path, AsWritten)) { Content = call.Method == HttpMethod.Get ? null : new CallContent(call) };
        request.Headers.Authorization = _credentials;
        if (call.IfMatch is { } tag)
        {
            request.Headers.TryAddWithoutValidation("If-Match", tag);
        }

        return await _http.SendAsync(request, cancellation).ConfigureAwait(false);
    }

    public void Answered(Node node)
    {
        if (node.Answered())
        {
            LogBack(_logger, node.Address);
        }
    }

    public void Failed(Node node, string cause)
    {
        if (node.Failed())
        {
            LogAway(_logger, node.Address, cause);
        }
    }

    public void Dispose() => _http.Dispose();

    [LoggerMessage(LogLevel.Warning, "{Node} is passed over until it answers: {Cause}")]
    private static partial void LogAway(ILogger logger, string node, string cause);

    [LoggerMessage(LogLevel.Information, "{Node} answers again.")]
    private static partial void LogBack(ILogger logger, string node);

    private async Task ProbeAsync(Node node)
    {
        try
        {
            using var deadline = new CancellationTokenSource(ProbeTimeout);
            using var reply = await SendAsync(node, new Call("probe", HttpMethod.Get, "/_ping", null, ProbeTimeout), deadline.Token).ConfigureAwait(false);
            if (reply.IsSuccessStatusCode)
            {
                Answered(node);
            }
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException or ObjectDisposedException)
        {
            Failed(node, error.Message);
        }
    }
}
