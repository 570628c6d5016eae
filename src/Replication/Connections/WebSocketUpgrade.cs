using System.Net;
using System.Net.Http.Headers;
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

    /// <summary>The value of <c>Sec-WebSocket-Accept</c>, as RFC 6455 derives it from the client's key.</summary>
    public static string AcceptFor(string key)
    {
        using var sha1 = IncrementalHash.CreateHash(HashAlgorithmName.SHA1);
        sha1.AppendData(Encoding.ASCII.GetBytes(key + "258EAFA5-E914-47DA-95CA-C5AB0DC85B11"));
        return Convert.ToBase64String(sha1.GetHashAndReset());
    }

    /// <param name="database">The database's URL.</param>
    /// <param name="authorization">The credentials, if any.</param>
    /// <param name="cancellationToken">Ends the attempt.</param>
    /// <exception cref="ReplicationException">The server cannot be reached, or refuses.</exception>
    public static async Task<Stream> ConnectAsync(Uri database, AuthenticationHeaderValue? authorization, CancellationToken cancellationToken)
    {
        var key = Convert.ToBase64String(RandomNumberGenerator.GetBytes(16));
        using var client = new HttpMessageInvoker(new SocketsHttpHandler { UseProxy = !database.IsLoopback, UseCookies = false, MaxAutomaticRedirections = 5 });
        using var request = new HttpRequestMessage(HttpMethod.Get, $"{database.AbsoluteUri}/_blipsync");
        request.Headers.Authorization = authorization;
        request.Headers.TryAddWithoutValidation("Connection", "Upgrade");
        request.Headers.TryAddWithoutValidation("Upgrade", "websocket");
        request.Headers.TryAddWithoutValidation("Sec-WebSocket-Version", "13");
        request.Headers.TryAddWithoutValidation("Sec-WebSocket-Key", key);
        request.Headers.TryAddWithoutValidation("Sec-WebSocket-Protocol", Session.Subprotocol);
        request.Headers.TryAddWithoutValidation("User-Agent", $"Replication/{typeof(WebSocketUpgrade).Assembly.GetName().Version?.ToString(3)}");
        HttpResponseMessage? response = null;
        try
        {
            response = await client.SendAsync(request, cancellationToken).ConfigureAwait(false);
            var stream = await response.Content.ReadAsStreamAsync(cancellationToken).ConfigureAwait(false);
            if (response.StatusCode != HttpStatusCode.SwitchingProtocols)
            {
                var body = new byte[RefusalBytes];
                var length = await stream.ReadAtLeastAsync(body, body.Length, throwOnEndOfStream: false, cancellationToken).ConfigureAwait(false);
                throw Refusal(database, (int)response.StatusCode, body.AsMemory(0, length));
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

    private static ReplicationException Refusal(Uri database, int status, ReadOnlyMemory<byte> body)
    {
        var meaning = status switch
        {
            401 => "It wants a valid user name and password.",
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
