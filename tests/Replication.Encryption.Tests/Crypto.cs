using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Encryption.Tests;

/// <summary>What the tests share.</summary>
internal static class Crypto
{
    public static readonly TimeSpan Deadline = TimeSpan.FromSeconds(60);

    public static Keyring Keys { get; } = new(Key.Generate("main"), Key.Generate("other"));

    public static DefaultCryptoManager Manager { get; } = Over(Keys).Encrypter("second", new AeadAes256CbcHmacSha512Provider(Keys).Encrypter("other")).Build();

    public static CryptoManagerBuilder Over(IKeyring keyring, string key = "main")
    {
        var provider = new AeadAes256CbcHmacSha512Provider(keyring);
        return DefaultCryptoManager.Builder().Decrypter(provider.Decrypter()).DefaultEncrypter(provider.Encrypter(key));
    }

    public static string Json(string text) => text.Replace('\'', '"');

    public static EncryptionResult Seal(this ICryptoManager manager, string json, string? alias = null) => manager.Encrypt(Encoding.UTF8.GetBytes(json), alias);

    public static string Open(this ICryptoManager manager, EncryptionResult encrypted) => Encoding.UTF8.GetString(manager.Decrypt(encrypted));

    public static string Open(this ICryptoManager manager, JsonNode? envelope) => manager.Open(EncryptionResult.FromJson(JsonElement.Parse(envelope!.ToJsonString())));

    public static string Text(this EncryptionResult encrypted) => Encoding.UTF8.GetString(Core.JsonText.Write(encrypted.WriteTo).Span);

    public static DecryptionFailureException CannotDecrypt<TCause>(Func<object?> read)
    {
        var error = Assert.Throws<DecryptionFailureException>(read);
        Assert.IsType<TCause>(error.InnerException);
        return error;
    }

    public static EncryptionFailureException CannotEncrypt<TCause>(Func<object?> write)
    {
        var error = Assert.Throws<EncryptionFailureException>(write);
        Assert.IsType<TCause>(error.InnerException);
        return error;
    }
}

/// <summary>A folder that goes with the test.</summary>
public abstract class FolderTest : IDisposable
{
    protected string Folder { get; } = Directory.CreateTempSubdirectory("replication-test-").FullName;

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }
}
