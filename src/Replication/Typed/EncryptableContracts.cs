using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Replication.Encryption;

namespace Replication.Typed;

/// <summary>Stores a typed document's <see cref="EncryptedAttribute"/> properties as encryptable values, for the replicator to encrypt.</summary>
internal sealed class EncryptableContracts(IJsonTypeInfoResolver inner) : EncryptedContracts(inner)
{
    protected override void Adapt(JsonTypeInfo info, JsonPropertyInfo property, EncryptedAttribute mark, Lazy<JsonTypeInfo> plain)
    {
        var name = property.Name;
        property.CustomConverter = mark.Encrypter is null
            ? new Converter(property.PropertyType, name, mark, plain)
            : throw new InvalidOperationException($"The property {Quoting.Quote(name)} of {info.Type} names an encrypter, which a stored document cannot keep. Choose it with PropertyEncryption.ChooseEncrypter.");

        // Read as its default, it would be saved and pushed over the secret.
        Intercept(info, Encryptables.DefaultPrefix + name, (_, _) =>
            throw new DecryptionFailureException($"The property {Quoting.Quote(name)} is still encrypted, since it was pulled without being decrypted."));
    }

    private sealed class Converter(Type type, string name, EncryptedAttribute mark, Lazy<JsonTypeInfo> plain) : ValueWrapper(type)
    {
        public override object? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
        {
            var stored = JsonElement.ParseValue(ref reader);
            return Encryptables.Is(stored) && JsonMembers.Find(stored, Encryptables.ValueKey) is { ValueKind: not JsonValueKind.Undefined } value ? value.Deserialize(plain.Value)
                : mark.Migration == EncryptionMigration.FromUnencrypted ? stored.Deserialize(plain.Value)
                : throw new DecryptionFailureException($"The property {Quoting.Quote(name)} is not encrypted. To accept that, give it Migration = EncryptionMigration.FromUnencrypted.");
        }

        public override void Write(Utf8JsonWriter writer, object? value, JsonSerializerOptions options)
        {
            writer.WriteStartObject();
            writer.WriteString(Encryptables.TypeKey, Encryptables.TypeName);
            writer.WritePropertyName(Encryptables.ValueKey);
            JsonSerializer.Serialize(writer, value, plain.Value);
            writer.WriteEndObject();
        }
    }
}
