using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Microsoft.AspNetCore.Http.Features;
using Replication.Security;

namespace Replication.Listener;

/// <summary>What a client presented: its own certificate first. TLS has proved only that it holds that one's key.</summary>
internal sealed record ClientCertificates(IReadOnlyList<X509Certificate2> Chain);

/// <summary>What a port needs to speak TLS.</summary>
/// <param name="Identity">The certificate, its key, and the chain that is sent with it.</param>
internal sealed record ServerCertificate(TlsIdentity Identity)
{
    /// <summary>Whether to refuse TLS 1.2. Older versions are always refused.</summary>
    public bool RequiresTls13 { get; init; }

    /// <summary>
    /// Whether to ask clients for certificates. The handshake takes any or none, and the port's handler must judge the
    /// connection's <see cref="ClientCertificates"/>: a client that TLS refuses cannot tell that from a broken link.
    /// </summary>
    public bool AsksClients { get; init; }

    public SslServerAuthenticationOptions ToOptions(IFeatureCollection connection)
    {
        var options = new SslServerAuthenticationOptions
        {
            ServerCertificateContext = Identity.Context,
            EnabledSslProtocols = RequiresTls13 ? SslProtocols.Tls13 : SslProtocols.Tls12 | SslProtocols.Tls13,
        };
        if (AsksClients)
        {
            // A resumed session would not show the client's chain.
            (options.ClientCertificateRequired, options.AllowTlsResume, options.CertificateChainPolicy) = (true, false, CertificateChains.OfflinePolicy());
            options.RemoteCertificateValidationCallback = (_, certificate, chain, _) => Keep(connection, certificate, chain);
        }

        return options;
    }

    private static bool Keep(IFeatureCollection connection, X509Certificate? certificate, X509Chain? chain)
    {
        connection.Set(new ClientCertificates(certificate is null ? [] : CertificateChains.InOrder(certificate, chain?.ChainPolicy.ExtraStore ?? [])));
        return connection.Get<ClientCertificates>() is not null;
    }
}
