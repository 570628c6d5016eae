using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Replication.Encryption;

/// <summary>Gives each marked property its encrypted name and form, and watches its plain name.</summary>
internal sealed class EncryptingContracts(IJsonTypeInfoResolver inner, ICryptoManager manager) : EncryptedContracts(inner)
{
    protected override void Adapt(JsonTypeInfo info, JsonPropertyInfo property, EncryptedAttribute mark, Lazy<JsonTypeInfo> plain)
    {
        var name = property.Name;
        (property.Name, property.CustomConverter) = (manager.Mangle(name), new Converter(property.PropertyType, name, manager, mark.Encrypter, plain));
        if (mark.Migration == EncryptionMigration.FromUnencrypted)
        {
            var set = SetterOf((MemberInfo)property.AttributeProvider!);
            property.IsRequired = false;
            Intercept(info, name, (target, json) => set(target, json.Deserialize(plain.Value)));
        }
        else
        {
            Intercept(info, name, (_, _) => throw Fields.InClear(name));
        }
    }

    /// <summary>A constructor's parameter is bound to the encrypted name, so a plain value is set afterwards, whatever the property allows.</summary>
    private static Action<object, object?> SetterOf(MemberInfo member) =>
        member is PropertyInfo { SetMethod: not null } property ? property.SetValue
        : (member as FieldInfo ?? member.DeclaringType!.GetField($"<{member.Name}>k__BackingField", BindingFlags.Instance | BindingFlags.NonPublic)) is { } field ? field.SetValue
        : throw new InvalidOperationException($"To migrate from plaintext, {member.DeclaringType}.{member.Name} needs a setter, which may be private.");

    private sealed class Converter(Type type, string name, ICryptoManager manager, string? alias, Lazy<JsonTypeInfo> plain) : ValueWrapper(type)
    {
        /// <summary>Each level is a third longer than the one within it.</summary>
        private const int MostLevels = 16;

        /// <summary>Each value is serialized by itself, so the serializer's own count would never find a cycle.</summary>
        [ThreadStatic]
        private static int _levels;

        public override object? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            Fields.Decrypt(manager, name, JsonElement.ParseValue(ref reader)).Deserialize(plain.Value);

        public override void Write(Utf8JsonWriter writer, object? value, JsonSerializerOptions options)
        {
            try
            {
                var json = ++_levels <= MostLevels
                    ? JsonSerializer.SerializeToUtf8Bytes(value, plain.Value)
                    : throw new JsonException($"Encrypted fields lie more than {MostLevels} deep within each other, or form a cycle.");
                manager.Encrypt(json, alias).WriteTo(writer);
            }
            finally
            {
                _levels--;
            }
        }
    }
}
