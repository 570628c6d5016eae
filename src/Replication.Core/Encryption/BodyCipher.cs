using System.Buffers;
using System.Runtime.InteropServices;
using System.Text.Json;
using Replication.Encryption;

namespace Replication.Core;

/// <summary>Turns one body's encryptable properties into encrypted ones, or back. All else keeps its bytes.</summary>
internal sealed class BodyCipher
{
    private readonly PropertyEncryption _rules;
    private readonly PropertyLocation _document;
    private readonly bool _encrypts;
    private readonly List<object> _path = [];
    private bool _hasChanged;

    private BodyCipher(PropertyEncryption rules, CollectionName collection, string id, bool encrypts) =>
        (_rules, _document, _encrypts) = (rules, new PropertyLocation(collection.Scope, collection.Name, id, ""), encrypts);

    private ICryptoManager Manager => _rules.CryptoManager;

    private PropertyLocation Here => _document with
    {
        KeyPath = string.Concat(_path.Select((step, depth) => step is string name
            ? (depth > 0 ? "." : "") + string.Concat(name.Select(each => each is '.' or '[' or '\\' ? $"\\{each}" : $"{each}"))
            : FormattableString.Invariant($"[{step}]"))),
    };

    /// <exception cref="ReplicationException">It is a 503 if the manager's fault may pass.</exception>
    public static DocumentBody Encrypt(PropertyEncryption rules, CollectionName collection, string id, DocumentBody body) => new BodyCipher(rules, collection, id, encrypts: true).Rewrite(body);

    /// <inheritdoc cref="Encrypt"/>
    public static DocumentBody Decrypt(PropertyEncryption rules, CollectionName collection, string id, DocumentBody body) => new BodyCipher(rules, collection, id, encrypts: false).Rewrite(body);

    /// <summary>The parser's own message would quote the plaintext.</summary>
    public static JsonElement ParsePlaintext(byte[] json)
    {
        try
        {
            return System.Text.Unicode.Utf8.IsValid(json) ? JsonElement.Parse(json, JsonText.DocumentOptions) : throw new JsonException();
        }
        catch (JsonException)
        {
            throw new InvalidCiphertextException("The decrypted value is not JSON.");
        }
    }

    private static void WriteName(ArrayBufferWriter<byte> output, ReadOnlySpan<byte> escaped)
    {
        output.Write(output.WrittenSpan[^1] == '{' ? "\""u8 : ",\""u8);
        output.Write(escaped);
        output.Write("\":"u8);
    }

    private static void WriteName(ArrayBufferWriter<byte> output, string name) => WriteName(output, JsonEncodedText.Encode(name, JsonText.WriterOptions.Encoder).EncodedUtf8Bytes);

    private DocumentBody Rewrite(DocumentBody body)
    {
        try
        {
            using var parsed = JsonDocument.Parse(body.Json, JsonText.DocumentOptions);
            var output = new ArrayBufferWriter<byte>(body.Json.Length + 256);
            Write(parsed.RootElement, output);
            var changed = _hasChanged ? DocumentBody.Parse(output.WrittenMemory) : body;

            // A blob's content travels by itself, and only for a body that names it.
            return changed.Blobs.Count(blob => !blob.IsAttachment) == body.Blobs.Count(blob => !blob.IsAttachment)
                ? body with { Json = changed.Json }
                : throw new CryptoException("A blob cannot be within an encrypted value. Encrypt its content before saving it.");
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            var named = error is EncryptionFailureException or DecryptionFailureException && error.InnerException is CryptoException cause ? cause : error;
            var message = $"Could not {(_encrypts ? "encrypt" : "decrypt")} {(_path.Count > 0 ? $"the property {Quoting.Quote(Here.KeyPath)}" : "the document")}. "
                + $"{named.GetType().Name}: {Quoting.Plain(named.Message, 500)}";
            throw error is CryptoException { IsTransient: true } ? new ReplicationException(ErrorDomain.Http, 503, message, error) : new ReplicationException(DatabaseError.Crypto, message, error);
        }
    }

