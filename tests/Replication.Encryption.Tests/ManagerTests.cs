using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json;
using Replication.Client;

namespace Replication.Encryption.Tests;

public sealed class ManagerTests
{
    [NeedsFact(Needs.EncryptionVectors)]
    public void Every_published_vector_holds()
    {
        var vectors = JsonElement.Parse(File.ReadAllBytes(Needs.PathOf(Needs.EncryptionVectors)));

        Assert.Equal(["about", "aead", "legacyAes"], vectors.EnumerateObject().Select(member => member.Name));
        Assert.All([vectors.GetProperty("aead"), vectors.GetProperty("legacyAes")], list => Assert.NotEqual(0, list.GetArrayLength()));
        Assert.All(vectors.GetProperty("aead").EnumerateArray(), vector =>
        {
            var (cipher, key, plain) = (new AeadAes256CbcHmacSha512Cipher { NewIv = () => Hex(vector, "iv") }, Hex(vector, "key"), vector.GetProperty("plaintext").GetString()!);
            Assert.Equal(Hex(vector, "output"), cipher.Encrypt(key, Encoding.UTF8.GetBytes(plain), Hex(vector, "associatedData")));
            Assert.Equal(plain, Encoding.UTF8.GetString(cipher.Decrypt(key, Hex(vector, "output"), Hex(vector, "associatedData"))));
            if (vector.TryGetProperty("envelope", out var envelope) && envelope.GetProperty("kid").GetString() is { } name)
            {
                var provider = new AeadAes256CbcHmacSha512Provider(cipher, new Keyring(new Key(name, key)));
                var manager = DefaultCryptoManager.Builder().Decrypter(provider.Decrypter()).DefaultEncrypter(provider.Encrypter(name)).Build();
                Assert.True(JsonElement.DeepEquals(envelope, JsonElement.Parse(manager.Seal(plain).Text())));
                Assert.Equal((plain, true), (manager.Open(EncryptionResult.FromJson(envelope)), manager.IsMangled(vector.GetProperty("field").GetString()!)));
            }
        });
        Assert.All(vectors.GetProperty("legacyAes").EnumerateArray(), vector =>
        {
            var envelope = EncryptionResult.FromJson(vector.GetProperty("envelope"));
            var keyring = new Keyring(new Key(envelope.Kid!, Hex(vector, "encryptionKey")), new Key("signing", Hex(vector, "signingKey")));
            var manager = DefaultCryptoManager.Builder().EncryptedFieldNamePrefix("__crypt_").LegacyAesDecrypters(keyring, "signing").Build();
            Assert.Equal("message", manager.Demangle(vector.GetProperty("field").GetString()!));
            if (vector.GetProperty("expect").GetString() == "decrypts")
            {
                Assert.Equal(vector.GetProperty("plaintext").GetString(), manager.Open(envelope));
            }
            else
            {
                CannotDecrypt<InvalidCiphertextException>(() => manager.Open(envelope));
            }
        });

        static byte[] Hex(JsonElement vector, string name) => Convert.FromHexString(vector.GetProperty(name + "Hex").GetString()!);
    }

    [Fact]
    public void Any_change_to_a_ciphertext_is_found()
    {
        var sealedValue = Manager.Seal("\"a secret of two blocks\"");
        var bytes = Convert.FromBase64String(sealedValue.Ciphertext!);
        IEnumerable<byte[]> changed = [.. bytes.Select((each, i) => (byte[])[.. bytes[..i], (byte)(each ^ 1), .. bytes[(i + 1)..]]), .. bytes.Select((_, i) => bytes[..i]), [.. bytes, .. new byte[16]]];

        Assert.Equal("\"a secret of two blocks\"", Manager.Open(sealedValue));
        Assert.NotEqual(sealedValue.Ciphertext, Manager.Seal("\"a secret of two blocks\"").Ciphertext);
        Assert.All(changed, each => CannotDecrypt<InvalidCiphertextException>(() => Manager.Open(sealedValue with { Ciphertext = Convert.ToBase64String(each) })));
    }

