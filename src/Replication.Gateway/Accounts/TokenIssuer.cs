using System.Text.Json;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace Replication.Gateway;

/// <summary>What a good token says of its bearer.</summary>
internal sealed record TokenIdentity(string User, string? Email, string[] Roles, string[] Channels, DateTimeOffset Expires);

/// <summary>Someone whose signed tokens a database accepts, and how their claims become a user.</summary>
internal abstract class TokenIssuer
{
    /// <summary>Public-key algorithms only: with any other, a published key could sign.</summary>
    protected static readonly string[] Algorithms = ["RS256", "RS384", "RS512", "ES256", "ES384", "ES512", "PS256", "PS384", "PS512"];

    protected static readonly string[] CommonKeys = ["issuer", "client_id", "register", "user_prefix", "disable_session", "username_claim", "roles_claim", "channels_claim"];

    private static readonly JsonWebTokenHandler Handler = new();

    /// <summary>How far an issuer's clock may be ahead of ours.</summary>
    private static readonly TimeSpan Leeway = TimeSpan.FromMinutes(1);

    private readonly Fetched<JsonWebKey[]> _published = new();
    private readonly string? _prefix;
    private readonly string? _usernameClaim;
    private readonly string? _rolesClaim;
    private readonly string? _channelsClaim;

    protected TokenIssuer(string name, JsonFields fields)
    {
        (Name, Issuer) = (name, fields.Filled("issuer") ?? throw fields.Fault("issuer", "is missing"));
        ClientId = fields.Text("client_id") ?? throw fields.Fault("client_id", "is missing");
        (Registers, MakesSessions) = (fields.Flag("register") ?? false, fields.Flag("disable_session") != true);
        (_usernameClaim, _rolesClaim, _channelsClaim) = (fields.Filled("username_claim"), fields.Filled("roles_claim"), fields.Filled("channels_claim"));
        _prefix = fields.Filled("user_prefix") ?? (_usernameClaim is not null ? null : Issuer.Split("://", 2) is [_, var place] ? Escape(place) : name);
        if (_prefix is not null && !AccountName.IsValid($"{_prefix}_0"))
        {
            throw fields.Fault("user_prefix", "must be set to something that can begin a user's name");
        }
    }

    public string Name { get; }

    public string Issuer { get; }

    /// <summary>The audience that a token must have; empty for any.</summary>
    public string ClientId { get; }

    /// <summary>Whether a good token creates its user.</summary>
    public bool Registers { get; }

    public bool MakesSessions { get; }

    protected bool IgnoresExpiry { get; init; }

    /// <summary>Reads a token without trusting it.</summary>
    /// <exception cref="ReplicationException">It is not a JSON Web Token (401).</exception>
    public static JsonWebToken Parse(string text)
    {
        try
        {
            return Handler.ReadJsonWebToken(text) is { IsEncrypted: false, Issuer: not null, Audiences: not null } token ? token : throw Refuse("it is encrypted");
        }
        catch (Exception error) when (error is ArgumentException or SecurityTokenException or JsonException or FormatException or InvalidOperationException)
        {
            throw Refuse("it is not a JSON Web Token");
        }
    }

    public static ReplicationException Refuse(string cause) => HttpError.Unauthorized($"The token is refused: {cause}.");

    public bool IsAddressedBy(JsonWebToken token) => token.Issuer == Issuer && (ClientId.Length == 0 || token.Audiences.Contains(ClientId));

    /// <exception cref="ReplicationException">The token is not good (401), or the keys cannot be had (503).</exception>
    public async Task<TokenIdentity> VerifyAsync(JsonWebToken token, TimeProvider time, bool needsSignature = true)
    {
        if (!IsAddressedBy(token))
        {
            throw Refuse("its issuer or audience is wrong");
        }

        if (needsSignature && !await IsSignedAsync(token, time))
        {
            throw Refuse("its signature is not by one of the issuer's keys and algorithms");
        }

        try
        {
            return Identify(JsonElement.Parse(Base64UrlEncoder.DecodeBytes(token.EncodedPayload)), time.GetUtcNow());
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException or ArgumentException)
        {
            throw Refuse("a claim has the wrong type");
        }
    }

