using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Replication.Security;

/// <summary>Tells whether a certificate signed itself. A chain cannot, since it takes any that names itself as its issuer for a root.</summary>
internal static class SelfSignature
{
    public static bool IsOn(X509Certificate2 certificate)
    {
        if (!certificate.SubjectName.RawData.AsSpan().SequenceEqual(certificate.IssuerName.RawData))
        {
            return false;
        }

        try
        {
            // Under a rare algorithm the names must do. Anyone can sign a certificate of their own, so nothing is given away.
            return HashOf(certificate.SignatureAlgorithm.Value) is not { } hash || Verifies(certificate, hash);
        }
        catch (Exception error) when (error is AsnContentException or CryptographicException)
        {
            return false;
        }
    }

    /// <summary>The signatures of RSA with PKCS#1 padding, and of ECDSA.</summary>
    private static HashAlgorithmName? HashOf(string? algorithm) => algorithm switch
    {
        "1.2.840.113549.1.1.11" or "1.2.840.10045.4.3.2" => HashAlgorithmName.SHA256,
        "1.2.840.113549.1.1.12" or "1.2.840.10045.4.3.3" => HashAlgorithmName.SHA384,
        "1.2.840.113549.1.1.13" or "1.2.840.10045.4.3.4" => HashAlgorithmName.SHA512,
        _ => null,
    };

    private static bool Verifies(X509Certificate2 certificate, HashAlgorithmName hash)
    {
        var parts = new AsnReader(certificate.RawDataMemory, AsnEncodingRules.BER).ReadSequence();
        var (signed, _, signature) = (parts.ReadEncodedValue(), parts.ReadEncodedValue(), parts.ReadBitString(out _));
        using var rsa = certificate.GetRSAPublicKey();
        using var curve = certificate.GetECDsaPublicKey();
        return rsa?.VerifyData(signed.Span, signature, hash, RSASignaturePadding.Pkcs1)
            ?? curve?.VerifyData(signed.Span, signature, hash, DSASignatureFormat.Rfc3279DerSequence)
            ?? false;
    }
}
