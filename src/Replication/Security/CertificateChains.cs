using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Replication.Security;

/// <summary>Judges certificates against anchors of the app's own choosing. Nothing here uses the network.</summary>
internal static class CertificateChains
{
    /// <summary>The flags that say only that a chain does not end in a root that is trusted.</summary>
    public const X509ChainStatusFlags Unanchored = X509ChainStatusFlags.UntrustedRoot | X509ChainStatusFlags.PartialChain;

    public static Oid ServerAuth => new("1.3.6.1.5.5.7.3.1");

    public static Oid ClientAuth => new("1.3.6.1.5.5.7.3.2");

    /// <summary>A copy without any private key, which outlives its source.</summary>
    public static X509Certificate2 Copy(X509Certificate certificate) => X509CertificateLoader.LoadCertificate(certificate.GetRawCertData());

    public static bool AreSame(X509Certificate2 first, X509Certificate2 second) => first.RawDataMemory.Span.SequenceEqual(second.RawDataMemory.Span);

    public static string Fingerprint(X509Certificate2 certificate) => certificate.GetCertHashString(HashAlgorithmName.SHA256);

    /// <summary>Null if the certificate is valid now; otherwise the end of a sentence about it.</summary>
    public static string? FaultOfDates(X509Certificate2 certificate)
    {
        var (from, to) = (certificate.NotBefore.ToUniversalTime(), certificate.NotAfter.ToUniversalTime());
        return DateTime.UtcNow is var now && now >= from && now <= to ? null : FormattableString.Invariant($"is valid only from {from:u} to {to:u}");
    }

    /// <summary>Copies of a certificate and of those among <paramref name="others"/> that are named as its issuers, nearest first.</summary>
    public static IReadOnlyList<X509Certificate2> InOrder(X509Certificate certificate, IEnumerable<X509Certificate2> others)
    {
        List<X509Certificate2> chain = [Copy(certificate)];
        var left = others.Where(other => !AreSame(other, chain[0])).ToList();
        while (left.FindIndex(other => other.SubjectName.RawData.AsSpan().SequenceEqual(chain[^1].IssuerName.RawData)) is >= 0 and var index)
        {
            chain.Add(Copy(left[index]));
            left.RemoveAt(index);
        }

        // Names may be spelt in more than one way, so a certificate that seems unrelated is still kept.
        return [.. chain, .. left.Select(Copy)];
    }

    /// <summary>A policy that trusts no root of the system's, and fetches nothing that a stranger's certificate points to.</summary>
    public static X509ChainPolicy OfflinePolicy() =>
        new() { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck, DisableCertificateDownloads = true };

    /// <summary>
    /// What is wrong with the path from a peer's certificate up to any of the anchors. An anchor may be that certificate itself,
    /// or an intermediate one. Merely sending an anchor along proves nothing: each signature on the way to it is checked.
    /// </summary>
    /// <param name="sent">The peer's own certificate, and then whatever it sent with it.</param>
    /// <param name="anchors">The trusted certificates.</param>
    /// <param name="usage">What the peer's certificate must be fit for.</param>
    public static X509ChainStatusFlags Verify(IReadOnlyList<X509Certificate2> sent, IReadOnlyList<X509Certificate2> anchors, Oid usage)
    {
        using var chain = new X509Chain { ChainPolicy = OfflinePolicy() };
        chain.ChainPolicy.ApplicationPolicy.Add(usage);
        chain.ChainPolicy.CustomTrustStore.AddRange(anchors.ToArray());
        chain.ChainPolicy.ExtraStore.AddRange((X509Certificate2[])[.. anchors, .. sent.Skip(1)]);
        try
        {
            chain.Build(sent[0]);
        }
        catch (CryptographicException)
        {
            return X509ChainStatusFlags.NotSignatureValid;
        }

        var faults = X509ChainStatusFlags.NoError;
        foreach (var element in chain.ChainElements)
        {
            var own = FlagsOf(element.ChainElementStatus);
            if (anchors.Any(anchor => AreSame(anchor, element.Certificate)))
            {
                return faults | (own & ~Unanchored);
            }

            faults |= own;
        }

        return X509ChainStatusFlags.UntrustedRoot;
    }

    public static X509ChainStatusFlags FlagsOf(X509ChainStatus[] statuses) => statuses.Aggregate(X509ChainStatusFlags.NoError, (all, status) => all | status.Status);
}
