using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Encryption;

/// <summary>The encrypted fields of one JSON object, under their plain names. From <see cref="EncryptionExtensions.Crypto"/>.</summary>
public sealed class JsonObjectCrypto
{
    private readonly JsonObject _json;
    private readonly ICryptoManager _manager;
    private readonly string? _alias;

    internal JsonObjectCrypto(JsonObject json, ICryptoManager manager, string? alias) => (_json, _manager, _alias) = (json, manager, alias);

    /// <summary>The plain names of the fields that are encrypted.</summary>
    public IReadOnlyList<string> EncryptedFieldNames => [.. _json.Select(member => member.Key).Where(_manager.IsMangled).Select(_manager.Demangle)];

    /// <summary>The same, for another object.</summary>
    public JsonObjectCrypto WithObject(JsonObject json) => new(json ?? throw new ArgumentNullException(nameof(json)), _manager, _alias);

    /// <summary>The same, writing with the encrypter of an alias, or for null with the default.</summary>
    public JsonObjectCrypto WithEncrypter(string? alias) => new(_json, _manager, alias);

    /// <summary>Whether the object has that field encrypted.</summary>
    public bool HasEncryptedField(string name) => _json.ContainsKey(_manager.Mangle(name));

    /// <summary>Sets an encrypted field, and removes a plain one of that name. If it fails, the object is as it was.</summary>
    /// <param name="name">The plain name.</param>
    /// <param name="value">Any JSON. Strings, numbers and Booleans convert by themselves, and an object of a class through <c>JsonSerializer.SerializeToNode</c>.</param>
    /// <exception cref="EncryptionFailureException">It could not be encrypted.</exception>
    public JsonObjectCrypto Put(string name, JsonNode? value)
    {
        var plain = value is null ? "null"u8.ToArray() : JsonText.Write(writer => value.WriteTo(writer)).ToArray();
        _json[_manager.Mangle(name)] = JsonNode.Parse(JsonText.Write(_manager.Encrypt(plain, _alias).WriteTo).Span);
        _json.Remove(name);
        return this;
    }

    /// <summary>A field's value, or null if it is null or absent. Fields that are encrypted within it stay so.</summary>
    /// <exception cref="DecryptionFailureException">It could not be decrypted, or is there only in clear.</exception>
    public JsonNode? Get(string name) => !_json.TryGetPropertyValue(_manager.Mangle(name), out var envelope)
        ? (_json.ContainsKey(name) ? throw Fields.InClear(name) : null)
        : JsonNode.Parse(Fields.Decrypt(_manager, name, JsonElement.Parse(envelope?.ToJsonString() ?? "null")).GetRawText(), documentOptions: JsonText.DocumentOptions);

    /// <summary>As <see cref="Get"/>, for a field that holds a string.</summary>
    /// <exception cref="InvalidOperationException">It holds something else.</exception>
    public string? GetString(string name) => Get(name)?.GetValue<string>();

    /// <summary>Removes an encrypted field, and tells whether it was there.</summary>
    public bool Remove(string name) => _json.Remove(_manager.Mangle(name));
}
