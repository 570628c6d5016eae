using System.Net;
using System.Net.Http.Headers;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Replication.Protocol;
using Replication.Security;

namespace Replication.Connections;

/// <summary>
/// The HTTP half of a WebSocket. The framework's own client hides the stream, which batching needs, and the body of a
/// refusal, which says why.
/// </summary>
internal sealed class WebSocketUpgrade
{
    /// <summary>The challenge with which a listener refuses a client's certificate, or the lack of one.</summary>
    public const string CertificateChallenge = "ClientCertificate";

    private const int RefusalBytes = 4096;

    private readonly string _key = Convert.ToBase64String(RandomNumberGenerator.GetBytes(16));
    private readonly Uri _database;
    private readonly ReplicatorConfiguration _configuration;
    private readonly ConnectionMemory _memory;
    private ClientHandshake? _handshake;
    private Uri _url;

    /// <summary>Whether the request has gone to the server itself, and not only to a proxy, without TLS.</summary>
    private bool _isAskingInClear;

    /// <summary>Once a redirect has left the first server, no later one gets the credentials back: a stranger chose its path.</summary>
    private bool _hasLeft;

    private WebSocketUpgrade(Uri database, ReplicatorConfiguration configuration, ConnectionMemory memory) =>
        (_database, _url, _configuration, _memory) = (database, new Uri($"{database.AbsoluteUri}/_blipsync"), configuration, memory);

    /// <summary>The value of <c>Sec-WebSocket-Accept</c>, as RFC 6455 derives it from the client's key.</summary>
    public static string AcceptFor(string key)
    {
        using var sha1 = IncrementalHash.CreateHash(HashAlgorithmName.SHA1);
        sha1.AppendData(Encoding.ASCII.GetBytes(key + "258EAFA5-E914-47DA-95CA-C5AB0DC85B11"));
        return Convert.ToBase64String(sha1.GetHashAndReset());
    }

    /// <param name="database">The database's URL.</param>
    /// <param name="configuration">The credentials, what to trust, and the way there.</param>
    /// <param name="memory">What earlier connections left, and this one leaves.</param>
    /// <param name="cancellationToken">Ends the attempt.</param>
    /// <exception cref="ReplicationException">The server cannot be reached, or refuses.</exception>
    public static async Task<(Stream Stream, string Subprotocol)> ConnectAsync(Uri database, ReplicatorConfiguration configuration, ConnectionMemory memory, CancellationToken cancellationToken)
    {
        var upgrade = new WebSocketUpgrade(database, configuration, memory);
        try
        {
            return await upgrade.FollowAsync(cancellationToken).ConfigureAwait(false);
        }
        catch (Exception error) when (error is HttpRequestException or IOException or SocketException or AuthenticationException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            throw upgrade._handshake?.Explain(database, error) ?? error switch
            {
                HttpRequestException { HttpRequestError: HttpRequestError.InvalidResponse } =>
                    new(DatabaseError.RemoteError, $"{database} did not answer in HTTP. Check the port, and whether the server needs wss://.", error),
                HttpRequestException when upgrade._isAskingInClear =>
                    new(ErrorDomain.WebSocket, 1006, $"Could not connect to {database}: it hung up without answering. If it uses TLS, the URL needs wss://.", error),
                _ => NetworkFaults.Of($"Could not connect to {database}", error),
            };
        }
    }

    private static HeaderStringValues HeadersOf(HttpResponseMessage response, string name) => response.Headers.NonValidated.TryGetValues(name, out var values) ? values : default;

    private static string? ReasonIn(ReadOnlyMemory<byte> body)
    {
        try
        {
            using var document = JsonDocument.Parse(body);
            return BlobFinder.StringOf(document.RootElement, "reason");
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return body.Span.StartsWith("<"u8) ? null : Encoding.UTF8.GetString(body.Span).Trim();
        }
    }

    private async Task<(Stream Stream, string Subprotocol)> FollowAsync(CancellationToken cancellationToken)
    {
        for (var redirects = 0; ; redirects++)
        {
            var response = await SendAsync(cancellationToken).ConfigureAwait(false);
            try
            {
                if ((int)response.StatusCode is 301 or 302 or 303 or 307 or 308 && HeadersOf(response, "Location").FirstOrDefault() is { } location)
                {
                    MoveTo(location, redirects);
                    continue;
                }

                var accepted = await AcceptAsync(response, cancellationToken).ConfigureAwait(false);
                response = null;
                return accepted;
            }
            finally
            {
                response?.Dispose();
            }
        }
    }

    private async Task<HttpResponseMessage> SendAsync(CancellationToken cancellationToken)
    {
        (_handshake, _isAskingInClear) = (null, false);
        using var request = CreateRequest();
        var stream = await ProxyTunnel.OpenAsync(_url, _configuration, cancellationToken).ConfigureAwait(false);
        if (Origins.IsSecure(_url))
        {
            _handshake = new ClientHandshake(_configuration, _hasLeft ? null : (_configuration.Authenticator as ClientCertificateAuthenticator)?.Identity, _memory);
            stream = await _handshake.SecureAsync(stream, _url.IdnHost, cancellationToken).ConfigureAwait(false);
        }

        _isAskingInClear = _handshake is null;
        var response = await HttpExchange.SendAsync(stream, request, cancellationToken).ConfigureAwait(false);
        foreach (var header in HeadersOf(response, "Set-Cookie"))
        {
            _memory.Cookies.Set(_url, header, _configuration.AcceptParentDomainCookies, DateTimeOffset.UtcNow);
        }

        return response;
    }

