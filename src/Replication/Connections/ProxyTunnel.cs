using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;

namespace Replication.Connections;

/// <summary>Reaches a server through an HTTP proxy. Even <c>ws://</c> is tunnelled, since a proxy that forwards requests drops the upgrade.</summary>
internal static class ProxyTunnel
{
    /// <summary>A connection to the URL's host, through the proxy if one applies to it.</summary>
    /// <exception cref="ReplicationException">The proxy cannot be reached, or refuses.</exception>
    public static async Task<Stream> OpenAsync(Uri url, ReplicatorConfiguration configuration, CancellationToken cancellationToken)
    {
        var (settings, target) = (configuration.Proxy ?? (url.IsLoopback ? null : HttpClient.DefaultProxy), Origins.AsHttp(url, Origins.IsSecure(url)));
        if (settings is null || settings.IsBypassed(target) || settings.GetProxy(target) is not { } proxy || proxy == target)
        {
            return await Dialer.ConnectAsync(url, configuration.NetworkInterface, cancellationToken).ConfigureAwait(false);
        }

        // The proxy's whole URL stays out of messages, since it may hold a password.
        var name = Origins.AuthorityOf(proxy);
        if (proxy.Scheme is not ("http" or "https"))
        {
            throw new ReplicationException(NetworkError.InvalidUrl, $"The proxy {name} speaks {proxy.Scheme}, and only HTTP proxies can be used.");
        }

        try
        {
            var credentials = configuration.ProxyAuthenticator?.Header ?? CredentialsOf(settings, proxy);
            return await TunnelAsync(await ReachAsync(proxy, configuration, cancellationToken).ConfigureAwait(false), name, url, credentials, cancellationToken).ConfigureAwait(false);
        }
        catch (AuthenticationException error)
        {
            throw new ReplicationException(NetworkError.TlsHandshakeFailed, $"Could not secure the connection to the proxy {name}: {Quoting.Plain(error.Message)}", error);
        }
        catch (HttpRequestException error) when (error.HttpRequestError == HttpRequestError.InvalidResponse)
        {
            throw new ReplicationException(DatabaseError.RemoteError, $"The proxy {name} did not answer in HTTP.", error);
        }
        catch (Exception error) when (error is HttpRequestException or IOException or SocketException)
        {
            throw NetworkFaults.Of($"Could not connect to the proxy {name}", error);
        }
    }

    private static string? CredentialsOf(IWebProxy settings, Uri proxy) =>
        settings.Credentials?.GetCredential(proxy, "Basic") is { UserName.Length: > 0 } given ? HttpText.Basic(given.UserName, given.Password)
        : proxy.UserInfo.Split(':', 2) is [{ Length: > 0 } user, .. var rest] ? HttpText.Basic(Uri.UnescapeDataString(user), Uri.UnescapeDataString(string.Concat(rest)))
        : null;

    /// <summary>A pin is the server's. A proxy with TLS is held to the system's trust.</summary>
    private static async Task<Stream> ReachAsync(Uri proxy, ReplicatorConfiguration configuration, CancellationToken cancellationToken)
    {
        var stream = await Dialer.ConnectAsync(proxy, configuration.NetworkInterface, cancellationToken).ConfigureAwait(false);
        if (!Origins.IsSecure(proxy))
        {
            return stream;
        }

        var secured = new SslStream(stream);
        try
        {
            var options = new SslClientAuthenticationOptions { TargetHost = proxy.IdnHost, CertificateRevocationCheckMode = default };
            await secured.AuthenticateAsClientAsync(options, cancellationToken).ConfigureAwait(false);
            return secured;
        }
        catch
        {
            await secured.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    private static async Task<Stream> TunnelAsync(Stream stream, string proxy, Uri url, string? credentials, CancellationToken cancellationToken)
    {
        using var request = new HttpRequestMessage(HttpMethod.Connect, $"http://{proxy}") { Headers = { Host = Origins.AuthorityOf(url) } };
        if (credentials is not null)
        {
            request.Headers.TryAddWithoutValidation("Proxy-Authorization", credentials);
        }

        var response = await HttpExchange.SendAsync(stream, request, cancellationToken).ConfigureAwait(false);
        if (response.StatusCode == HttpStatusCode.OK)
        {
            return await response.Content.ReadAsStreamAsync(CancellationToken.None).ConfigureAwait(false);
        }

        using (response)
        {
            var status = (int)response.StatusCode;
            var advice = status != 407 ? "" : credentials is null ? " It wants a user name and password." : " It refused the user name and password.";
            throw ReplicationException.Http(status, FormattableString.Invariant($"The proxy {proxy} answered HTTP {status} when asked for {Origins.AuthorityOf(url)}.{advice}"));
        }
    }
}
