using System.Security.Cryptography;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace Replication.Gateway;

/// <summary>An entry of <c>local_jwt</c>: an issuer whose keys, or their address, are in the settings.</summary>
internal sealed class LocalIssuer : TokenIssuer
{
    private readonly string[] _algorithms;
    private readonly JsonWebKey[] _keys;
    private readonly Uri? _keysUrl;

    public LocalIssuer(string name, JsonFields fields)
        : base(name, fields.Only([.. CommonKeys, "algorithms", "keys", "jwks_uri", "skip_expiry_check"]))
    {
        IgnoresExpiry = fields.Flag("skip_expiry_check") ?? false;
        _algorithms = fields.Texts("algorithms") is { Length: > 0 } given && !given.Except(Algorithms).Any() ? given
            : throw fields.Fault("algorithms", $"must list some of {string.Join(", ", Algorithms)}");
        var keys = fields.Items("keys");
        (_keys, _keysUrl) = (Array.ConvertAll(keys, key => ReadKey(key, needsId: keys.Length > 1)), fields.Url("jwks_uri"));
        if ((_keys.Length == 0) == (_keysUrl is null))
        {
            throw fields.Fault("keys", "or jwks_uri must be given, and not both");
        }
    }

    protected override async Task<JsonWebKey[]> KeysForAsync(JsonWebToken token, TimeProvider time) =>
        !_algorithms.Contains(token.Alg) ? [] : _keysUrl is null ? _keys : await PublishedKeysAsync(_keysUrl, token, time);

    private static JsonWebKey ReadKey(JsonFields fields, bool needsId)
    {
        var fault = fields.Keys.Intersect(["d", "p", "q", "dp", "dq", "qi", "k"]).FirstOrDefault() is { } secret ? fields.Fault(secret, "is secret: give only the public key")
            : !Algorithms.Contains(fields.Text("alg")) ? fields.Fault("alg", $"must be one of {string.Join(", ", Algorithms)}")
            : needsId && fields.Filled("kid") is null ? fields.Fault("kid", "is needed when there are several keys")
            : null;
        try
        {
            var key = fault is null ? new JsonWebKey(fields.Json) : throw fault;
            using var verifier = new AsymmetricSignatureProvider(key, key.Alg);

            // The key's numbers are looked at only when it is first used.
            verifier.Verify([0], [0]);
            return key;
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException or InvalidOperationException or FormatException or CryptographicException or SecurityTokenException)
        {
            throw fields.Fault("kty", "and the fields beside it are not a public key for that algorithm");
        }
    }
}
