using System.Net;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Replication.Protocol;

namespace Replication.Connections;

/// <summary>
/// The HTTP half of a WebSocket. The framework's own client hides the stream, which batching needs, and the body of a
/// refusal, which says why.
/// </summary>
internal static class WebSocketUpgrade
{
    private const int RefusalBytes = 4096;
    private const int Redirects = 5;

    /// <summary>The value of <c>Sec-WebSocket-Accept</c>, as RFC 6455 derives it from the client's key.</summary>
    public static string AcceptFor(string key)
    {
        using var sha1 = IncrementalHash.CreateHash(HashAlgorithmName.SHA1);
        sha1.AppendData(Encoding.ASCII.GetBytes(key + "258EAFA5-E914-47DA-95CA-C5AB0DC85B11"));
        return Convert.ToBase64String(sha1.GetHashAndReset());
    }

    /// <param name="database">The database's URL.</param>
    /// <param name="credentials">The credentials, if any.</param>
    /// <param name="cancellationToken">Ends the attempt.</param>
    /// <exception cref="ReplicationException">The server cannot be reached, or refuses.</exception>
    public static async Task<Stream> ConnectAsync(Uri database, Authenticator? credentials, CancellationToken cancellationToken)
    {
        var key = Convert.ToBase64String(RandomNumberGenerator.GetBytes(16));
        var first = new Uri($"{database.AbsoluteUri}/_blipsync");
        HttpResponseMessage? response = null;
        try
        {
            var url = first;
            for (var redirects = 0; ; redirects++)
            {
                response?.Dispose();
                response = await SendAsync(url, key, IsSameServer(first, url) ? credentials : null, cancellationToken).ConfigureAwait(false);
                if ((int)response.StatusCode is not (301 or 302 or 303 or 307 or 308) || response.Headers.Location is not { } location)
                {
                    break;
                }

                url = Follow(database, url, location, (int)response.StatusCode, redirects);
            }

            var stream = await response.Content.ReadAsStreamAsync(cancellationToken).ConfigureAwait(false);
            if (response.StatusCode != HttpStatusCode.SwitchingProtocols)
            {
                var body = new byte[RefusalBytes];
                var length = await stream.ReadAtLeastAsync(body, body.Length, throwOnEndOfStream: false, cancellationToken).ConfigureAwait(false);
                throw Refusal(database, (int)response.StatusCode, body.AsMemory(0, length), IsSameServer(first, url) ? null : url, credentials);
            }

            if (HeaderOf(response, "Sec-WebSocket-Accept") != AcceptFor(key) || HeaderOf(response, "Sec-WebSocket-Protocol") != Session.Subprotocol)
            {
                throw Faults.Protocol($"{database} does not speak {Session.Subprotocol}. Check that it is the URL of a database.");
            }

            response = null;
            return stream;
        }
        catch (Exception error) when (error is HttpRequestException or IOException)
        {
            throw Unreachable(database, error);
        }
        finally
        {
            response?.Dispose();
        }
    }

    /// <summary>The framework's redirects drop the credentials even within one server, so they are followed by the caller.</summary>
    private static async Task<HttpResponseMessage> SendAsync(Uri url, string key, Authenticator? credentials, CancellationToken cancellationToken)
    {
        using var client = new HttpMessageInvoker(new SocketsHttpHandler { UseProxy = !url.IsLoopback, UseCookies = false, AllowAutoRedirect = false });
        using var request = new HttpRequestMessage(HttpMethod.Get, url);
        if (credentials?.Header is var (name, value))
        {
            request.Headers.TryAddWithoutValidation(name, value);
        }

        request.Headers.TryAddWithoutValidation("Connection", "Upgrade");
        request.Headers.TryAddWithoutValidation("Upgrade", "websocket");
        request.Headers.TryAddWithoutValidation("Sec-WebSocket-Version", "13");
        request.Headers.TryAddWithoutValidation("Sec-WebSocket-Key", key);
        request.Headers.TryAddWithoutValidation("Sec-WebSocket-Protocol", Session.Subprotocol);
        request.Headers.TryAddWithoutValidation("User-Agent", $"Replication/{typeof(WebSocketUpgrade).Assembly.GetName().Version?.ToString(3)}");
        return await client.SendAsync(request, cancellationToken).ConfigureAwait(false);
    }

    private static Uri Follow(Uri database, Uri from, Uri location, int status, int redirects)
    {
        var next = Uri.TryCreate(from, location, out var resolved) ? resolved : null;
        var fault = next switch
        {
            null or { Scheme: not ("ws" or "wss" or "http" or "https") } => "to something that is not a WebSocket",
            _ when IsSecure(from) && !IsSecure(next) => "to a connection without TLS",
            _ when redirects >= Redirects => $"more than {Redirects} times",
            _ => null,
        };
        return next is not null && fault is null ? next : throw ReplicationException.Http(status, $"{database} redirects {fault}.");
    }

    private static bool IsSecure(Uri url) => url.Scheme is "wss" or "https";

    /// <summary>A move from the usual plain port to the usual secure one stays on the same server.</summary>
    private static bool IsSameServer(Uri from, Uri to) =>
        from.IdnHost == to.IdnHost && (from.Port == to.Port || (from.IsDefaultPort && to.IsDefaultPort && IsSecure(to)));

    private static string? HeaderOf(HttpResponseMessage response, string name) => response.Headers.TryGetValues(name, out var values) ? values.First() : null;

    private static ReplicationException Unreachable(Uri database, Exception error) => error switch
    {
        HttpRequestException { InnerException: AuthenticationException tls } =>
            new(DatabaseError.RemoteError, $"Could not secure the connection to {database}: {tls.GetBaseException().Message} If the server has no TLS, use ws://.", error),
        HttpRequestException { HttpRequestError: HttpRequestError.InvalidResponse } =>
            new(DatabaseError.RemoteError, $"{database} did not answer in HTTP. Check the port, and whether the server needs wss://.", error),
        _ => new(
            ErrorDomain.Network,
            (int)((error.GetBaseException() as SocketException)?.SocketErrorCode ?? SocketError.ConnectionReset),
            $"Could not connect to {database}: {Quoting.Plain(error.GetBaseException().Message).TrimEnd('.')}.",
            error),
    };

    private static ReplicationException Refusal(Uri database, int status, ReadOnlyMemory<byte> body, Uri? otherServer, Authenticator? credentials)
    {
        var meaning = status switch
        {
            401 when otherServer is not null => $"It redirected to {otherServer.Authority}, and credentials do not follow to another server. Use that server's URL.",
            401 => credentials?.Advice ?? BasicAuthenticator.Wanted,
            404 => "It has no such database.",
            < 400 or 405 or 426 => "It is not the URL of a database.",
            _ => null,
        };
        var reason = ReasonIn(body) is { Length: > 0 } text ? $" It says: {Quoting.Plain(text)}" : "";
        return ReplicationException.Http(status, FormattableString.Invariant($"{database} answered HTTP {status}.{(meaning is null ? "" : " ")}{meaning}{reason}"));
    }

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
}