    protected static bool Fits(JsonWebKey key, JsonWebToken token) =>
        (string.IsNullOrEmpty(token.Kid) || key.Kid == token.Kid) && (string.IsNullOrEmpty(key.Alg) || key.Alg == token.Alg) && key.Use is null or "" or "sig";

    /// <summary>The keys that may have signed a token; none if its algorithm is not allowed.</summary>
    protected abstract Task<JsonWebKey[]> KeysForAsync(JsonWebToken token, TimeProvider time);

    /// <summary>A key that is not known yet may be one that the issuer has just begun to use.</summary>
    protected Task<JsonWebKey[]> PublishedKeysAsync(Uri url, JsonWebToken token, TimeProvider time) => _published.GetAsync(
        time,
        () => ProviderClient.AskAsync(Name, url, set => Array.ConvertAll(set.Items("keys"), key => new JsonWebKey(key.Json))),
        keys => Array.Exists(keys, key => Fits(key, token)));

    /// <summary>As in a query string, which is how Sync Gateway names the same user.</summary>
    private static string Escape(string text) => Uri.EscapeDataString(text).Replace("%20", "+", StringComparison.Ordinal);

    private static JsonElement? Claim(JsonElement claims, string? name) =>
        name is not null && claims.TryGetProperty(name, out var value) && value.ValueKind != JsonValueKind.Null ? value : null;

    private static DateTimeOffset? TimeIn(JsonElement claims, string name) =>
        Claim(claims, name) is { } value ? DateTimeOffset.UnixEpoch.AddSeconds(Math.Clamp(value.GetDouble(), 0, 1e11)) : null;

    private static string[] NamesIn(JsonElement claims, string? name, Predicate<string> isValid)
    {
        string[] names = Claim(claims, name) switch
        {
            null => [],
            { ValueKind: JsonValueKind.Array } list => [.. list.EnumerateArray().Select(item => item.GetString() ?? throw new FormatException())],
            { } single => [single.GetString()!],
        };

        // Providers list groups that mean nothing here, such as "/staff". Those grant nothing, and do not bar the login.
        return Array.FindAll(names, isValid);
    }

    private async Task<bool> IsSignedAsync(JsonWebToken token, TimeProvider time)
    {
        var keys = Algorithms.Contains(token.Alg) ? Array.FindAll(await KeysForAsync(token, time), key => Fits(key, token)) : [];

        // The claims are checked apart, by our own clock and also where no signature is needed.
#pragma warning disable CA5404
        var signatureOnly = new TokenValidationParameters
        {
            IssuerSigningKeys = keys,
            ValidAlgorithms = Algorithms,
            ValidateIssuer = false,
            ValidateAudience = false,
            ValidateLifetime = false,
        };
#pragma warning restore CA5404
        return keys.Length > 0 && (await Handler.ValidateTokenAsync(token, signatureOnly)).IsValid;
    }

    private TokenIdentity Identify(JsonElement claims, DateTimeOffset now)
    {
        var expires = TimeIn(claims, "exp") ?? DateTimeOffset.UnixEpoch;
        if (!IgnoresExpiry && (expires <= now || TimeIn(claims, "nbf") > now + Leeway))
        {
            throw Refuse("it has expired, has no expiry, or is not valid yet");
        }

        var subject = Claim(claims, "sub")?.GetString() is { Length: > 0 } given ? given : throw Refuse("it has no subject");
        var own = _usernameClaim is null ? subject : Claim(claims, _usernameClaim) switch
        {
            { ValueKind: JsonValueKind.Number } number => number.GetRawText(),
            var other => other?.GetString() is { Length: > 0 } text ? text : throw Refuse($"it lacks the claim {Quoting.Quote(_usernameClaim)}"),
        };
        var user = _prefix is null ? Escape(own) : $"{_prefix}_{Escape(own)}";
        var email = Claim(claims, "email") is { ValueKind: JsonValueKind.String } address && AccountName.IsEmail(address.GetString()!) ? address.GetString() : null;
        return AccountName.CanSignIn(user)
            ? new TokenIdentity(user, email, NamesIn(claims, _rolesClaim, AccountName.IsValid), NamesIn(claims, _channelsClaim, ChannelName.IsValid), expires)
            : throw Refuse($"{Quoting.Quote(user)} cannot name its user");
    }
}
