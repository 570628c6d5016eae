using System.Security.Cryptography;
using System.Text;

namespace Replication.Encryption;

/// <summary>SDK 2's AES-CBC, with an HMAC-SHA-256 under a second key. Java signed the Base64 of the vector and the ciphertext, and .NET their bytes.</summary>
internal sealed class LegacyAesDecrypter(string algorithm, int keyBytes, bool signsText, IKeyring keyring, Func<string, string> signingKeyName) : IDecrypter
{
    public string Algorithm => algorithm;

    public static IDecrypter[] All(IKeyring keyring, Func<string, string> signingKeyName) =>
    [
        new LegacyAesDecrypter("AES-256-HMAC-SHA256", 32, signsText: true, keyring, signingKeyName),
        new LegacyAesDecrypter("AES-128-HMAC-SHA256", 16, signsText: true, keyring, signingKeyName),
        new LegacyAesDecrypter("AES-256-CBC-HMAC-SHA256", 32, signsText: false, keyring, signingKeyName),
    ];

    public byte[] Decrypt(EncryptionResult encrypted)
    {
        var name = Envelopes.Required(encrypted.Kid, "kid");
        var (iv, ciphertext, signature) = (Envelopes.Base64(encrypted.Iv, "iv"), Envelopes.Base64(encrypted.Ciphertext, "ciphertext"), Envelopes.Base64(encrypted.Sig, "sig"));
        using var aes = Aes.Create();
        aes.SetKey(keyring.GetOrThrow(name).BytesOf(keyBytes));
        byte[] signed = [.. Encoding.UTF8.GetBytes(name + algorithm), .. signsText ? Encoding.UTF8.GetBytes(encrypted.Iv + encrypted.Ciphertext) : [.. iv, .. ciphertext]];
        var expected = HMACSHA256.HashData(keyring.GetOrThrow(signingKeyName(name)).Bytes, signed);
        return CryptographicOperations.FixedTimeEquals(expected, signature) ? AeadAes256CbcHmacSha512Cipher.DecryptCbc(aes, ciphertext, iv) : throw Envelopes.NotAuthentic();
    }
}
