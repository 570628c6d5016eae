using System.Net.Security;
using System.Security.Cryptography.X509Certificates;

namespace Replication.Security;

/// <summary>Why a server's certificate is refused.</summary>
/// <param name="Code">The error's code.</param>
/// <param name="Complaint">The end of a sentence about the certificate.</param>
internal sealed record Distrust(NetworkError Code, string Complaint);

/// <summary>Decides whether a server is who it should be. A pin comes before self-signed-only, and that before the system's trust.</summary>
internal static class ServerTrust
{
    private static readonly Distrust OtherHost = new(NetworkError.TlsCertNameMismatch, "is for another host");

    /// <param name="configuration">What to trust.</param>
    /// <param name="sent">The server's certificate, and then those that came with it.</param>
    /// <param name="errors">The system's verdict.</param>
    /// <param name="faults">What the system found wrong with the chain.</param>
    public static Distrust? Judge(ReplicatorConfiguration configuration, IReadOnlyList<X509Certificate2> sent, SslPolicyErrors errors, X509ChainStatusFlags faults)
    {
        var name = errors.HasFlag(SslPolicyErrors.RemoteCertificateNameMismatch) ? OtherHost : null;
        return configuration.TrustsAnyServer ? null
            : configuration.PinnedServerCertificate is { } pin ? (configuration.OtherPinnedCertificates.Any(other => JudgePinned(sent, other, name) is null) ? null : JudgePinned(sent, pin, name))
            : configuration.AcceptOnlySelfSignedServerCertificate ? JudgeSelfSigned(sent[0])
            : errors == SslPolicyErrors.None ? null
            : (faults & CertificateChains.Unanchored) != 0
                ? new(NetworkError.TlsCertUnknownRoot, "is self-signed, or comes from an authority that this system does not trust. If it is the right one, pin it")
            : Describe(sent[0], faults) ?? name ?? new(NetworkError.TlsCertUntrusted, "is not trusted by this system");
    }

    /// <summary>An issuer signs for many hosts, so under a pinned issuer the name counts. A pinned server is itself under any name.</summary>
    private static Distrust? JudgePinned(IReadOnlyList<X509Certificate2> sent, X509Certificate2 pin, Distrust? name)
    {
        if (CertificateChains.AreSame(sent[0], pin))
        {
            return Outdated(pin);
        }

        var faults = CertificateChains.Verify(sent, [pin], CertificateChains.ServerAuth);
        return (faults & (CertificateChains.Unanchored | X509ChainStatusFlags.NotSignatureValid)) != 0
            ? new(NetworkError.TlsCertUntrusted, "is not the pinned one, and was not issued by it")
            : Describe(sent[0], faults) ?? name;
    }

    private static Distrust? JudgeSelfSigned(X509Certificate2 own) =>
        SelfSignature.IsOn(own) ? Outdated(own) : new(NetworkError.TlsCertUntrusted, "is not self-signed, and only self-signed ones are accepted");

    private static Distrust? Outdated(X509Certificate2 own) => CertificateChains.FaultOfDates(own) is { } fault ? new(NetworkError.TlsCertExpired, fault) : null;

    private static Distrust? Describe(X509Certificate2 own, X509ChainStatusFlags faults) => faults switch
    {
        X509ChainStatusFlags.NoError => null,
        _ when faults.HasFlag(X509ChainStatusFlags.Revoked) => new(NetworkError.TlsCertRevoked, "has been revoked"),
        X509ChainStatusFlags.NotTimeValid => Outdated(own) ?? new(NetworkError.TlsCertExpired, "has an issuer that has expired, or is not valid yet"),
        _ => new(NetworkError.TlsCertUntrusted, $"has a faulty chain ({faults})"),
    };
}