    private void Write(JsonElement value, ArrayBufferWriter<byte> output)
    {
        _ = _path.Count <= Limits.NestingDepth ? 0 : throw new InvalidCiphertextException("Its values are nested too deeply.");
        if (value.ValueKind == JsonValueKind.Object)
        {
            WriteObject(value, output);
        }
        else if (value.ValueKind == JsonValueKind.Array)
        {
            output.Write("["u8);
            foreach (var (index, item) in value.EnumerateArray().Index())
            {
                output.Write(index > 0 ? ","u8 : default);
                _path.Add(index);
                Write(item, output);
                _path.RemoveAt(_path.Count - 1);
            }

            output.Write("]"u8);
        }
        else
        {
            output.Write(JsonMarshal.GetRawUtf8Value(value));
        }
    }

    private void WriteObject(JsonElement value, ArrayBufferWriter<byte> output)
    {
        if (Encryptables.Is(value))
        {
            throw _encrypts
                ? new CryptoException("An encryptable value must be a property of an object. Make the whole array encryptable instead of its items.")
                : new InvalidCiphertextException("It came as an encryptable value in clear, which would pass for a decrypted one.");
        }

        output.Write("{"u8);
        foreach (var member in value.EnumerateObject())
        {
            var name = JsonMembers.NameOf(member);
            var isEncrypted = Manager.IsMangled(name);
            _path.Add(isEncrypted && !_encrypts ? Manager.Demangle(name) : name);
            var isDone = _encrypts ? TryEncrypt(value, member.Value, name, isEncrypted, output) : isEncrypted && TryDecrypt(value, member.Value, (string)_path[^1], output);
            if (!isDone)
            {
                WriteName(output, JsonMarshal.GetRawUtf8PropertyName(member));
                Write(member.Value, output);
            }

            _hasChanged |= isDone;
            _path.RemoveAt(_path.Count - 1);
        }

        output.Write("}"u8);
    }

    private bool TryEncrypt(JsonElement owner, JsonElement value, string name, bool isEncrypted, ArrayBufferWriter<byte> output)
    {
        if (!Encryptables.Is(value))
        {
            // A field that was stored undecrypted gives way to a new value of the app's.
            return isEncrypted && Encryptables.Is(JsonMembers.Find(owner, Manager.Demangle(name)));
        }

        if (JsonMembers.Find(value, Encryptables.ValueKey) is not { ValueKind: not JsonValueKind.Undefined } secret || value.GetPropertyCount() != 2)
        {
            throw new CryptoException($"An encryptable value has the members '{Encryptables.TypeKey}' and '{Encryptables.ValueKey}', and no others.");
        }

        var plain = new ArrayBufferWriter<byte>();
        Write(secret, plain);
        var encrypted = Manager.Encrypt(plain.WrittenSpan.ToArray(), _rules.ChooseEncrypter?.Invoke(Here));
        WriteName(output, Manager.Mangle(name));
        output.Write(JsonText.Write(encrypted.WriteTo).Span);
        return true;
    }

    private bool TryDecrypt(JsonElement owner, JsonElement value, string name, ArrayBufferWriter<byte> output)
    {
        var encrypted = EncryptionResult.FromJson(value);
        if (_rules.ShouldDecrypt?.Invoke(Here, encrypted) == false)
        {
            return false;
        }

        if (JsonMembers.Find(owner, name).ValueKind != JsonValueKind.Undefined)
        {
            throw new InvalidCiphertextException("The document has it both encrypted and in clear. Remove one of them.");
        }

        var secret = ParsePlaintext(Manager.Decrypt(encrypted));
        WriteName(output, name);
        output.Write("""{"@type":"encryptable","value":"""u8);
        Write(secret, output);
        output.Write("}"u8);
        return true;
    }
}
