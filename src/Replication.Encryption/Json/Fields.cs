using System.Text.Json;

namespace Replication.Encryption;

/// <summary>Decrypts one field, so that whatever is wrong with it is a <see cref="DecryptionFailureException"/> that names it.</summary>
internal static class Fields
{
    public static JsonElement Decrypt(ICryptoManager manager, string name, JsonElement envelope)
    {
        try
        {
            return BodyCipher.ParsePlaintext(manager.Decrypt(EncryptionResult.FromJson(envelope)));
        }
        catch (CryptoException error)
        {
            var cause = error is DecryptionFailureException { InnerException: { } inner } ? inner : error;
            throw new DecryptionFailureException($"Could not decrypt the field {Quoting.Quote(name)}. {cause.Message}", cause) { IsTransient = error.IsTransient };
        }
    }

    public static DecryptionFailureException InClear(string name) => new(
        $"The field {Quoting.Quote(name)} should be encrypted, and is not. A property accepts that only with Migration = EncryptionMigration.FromUnencrypted.",
        new InvalidCiphertextException("The value is in clear."));
}
