using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Unicode;
using Replication.Connections;
using Replication.Security;

namespace Replication;

/// <summary>
/// Decides who may connect to a <see cref="UrlEndpointListener"/>, once for each connection. Callbacks run on the thread pool,
/// several at once, and one that throws refuses the peer.
/// </summary>
public abstract class ListenerAuthenticator
{
    private protected ListenerAuthenticator()
    {
    }

    /// <summary>The <c>WWW-Authenticate</c> header of a refusal.</summary>
    internal abstract string Challenge { get; }

    /// <summary>What to tell a peer that is refused; null to let it in.</summary>
    internal abstract Task<string?> RefusalOfAsync(PeerCredentials credentials, CancellationToken cancellationToken);
}

/// <summary>Asks for a user name and password, which a peer gives through a <see cref="BasicAuthenticator"/>.</summary>
public sealed class ListenerPasswordAuthenticator : ListenerAuthenticator
{
    private const string Scheme = "Basic ";

    private readonly Func<string, string, CancellationToken, Task<bool>> _accepts;

    /// <param name="accepts">Tells whether a user name and password are right.</param>
    public ListenerPasswordAuthenticator(Func<string, string, bool> accepts)
    {
        ArgumentNullException.ThrowIfNull(accepts);
        _accepts = (username, password, _) => Task.FromResult(accepts(username, password));
    }

    /// <param name="accepts">Tells whether a user name and password are right. Its token is cancelled when the answer is no longer awaited.</param>
    public ListenerPasswordAuthenticator(Func<string, string, CancellationToken, Task<bool>> accepts) => _accepts = accepts ?? throw new ArgumentNullException(nameof(accepts));

    internal override string Challenge => "Basic realm=\"Replication\", charset=\"UTF-8\"";

    internal override async Task<string?> RefusalOfAsync(PeerCredentials credentials, CancellationToken cancellationToken) => Read(credentials.Authorization) switch
    {
        [var username, var password] => await _accepts(username, password, cancellationToken).ConfigureAwait(false) ? null : "The user name or the password is wrong.",
        _ => "No user name and password came with the request.",
    };

    private static string[] Read(string header)
    {
        var bytes = new byte[header.Length];
        return header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase) && Convert.TryFromBase64Chars(header.AsSpan(Scheme.Length), bytes, out var length) && Utf8.IsValid(bytes.AsSpan(0, length))
            ? Encoding.UTF8.GetString(bytes, 0, length).Split(':', 2)
            : [];
    }
}

/// <summary>Asks for a certificate, which a peer gives through a <see cref="ClientCertificateAuthenticator"/>. One that has expired is always refused.</summary>
public sealed class ListenerCertificateAuthenticator : ListenerAuthenticator
{
    private readonly Func<IReadOnlyList<X509Certificate2>, CancellationToken, Task<bool>> _accepts;

    /// <param name="roots">A peer's certificate must be one of these, or have a valid chain up to one. The system's roots do not count.</param>
    /// <exception cref="ArgumentException">There is none.</exception>
    public ListenerCertificateAuthenticator(params IEnumerable<X509Certificate2> roots)
    {
        ArgumentNullException.ThrowIfNull(roots);
        var anchors = roots.Select(CertificateChains.Copy).ToArray() is { Length: > 0 } copies ? copies : throw new ArgumentException("Name at least one root.", nameof(roots));
        _accepts = (chain, _) => Task.FromResult(CertificateChains.Verify(chain, anchors, CertificateChains.ClientAuth) == X509ChainStatusFlags.NoError);
    }

    /// <param name="accepts">
    /// Tells whether to trust a peer's certificates. The peer has proved that it holds the key of the first. The others are only
    /// what it sent along, and nothing has checked who signed any of them.
    /// </param>
    public ListenerCertificateAuthenticator(Func<IReadOnlyList<X509Certificate2>, bool> accepts)
    {
        ArgumentNullException.ThrowIfNull(accepts);
        _accepts = (chain, _) => Task.FromResult(accepts(chain));
    }

    /// <param name="accepts">As in the other form. Its token is cancelled when the answer is no longer awaited.</param>
    public ListenerCertificateAuthenticator(Func<IReadOnlyList<X509Certificate2>, CancellationToken, Task<bool>> accepts) =>
        _accepts = accepts ?? throw new ArgumentNullException(nameof(accepts));

    internal override string Challenge => $"{WebSocketUpgrade.CertificateChallenge} realm=\"Replication\"";

    internal override async Task<string?> RefusalOfAsync(PeerCredentials credentials, CancellationToken cancellationToken) =>
        credentials.Certificates is not [var own, ..] ? "No client certificate came with the connection."
        : CertificateChains.FaultOfDates(own) is { } fault ? $"The client certificate {fault}."
        : await _accepts(credentials.Certificates, cancellationToken).ConfigureAwait(false) ? null
        : "The client certificate is not trusted here.";
}

/// <summary>What a peer has shown. It is no record, since a record would print the password.</summary>
internal sealed class PeerCredentials(string authorization, IReadOnlyList<X509Certificate2> certificates)
{
    public string Authorization => authorization;

    public IReadOnlyList<X509Certificate2> Certificates => certificates;
}
