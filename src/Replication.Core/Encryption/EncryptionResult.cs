using System.Collections.ObjectModel;
using System.Text.Json;
using Replication.Core;

namespace Replication.Encryption;

/// <summary>The object that stands in a document for an encrypted value.</summary>
public sealed record EncryptionResult
{
    /// <summary>The algorithm, by which its decrypter is found.</summary>
    public required string Alg { get; init; }

    /// <summary>The name of the key.</summary>
    public string? Kid { get; init; }

    /// <summary>The encrypted value, usually in Base64.</summary>
    public string? Ciphertext { get; init; }

    /// <summary>The initialization vector, for an algorithm that keeps it apart.</summary>
    public string? Iv { get; init; }

    /// <summary>The signature, for an algorithm that keeps it apart.</summary>
    public string? Sig { get; init; }

    /// <summary>Any further members that a custom algorithm needs.</summary>
    public IReadOnlyDictionary<string, JsonElement> Extras { get; init; } = ReadOnlyDictionary<string, JsonElement>.Empty;

    /// <summary>Reads the value of an encrypted field.</summary>
    /// <exception cref="InvalidCiphertextException">It is not an object with an <c>alg</c>, or one of the usual members is no string.</exception>
    public static EncryptionResult FromJson(JsonElement json)
    {
        var members = new Dictionary<string, JsonElement>();
        if (json.ValueKind == JsonValueKind.Object)
        {
            foreach (var member in json.EnumerateObject())
            {
                members[JsonMembers.NameOf(member)] = member.Value;
            }
        }

        return new EncryptionResult
        {
            Alg = Take("alg") ?? throw new InvalidCiphertextException("The encrypted field is not an object with an 'alg'."),
            Kid = Take("kid"),
            Ciphertext = Take("ciphertext"),
            Iv = Take("iv"),
            Sig = Take("sig"),
            Extras = members.ToDictionary(member => member.Key, member => member.Value.Clone()),
        };

        string? Take(string name) => !members.Remove(name, out var value) || value.ValueKind == JsonValueKind.Null ? null
            : BlobFinder.StringOf(json, name) ?? throw new InvalidCiphertextException($"The '{name}' of the encrypted field is not a string.");
    }

    /// <summary>Writes it as the value of an encrypted field.</summary>
    public void WriteTo(Utf8JsonWriter writer)
    {
        ArgumentNullException.ThrowIfNull(writer);
        writer.WriteStartObject();
        foreach (var (name, text) in new[] { ("alg", Alg), ("kid", Kid), ("ciphertext", Ciphertext), ("iv", Iv), ("sig", Sig) }.Where(member => member.Item2 is not null))
        {
            writer.WriteString(name, text);
        }

        foreach (var (name, value) in Extras)
        {
            writer.WritePropertyName(name);
            value.WriteTo(writer);
        }

        writer.WriteEndObject();
    }
}
