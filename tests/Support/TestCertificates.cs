using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Replication.Testing;

/// <summary>Certificates made apart from the product's code, each with its key.</summary>
public static class TestCertificates
{
    public const string ServerUsage = "1.3.6.1.5.5.7.3.1";
    public const string ClientUsage = "1.3.6.1.5.5.7.3.2";

    /// <param name="name">The common name.</param>
    /// <param name="issuer">Who is named as the signer; null for itself.</param>
    /// <param name="isAuthority">Whether it may sign others.</param>
    /// <param name="days">How long from now it is valid; below zero, it has expired.</param>
    /// <param name="host">The host that it is for.</param>
    /// <param name="usage">Its only use; null for any.</param>
    /// <param name="isForged">Whether a stranger's key signs in the signer's name.</param>
    public static X509Certificate2 Make(
        string name, X509Certificate2? issuer = null, bool isAuthority = false, int days = 30, string host = "127.0.0.1", string? usage = null, bool isForged = false)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var other = isForged ? ECDsa.Create(ECCurve.NamedCurves.nistP256) : issuer?.GetECDsaPrivateKey();
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        var hosts = new SubjectAlternativeNameBuilder();
        if (IPAddress.TryParse(host, out var address))
        {
            hosts.AddIpAddress(address);
        }
        else
        {
            hosts.AddDnsName(host);
        }

        request.CertificateExtensions.Add(hosts.Build());
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(isAuthority, false, 0, critical: true));
        if (usage is not null)
        {
            request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension([new Oid(usage)], critical: false));
        }

        var (signer, now) = (X509SignatureGenerator.CreateForECDsa(other ?? key), DateTimeOffset.UtcNow);
        using var made = request.Create(issuer?.SubjectName ?? request.SubjectName, signer, now.AddDays(-60), now.AddDays(days), [1, .. Guid.NewGuid().ToByteArray()]);
        return made.CopyWithPrivateKey(key);
    }

    /// <summary>The certificates, and the first one's key.</summary>
    public static string Pem(params X509Certificate2[] chain) =>
        string.Join('\n', [.. chain.Select(each => each.ExportCertificatePem()), chain[0].GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem()]);
}