    /// <summary>The app's own headers and cookies count as credentials.</summary>
    private HttpRequestMessage CreateRequest()
    {
        var headers = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase)
        {
            ["Host"] = _url.IsDefaultPort ? Origins.HostOf(_url) : Origins.AuthorityOf(_url),
            ["Connection"] = "Upgrade",
            ["Upgrade"] = "websocket",
            ["Sec-WebSocket-Version"] = "13",
            ["Sec-WebSocket-Key"] = _key,
            ["Sec-WebSocket-Protocol"] = string.Join(',', _configuration.Target.Subprotocols),
            ["User-Agent"] = $"Replication/{typeof(WebSocketUpgrade).Assembly.GetName().Version?.ToString(3)}",
        };
        var byIsCookie = (_hasLeft ? [] : _configuration.RequestHeaders).ToLookup(header => header.Key.Equals("Cookie", StringComparison.OrdinalIgnoreCase));
        foreach (var (name, value) in byIsCookie[false])
        {
            headers[name] = value;
        }

        if (CookiesFor(byIsCookie[true].Select(header => header.Value)) is { Length: > 0 } cookies)
        {
            headers["Cookie"] = cookies;
        }

        // The stream is secured before the framework gets it, so to the framework the request is a plain one.
        var request = new HttpRequestMessage(HttpMethod.Get, Origins.AsHttp(_url, isSecure: false));
        foreach (var (name, value) in headers)
        {
            _ = request.Headers.TryAddWithoutValidation(name, value) || (request.Content ??= new ByteArrayContent([])).Headers.TryAddWithoutValidation(name, value);
        }

        return request;
    }

    /// <summary>A cookie that the server has set takes the place of the app's of that name, as when it renews a session.</summary>
    private string CookiesFor(IEnumerable<string> given)
    {
        var set = _memory.Cookies.For(_url, DateTimeOffset.UtcNow);
        var own = given.SelectMany(header => header.Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
            .Where(pair => !set.Exists(cookie => cookie.Key == pair.Split('=')[0]));
        return string.Join("; ", own.Concat(set.Select(cookie => $"{cookie.Key}={cookie.Value}")));
    }

    private void MoveTo(string location, int redirects)
    {
        var next = Uri.TryCreate(location, UriKind.RelativeOrAbsolute, out var given) && Uri.TryCreate(_url, given, out var resolved) ? resolved : null;
        if (next is not { Scheme: "ws" or "wss" or "http" or "https", HostNameType: UriHostNameType.Dns or UriHostNameType.IPv4 or UriHostNameType.IPv6 })
        {
            throw new ReplicationException(NetworkError.InvalidRedirect, $"{_database} redirects to something that is not a WebSocket.");
        }

        if (Origins.IsSecure(_url) && !Origins.IsSecure(next))
        {
            throw new ReplicationException(NetworkError.InvalidRedirect, $"{_database} redirects to a connection without TLS.");
        }

        if (redirects >= Limits.Redirects)
        {
            throw new ReplicationException(NetworkError.TooManyRedirects, $"{_database} redirects more than {Limits.Redirects} times.");
        }

        (_hasLeft, _url) = (_hasLeft || !Origins.AreSame(_url, next), next);
    }

    private async Task<(Stream Stream, string Subprotocol)> AcceptAsync(HttpResponseMessage response, CancellationToken cancellationToken)
    {
        var stream = await response.Content.ReadAsStreamAsync(cancellationToken).ConfigureAwait(false);
        if (response.StatusCode != HttpStatusCode.SwitchingProtocols)
        {
            var body = new byte[RefusalBytes];
            var length = await stream.ReadAtLeastAsync(body, body.Length, throwOnEndOfStream: false, cancellationToken).ConfigureAwait(false);
            throw Refusal(response, ReasonIn(body.AsMemory(0, length)) is { Length: > 0 } text ? $" It says: {Quoting.Plain(text)}" : "");
        }

        var (offered, chosen) = (_configuration.Target.Subprotocols, HeadersOf(response, "Sec-WebSocket-Protocol").FirstOrDefault(""));
        return HeadersOf(response, "Sec-WebSocket-Accept").FirstOrDefault() == AcceptFor(_key) && offered.Contains(chosen)
            ? (stream, chosen)
            : throw Faults.Protocol($"{_database} does not speak {string.Join(" or ", offered)}. Check that it is the URL of a database.");
    }

    private ReplicationException Refusal(HttpResponseMessage response, string reason)
    {
        var status = (int)response.StatusCode;
        var meaning = status switch
        {
            401 when _hasLeft => $" It redirected to {_url.Authority}, and credentials do not follow to another server. Use that server's URL.",
            401 => $" {_configuration.Authenticator?.Advice ?? BasicAuthenticator.Wanted}",
            400 when _isAskingInClear && reason.Contains("HTTPS", StringComparison.Ordinal) => " If it uses TLS, the URL needs wss://.",
            404 => " It has no such database.",
            < 400 or 405 or 426 => " It is not the URL of a database.",
            _ => "",
        };
        return status == 401 && _handshake is not null && HeadersOf(response, "WWW-Authenticate").Any(header => header.StartsWith(CertificateChallenge, StringComparison.Ordinal))
            ? _handshake.Unwelcome(_database, _hasLeft ? meaning : reason)
            : ReplicationException.Http(status, FormattableString.Invariant($"{_database} answered HTTP {status}.{meaning}{reason}"));
    }
}
