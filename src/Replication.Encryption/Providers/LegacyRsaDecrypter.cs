using System.Security.Cryptography;
using System.Text;

namespace Replication.Encryption;

/// <summary>SDK 2's RSA with OAEP and SHA-1. Despite the name, its keys can have any size.</summary>
internal sealed class LegacyRsaDecrypter(IKeyring keyring, Func<string, string> privateKeyName) : IDecrypter
{
    public string Algorithm => "RSA-2048-OAEP-SHA1";

    public byte[] Decrypt(EncryptionResult encrypted)
    {
        var (name, ciphertext) = (Envelopes.Required(encrypted.Kid, "kid"), Envelopes.Base64(encrypted.Ciphertext, "ciphertext"));
        using var rsa = RSA.Create();
        Import(rsa, keyring.GetOrThrow(privateKeyName(name)));
        try
        {
            return rsa.Decrypt(ciphertext, RSAEncryptionPadding.OaepSHA1);
        }
        catch (CryptographicException)
        {
            throw Envelopes.NotAuthentic();
        }
    }

    /// <summary>A parser's message could quote the key, and so is not kept.</summary>
    private static void Import(RSA rsa, IKey key)
    {
        try
        {
            var bytes = key.Bytes;
            var text = bytes is [0x30, >= 0x80, ..] ? PemEncoding.WriteString(IsPkcs8(bytes) ? "PRIVATE KEY" : "RSA PRIVATE KEY", bytes) : Encoding.UTF8.GetString(bytes).Trim('\uFEFF').Trim();
            if (text.StartsWith('<'))
            {
                rsa.FromXmlString(text.Replace("RSAParameters", "RSAKeyValue", StringComparison.Ordinal));
            }
            else
            {
                rsa.ImportFromPem(text);
            }

            CryptographicOperations.ZeroMemory(rsa.ExportRSAPrivateKey());
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException or FormatException or System.Xml.XmlException or System.Formats.Asn1.AsnContentException)
        {
            throw new InvalidCryptoKeyException($"The key {Quoting.Quote(key.Id)} is not a private RSA key in PEM, PKCS#8, PKCS#1 or XML.");
        }
    }

    /// <summary>After its version, PKCS#8 names an algorithm, where PKCS#1 has the modulus.</summary>
    private static bool IsPkcs8(byte[] der)
    {
        var fields = new System.Formats.Asn1.AsnReader(der, System.Formats.Asn1.AsnEncodingRules.BER).ReadSequence();
        fields.ReadInteger();
        return fields.PeekTag().IsConstructed;
    }
}