    [Fact]
    public void Each_fault_has_its_named_error()
    {
        var (value, shortKey) = (Manager.Seal("1"), Over(new Keyring(new Key("main", new byte[32]))).Build());

        CannotDecrypt<InvalidCiphertextException>(() => Manager.Open(value with { Kid = "other" }));
        CannotDecrypt<InvalidCiphertextException>(() => Manager.Open(value with { Kid = null }));
        CannotDecrypt<InvalidCiphertextException>(() => Manager.Open(value with { Ciphertext = "not base64!" }));
        CannotDecrypt<CryptoKeyNotFoundException>(() => Manager.Open(value with { Kid = "gone" }));
        CannotDecrypt<DecrypterNotFoundException>(() => Manager.Open(value with { Alg = "ROT13" }));
        CannotDecrypt<InvalidCryptoKeyException>(() => shortKey.Open(value));
        CannotEncrypt<InvalidCryptoKeyException>(() => shortKey.Seal("1"));
        CannotEncrypt<CryptoKeyNotFoundException>(() => Over(Keys, "gone").Build().Seal("1"));
        CannotEncrypt<EncrypterNotFoundException>(() => DefaultCryptoManager.Builder().Build().Seal("1"));
        Assert.IsType<CouchbaseException>(CannotEncrypt<EncrypterNotFoundException>(() => Manager.Seal("1", "nobody")), exactMatch: false);
    }

    [Fact]
    public void An_encrypter_is_found_by_its_alias_or_its_key_and_none_is_registered_twice()
    {
        var provider = new AeadAes256CbcHmacSha512Provider(Keys);

        Assert.Equal("main main main other other", string.Join(' ', ((string?[])[null, "__DEFAULT__", "main", "second", "other"]).Select(alias => Manager.Seal("1", alias).Kid)));
        Assert.Throws<ArgumentException>(() => Over(Keys).Decrypter(provider.Decrypter()));
        Assert.Throws<ArgumentException>(() => Over(Keys).DefaultEncrypter(provider.Encrypter("other")));
        Assert.Throws<ArgumentException>(() => DefaultCryptoManager.Builder().Encrypter("__DEFAULT__", provider.Encrypter("other")));
        Assert.Throws<ArgumentException>(() => Over(Keys).EncryptedFieldNamePrefix(""));
    }

    [Fact]
    public void A_custom_algorithm_keeps_members_of_its_own()
    {
        var manager = DefaultCryptoManager.Builder().Decrypter(new Gcm()).DefaultEncrypter(new Gcm()).Build();
        var stored = EncryptionResult.FromJson(JsonElement.Parse(manager.Seal("[1,2]").Text()));

        Assert.Equal("[1,2]", manager.Open(stored));
        CannotDecrypt<AuthenticationTagMismatchException>(() => manager.Open(stored with { Iv = Convert.ToBase64String(new byte[12]) }));
    }

    [Theory]
    [InlineData("AES-256-HMAC-SHA256", 32, true)]
    [InlineData("AES-128-HMAC-SHA256", 16, true)]
    [InlineData("AES-256-CBC-HMAC-SHA256", 32, false)]
    public void Each_dialect_of_legacy_AES_is_read(string algorithm, int keyBytes, bool signsText)
    {
        using var aes = Aes.Create();
        aes.KeySize = 8 * keyBytes;
        var ciphertext = aes.EncryptCbc("\"old\""u8, aes.IV);
        var field = new EncryptionResult { Alg = algorithm, Kid = "clé", Iv = Convert.ToBase64String(aes.IV), Ciphertext = Convert.ToBase64String(ciphertext) };
        var manager = DefaultCryptoManager.Builder().LegacyAesDecrypters(new Keyring(new Key("clé", aes.Key), new Key("clé.sign", [1, 2, 3])), name => name + ".sign").Build();

        Assert.Equal("\"old\"", manager.Open(Signed(signsText)));
        CannotDecrypt<InvalidCiphertextException>(() => manager.Open(Signed(!signsText)));
        CannotDecrypt<InvalidCiphertextException>(() => manager.Open(Signed(signsText) with { Iv = Convert.ToBase64String(new byte[16]) }));
        CannotDecrypt<InvalidCiphertextException>(() => manager.Open(field));

        EncryptionResult Signed(bool asText) => field with
        {
            Sig = Convert.ToBase64String(HMACSHA256.HashData([1, 2, 3], [.. Encoding.UTF8.GetBytes("clé" + algorithm), .. asText ? Encoding.ASCII.GetBytes(field.Iv + field.Ciphertext) : [.. aes.IV, .. ciphertext]])),
        };
    }

