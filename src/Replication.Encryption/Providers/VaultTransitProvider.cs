using System.Net;
using System.Text.Json;

namespace Replication.Encryption;

/// <summary>Has the Transit engine of HashiCorp Vault encrypt and decrypt, so that no key leaves it. Each field is one request, which blocks.</summary>
public sealed class VaultTransitProvider : IDisposable
{
    /// <summary>The <c>alg</c> of its fields.</summary>
    public const string Algorithm = "HASHICORP_VAULT_TRANSIT";

    private const int MostReplyBytes = 64 * 1024 * 1024;

    private readonly VaultTransitOptions _options;
    private readonly HttpClient _http;

    /// <summary>It makes no request until it is used.</summary>
    /// <exception cref="ArgumentException">The address is no HTTP URL, or would take the token beyond this machine in clear.</exception>
    public VaultTransitProvider(VaultTransitOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        _options = options.Fault is { } fault ? throw new ArgumentException(fault, nameof(options)) : options;

        // A redirect would take the token and the plaintext to wherever it says.
        _http = options.Handler is { } given
            ? new HttpClient(given, disposeHandler: false)
            : new HttpClient(new SocketsHttpHandler { AllowAutoRedirect = false, UseProxy = !options.Address.IsLoopback, PooledConnectionLifetime = TimeSpan.FromMinutes(5) });
        (_http.Timeout, _http.MaxResponseContentBufferSize) = (options.Timeout, MostReplyBytes);
    }

    /// <summary>Encrypts with the latest version of one of Vault's keys.</summary>
    public IEncrypter Encrypter(string keyId) => IsKeyName(keyId ?? throw new ArgumentNullException(nameof(keyId)))
        ? new KeyEncrypter(keyId, plainText => new EncryptionResult { Alg = Algorithm, Kid = keyId, Ciphertext = Ask("encrypt", keyId, "plaintext", Convert.ToBase64String(plainText), "ciphertext") })
        : throw new ArgumentException("The name of a Transit key has only letters, digits, underscores, dots and hyphens.", nameof(keyId));

    /// <summary>Decrypts with whichever key and version a field names.</summary>
    public IDecrypter Decrypter() => new AlgorithmDecrypter(Algorithm, encrypted => Envelopes.Required(encrypted.Kid, "kid") is var name && IsKeyName(name)
        ? Envelopes.Base64(Ask("decrypt", name, "ciphertext", Envelopes.Required(encrypted.Ciphertext, "ciphertext"), "plaintext"), "plaintext")
        : throw new CryptoKeyNotFoundException($"{Quoting.Quote(name)} cannot be the name of a Transit key."));

    /// <inheritdoc/>
    public void Dispose() => _http.Dispose();

    /// <summary>A name comes from a document, and becomes part of a path.</summary>
    private static bool IsKeyName(string name) => name.Length is > 0 and <= 512 && name[0] != '.' && name.All(each => char.IsAsciiLetterOrDigit(each) || each is '_' or '.' or '-');

    private static JsonElement Parse(HttpContent content)
    {
        try
        {
            using var reply = JsonDocument.Parse(content.ReadAsStream());
            return reply.RootElement.Clone();
        }
        catch (JsonException)
        {
            return default;
        }
    }

    private static CryptoException ErrorOf(HttpStatusCode status, JsonElement reply, string operation, string key)
    {
        var errors = JsonMembers.Find(reply, "errors") is { ValueKind: JsonValueKind.Array } list ? string.Join("; ", list.EnumerateArray()) : "";
        var message = FormattableString.Invariant($"Vault answered {(int)status} when asked to {operation} with the key {Quoting.Quote(key)}. {Quoting.Plain(errors, 300)}").TrimEnd();
        return (int)status switch
        {
            400 when errors.Contains("key not found", StringComparison.OrdinalIgnoreCase) => new CryptoKeyNotFoundException(message),
            400 when operation == "decrypt" => new InvalidCiphertextException(message),
            var code => new CryptoException(message) { IsTransient = code is 307 or 408 or 412 or 429 or 472 or 473 or >= 500 },
        };
    }

    private string Ask(string operation, string key, string inputName, string input, string outputName)
    {
        var body = JsonText.Write(writer =>
        {
            writer.WriteStartObject();
            writer.WriteString(inputName, input);
            writer.WriteEndObject();
        });
        var mount = string.Join('/', _options.Mount.Trim('/').Split('/').Select(Uri.EscapeDataString));
        using var request = new HttpRequestMessage(HttpMethod.Post, $"{_options.Address.AbsoluteUri.TrimEnd('/')}/v1/{mount}/{operation}/{key}")
        {
            Content = new ReadOnlyMemoryContent(body) { Headers = { ContentType = new("application/json") } },
        };
        request.Headers.Add("X-Vault-Token", _options.Token()?.Trim() is { Length: > 0 } token && token.All(each => each is > ' ' and <= '~') ? token : throw new CryptoException("The Vault token is empty or malformed."));
        if (_options.Namespace is { } name)
        {
            request.Headers.Add("X-Vault-Namespace", name);
        }

        try
        {
            using var response = _http.Send(request);
            var reply = Parse(response.Content);
            return response.StatusCode != HttpStatusCode.OK ? throw ErrorOf(response.StatusCode, reply, operation, key)
                : BlobFinder.StringOf(JsonMembers.Find(reply, "data"), outputName) is { Length: > 0 } output ? output
                : throw new CryptoException($"Vault's answer has no {outputName}. Check the address and the mount.");
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException or IOException)
        {
            throw new CryptoException($"Vault at {_options.Address.Authority} could not be reached. {error.Message}", error) { IsTransient = true };
        }
    }
}
