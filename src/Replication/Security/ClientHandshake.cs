using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Replication.Connections;

namespace Replication.Security;

/// <summary>
/// The client's side of TLS on one connection. It outlives the handshake, because under TLS 1.3 a server's verdict on the
/// client's certificate comes only with the first read.
/// </summary>
/// <param name="configuration">What to trust.</param>
/// <param name="identity">What to present, if the server asks.</param>
/// <param name="memory">Is told the server's certificate, even one that is refused.</param>
internal sealed class ClientHandshake(ReplicatorConfiguration configuration, TlsIdentity? identity, ConnectionMemory memory)
{
    private (Distrust Reason, X509Certificate2 Certificate)? _refused;
    private bool _wasAsked;
    private bool _isSecured;

    public async Task<Stream> SecureAsync(Stream stream, string host, CancellationToken cancellationToken)
    {
        var trustsSystem = configuration is { PinnedServerCertificate: null, AcceptOnlySelfSignedServerCertificate: false, TrustsAnyServer: false };
        var secured = new SslStream(stream);
        try
        {
            await secured.AuthenticateAsClientAsync(
                new SslClientAuthenticationOptions
                {
                    TargetHost = host,
                    RemoteCertificateValidationCallback = Validate,
                    CertificateChainPolicy = trustsSystem ? null : CertificateChains.OfflinePolicy(),
                    CertificateRevocationCheckMode = X509RevocationMode.NoCheck,
                    ClientCertificateContext = identity?.Context,
                    LocalCertificateSelectionCallback = identity is null ? NoteRequest : null,

                    // A resumed session shows no chain, and may have been made under another replicator's identity.
                    AllowTlsResume = false,
                },
                cancellationToken).ConfigureAwait(false);
            _isSecured = true;
            return secured;
        }
        catch
        {
            await secured.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    /// <summary>The error for a server that will not have this client, with or without a certificate.</summary>
    public ReplicationException Unwelcome(Uri database, string detail, Exception? cause = null) => identity is null
        ? new(NetworkError.TlsCertRequiredByPeer, $"{database} wants a client certificate.{detail}", cause)
        : new(NetworkError.TlsCertRejectedByPeer, $"{database} refused the client certificate.{detail}", cause);

    /// <summary>What a failure of the connection means, or null if it is the network's and not that of TLS.</summary>
    public ReplicationException? Explain(Uri database, Exception error)
    {
        if (_refused is var (reason, certificate))
        {
            var which = $"{Quoting.Quote(certificate.Subject)}, SHA-256 {CertificateChains.Fingerprint(certificate)}";
            return new(reason.Code, $"The certificate of {database} ({which}) {reason.Complaint}.", error);
        }

        // No platform gives the alert's number, and OpenSSL alone gives its name.
        var text = Quoting.Plain(error.GetBaseException().Message).TrimEnd('.');
        var isAlert = text.Contains("alert", StringComparison.OrdinalIgnoreCase);
        if (isAlert && (_wasAsked || text.Contains("certificate", StringComparison.Ordinal) || text.Contains("unknown ca", StringComparison.Ordinal)))
        {
            return Unwelcome(database, $" TLS says: {text}.", error);
        }

        return !_isSecured && error is AuthenticationException
            ? new(NetworkError.TlsHandshakeFailed, $"Could not secure the connection to {database}: {text}. If the server has no TLS, use ws://.", error)
            : null;
    }

    /// <summary>Is also called before the server has said anything.</summary>
    private X509Certificate NoteRequest(object sender, string host, X509CertificateCollection own, X509Certificate? server, string[] issuers)
    {
        _wasAsked |= server is not null || issuers.Length > 0;
        return null!;
    }

    private bool Validate(object sender, X509Certificate? certificate, X509Chain? chain, SslPolicyErrors errors)
    {
        if (certificate is null || chain is null)
        {
            return false;
        }

        var sent = CertificateChains.InOrder(certificate, chain.ChainPolicy.ExtraStore);
        memory.ServerCertificate = CertificateChains.Copy(certificate);
        _refused = ServerTrust.Judge(configuration, sent, errors, CertificateChains.FlagsOf(chain.ChainStatus)) is { } reason ? (reason, sent[0]) : null;
        return _refused is null;
    }
}