    [Theory]
    [InlineData(1024)]
    [InlineData(2048)]
    public void Legacy_RSA_is_read_with_a_key_in_any_form(int bits)
    {
        using var rsa = RSA.Create(bits);
        using var certificate = new CertificateRequest("CN=test", rsa, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1).CreateSelfSigned(DateTimeOffset.UnixEpoch, DateTimeOffset.UnixEpoch.AddDays(1));
        var field = new EncryptionResult { Alg = "RSA-2048-OAEP-SHA1", Kid = "public", Ciphertext = Convert.ToBase64String(rsa.Encrypt("10"u8, RSAEncryptionPadding.OaepSHA1)) };
        var serialized = "<?xml version=\"1.0\" encoding=\"utf-16\"?>\n" + rsa.ToXmlString(true).Replace("<RSAKeyValue>", "<RSAParameters xmlns:xsd=\"http://www.w3.org/2001/XMLSchema\">\n  ", StringComparison.Ordinal)
            .Replace("RSAKeyValue", "RSAParameters", StringComparison.Ordinal);
        byte[][] forms =
        [
            rsa.ExportPkcs8PrivateKey(), rsa.ExportRSAPrivateKey(), Key.FromPkcs12("k", certificate.Export(X509ContentType.Pkcs12, "pw"), "pw").Bytes,
            .. ((string[])[rsa.ExportPkcs8PrivateKeyPem(), rsa.ExportRSAPrivateKeyPem(), rsa.ToXmlString(true), serialized]).Select(Encoding.UTF8.GetBytes),
        ];

        Assert.All(forms, form => Assert.Equal("10", With(form).Open(field)));
        Assert.All([[], [0x30, 0x82, 1], "<a"u8.ToArray(), Encoding.UTF8.GetBytes(rsa.ExportRSAPublicKeyPem())], (byte[] form) => CannotDecrypt<InvalidCryptoKeyException>(() => With(form).Open(field)));
        CannotDecrypt<InvalidCiphertextException>(() => With(forms[0]).Open(field with { Ciphertext = Convert.ToBase64String(new byte[bits / 8]) }));
        CannotDecrypt<CryptoKeyNotFoundException>(() => DefaultCryptoManager.Builder().LegacyRsaDecrypter(Keys).Build().Open(field));
        Assert.Throws<InvalidCryptoKeyException>(() => Key.FromPkcs12("k", certificate.Export(X509ContentType.Pkcs12, "pw"), "wrong"));

        static DefaultCryptoManager With(byte[] key) => DefaultCryptoManager.Builder().LegacyRsaDecrypter(new Keyring(new Key("private", key)), _ => "private").Build();
    }

    private sealed class Gcm : IEncrypter, IDecrypter
    {
        private static readonly byte[] Secret = RandomNumberGenerator.GetBytes(32);

        public string Algorithm => "GCM";

        public EncryptionResult Encrypt(byte[] plainText)
        {
            var (nonce, output, tag) = (RandomNumberGenerator.GetBytes(12), new byte[plainText.Length], new byte[16]);
            using var aes = new AesGcm(Secret, 16);
            aes.Encrypt(nonce, plainText, output, tag);
            return new EncryptionResult
            {
                Alg = Algorithm,
                Iv = Convert.ToBase64String(nonce),
                Ciphertext = Convert.ToBase64String(output),
                Extras = new Dictionary<string, JsonElement> { ["tag"] = JsonSerializer.SerializeToElement(tag) },
            };
        }

        public byte[] Decrypt(EncryptionResult encrypted)
        {
            var bytes = Convert.FromBase64String(encrypted.Ciphertext!);
            using var aes = new AesGcm(Secret, 16);
            aes.Decrypt(Convert.FromBase64String(encrypted.Iv!), bytes, encrypted.Extras["tag"].GetBytesFromBase64(), bytes);
            return bytes;
        }
    }
}
