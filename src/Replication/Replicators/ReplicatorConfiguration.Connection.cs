using System.Collections.ObjectModel;
using System.Net;
using System.Security.Cryptography.X509Certificates;
using Replication.Connections;
using Replication.Security;

namespace Replication;

// How to reach a UrlEndpoint, and whom to trust there.
public sealed partial record ReplicatorConfiguration
{
    /// <summary>Headers for the request that opens each connection. Like credentials, they are not logged, and follow no redirect to another server.</summary>
    /// <exception cref="ArgumentException">A name or a value cannot stand in a header, or the header is one that the connection sets itself.</exception>
    public IReadOnlyDictionary<string, string> Headers
    {
        get;
        init => field = CheckedPairs(value, "header", StringComparer.OrdinalIgnoreCase, (name, text) =>
            HttpText.IsReserved(name) ? "is set by the connection itself" : HttpText.IsFieldValue(text) ? null : "has a null value, or a line break or other control character in it");
    } = ReadOnlyDictionary<string, string>.Empty;

    /// <summary>Cookies to send, by name. A cookie of the same name that the server sets takes the place of one.</summary>
    /// <exception cref="ArgumentException">A name or a value cannot stand in a cookie.</exception>
    public IReadOnlyDictionary<string, string> Cookies
    {
        get;
        init => field = CheckedPairs(value, "cookie", StringComparer.Ordinal, (_, text) =>
            HttpText.IsCookieValue(text) ? null : "has a null value, or a semicolon, a space or a character outside ASCII in it");
    } = ReadOnlyDictionary<string, string>.Empty;

    /// <summary>Whether a server such as <c>sync.example.com</c> may set cookies for <c>example.com</c>. The default is false.</summary>
    public bool AcceptParentDomainCookies { get; init; }

    /// <summary>The network interface to connect from, as its name or one of its IP addresses. The default, null, lets the system choose.</summary>
    public string? NetworkInterface { get; init => field = LocalInterface.Checked(value); }

    /// <summary>
    /// The HTTP proxy, such as <c>new WebProxy("http://proxy:3128")</c>, or <c>new WebProxy()</c> for none. The default, null, is
    /// the system's, but for a loopback address.
    /// </summary>
    public IWebProxy? Proxy { get; init; }

    /// <summary>The credentials for the proxy. The default, null, is those that come with its settings, if any.</summary>
    public ProxyAuthenticator? ProxyAuthenticator { get; init; }

    /// <summary>
    /// The only certificate to trust: the server's own, under any host name, or one of its issuers, and then the host's name must
    /// match too. It comes before <see cref="AcceptOnlySelfSignedServerCertificate"/> and the system's trust. An expired one is refused.
    /// </summary>
    public X509Certificate2? PinnedServerCertificate { get; init => field = value is null ? null : CertificateChains.Copy(value); }

    /// <summary>
    /// Whether to accept any self-signed certificate that has not expired, and no other. The link is then encrypted, but nothing
    /// proves who is at its other end. The default is false: the system's authorities are trusted.
    /// </summary>
    public bool AcceptOnlySelfSignedServerCertificate { get; init; }

    /// <summary>Trusted as <see cref="PinnedServerCertificate"/> is, if that is set.</summary>
    internal IReadOnlyList<X509Certificate2> OtherPinnedCertificates { get; init; } = [];

    /// <summary>Whether the server's certificate goes unchecked, as a gateway's <c>sgr_tls_skip_verify</c> asks.</summary>
    internal bool TrustsAnyServer { get; init; }

    /// <summary>Whether a gateway may take the replicator for a user, and so show it less than everything.</summary>
    internal bool HasCredentials => Authenticator is not null || Headers.Count + Cookies.Count > 0;

    /// <summary>All that the app adds to a request. <c>Cookie</c> may come more than once.</summary>
    internal IEnumerable<KeyValuePair<string, string>> RequestHeaders =>
    [
        .. Headers,
        .. Cookies.Select(cookie => KeyValuePair.Create("Cookie", $"{cookie.Key}={cookie.Value}")),
        .. Authenticator?.Header is var (name, value) ? [KeyValuePair.Create(name, value)] : Array.Empty<KeyValuePair<string, string>>(),
    ];

    /// <summary>Why these options do not fit the target or each other, or null if they do.</summary>
    internal string? ConnectionFault => this switch
    {
        { Target: not UrlEndpoint } when HasConnectionOptions => "A database in this process takes no headers, cookies, network interface, proxy or certificates.",
        { Target: UrlEndpoint { Url.Scheme: "ws" } } when HasTlsOptions => "Certificates need TLS, and the URL starts with ws://. Use wss://.",
        { Authenticator.Header.Name: "Authorization" } when Headers.ContainsKey("Authorization") => "The header 'Authorization' is given twice: as a header, and as credentials.",
        { ProxyAuthenticator: not null, Proxy: WebProxy { Address: null } } => "There are credentials for a proxy, and no proxy is to be used.",
        _ => null,
    };

    private bool HasTlsOptions => PinnedServerCertificate is not null || AcceptOnlySelfSignedServerCertificate || Authenticator is ClientCertificateAuthenticator;

    private bool HasConnectionOptions =>
        HasTlsOptions || Headers.Count + Cookies.Count > 0 || AcceptParentDomainCookies || NetworkInterface is not null || Proxy is not null || ProxyAuthenticator is not null;

    /// <summary>Values stay out of the messages, since they may be secrets, and so does a name that is not one.</summary>
    private static ReadOnlyDictionary<string, string> CheckedPairs(IReadOnlyDictionary<string, string> pairs, string kind, StringComparer names, Func<string, string, string?> faultOf)
    {
        ArgumentNullException.ThrowIfNull(pairs);
        var copy = new Dictionary<string, string>(names);
        foreach (var (name, text) in pairs)
        {
            if (!HttpText.IsToken(name))
            {
                throw new ArgumentException($"The name of a {kind} is empty, or has a character that HTTP cannot carry there.");
            }

            if ((faultOf(name, text) ?? (copy.TryAdd(name, text) ? null : "is given twice")) is { } fault)
            {
                throw new ArgumentException($"The {kind} {Quoting.Quote(name)} {fault}.");
            }
        }

        return copy.AsReadOnly();
    }
}
