using System.Net.Http.Headers;
using System.Text;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace Replication.Gateway;

/// <summary>What a provider's discovery document says.</summary>
internal sealed record ProviderMetadata(Uri? Authorization, Uri? Tokens, Uri? Keys, string[] Algorithms, bool TakesSecretInForm);

/// <summary>What a provider gives for a code or a refresh token.</summary>
internal sealed record ProviderTokens(string IdToken, string? RefreshToken, string? AccessToken, string? TokenType, long? ExpiresIn);

/// <summary>An entry of <c>oidc.providers</c>: an OpenID Connect provider, and this server as its client.</summary>
internal sealed class OidcProvider : TokenIssuer
{
    private static readonly string[] Keys =
    [
        .. CommonKeys, "validation_key", "callback_url", "scope", "include_access", "discovery_url", "disable_cfg_validation", "disable_callback_state",
        "allow_unsigned_provider_tokens", "Name", "IsDefault", "InsecureSkipVerify",
    ];

    private readonly Fetched<ProviderMetadata> _metadata = new();
    private readonly Uri _discovery;
    private readonly bool _checksIssuer;
    private readonly string? _secret;
    private readonly string _scope;

    public OidcProvider(string name, JsonFields fields)
        : base(name, fields.Only(Keys))
    {
        var fault = ClientId.Length == 0 ? fields.Fault("client_id", "cannot be empty")
            : name.Contains('_') || (fields.Filled("Name") ?? name) != name ? fields.Fault("Name", "must be the provider's key, and hold no underscore")
            : fields.Flag("InsecureSkipVerify") == true ? fields.Fault("InsecureSkipVerify", "is not supported: add the provider's certificate to those that the system trusts")
            : null;
        _discovery = fault is not null ? throw fault
            : fields.Url("discovery_url") ?? new Uri($"{fields.Url("issuer")?.AbsoluteUri.TrimEnd('/')}/.well-known/openid-configuration");
        _checksIssuer = fields.Flag("disable_cfg_validation") != true;
        (_secret, _scope) = (fields.Filled("validation_key"), string.Join(' ', fields.Texts("scope") is { Length: > 0 } scope ? scope : ["openid", "email"]));
        (CallbackUrl, ClaimsDefault) = (fields.Url("callback_url")?.OriginalString, fields.Flag("IsDefault") ?? false);
        (ShowsAccessToken, UsesState) = (fields.Flag("include_access") ?? false, fields.Flag("disable_callback_state") != true);
        MustSignOwnReplies = fields.Flag("allow_unsigned_provider_tokens") != true;
    }

    public string? CallbackUrl { get; }

    public bool ClaimsDefault { get; }

    public bool ShowsAccessToken { get; }

    public bool UsesState { get; }

    /// <summary>Whether even a token that comes straight from the provider needs a signature. A bearer token always does.</summary>
    public bool MustSignOwnReplies { get; }

    public Task<ProviderMetadata> DiscoverAsync(TimeProvider time) => _metadata.GetAsync(time, () => ProviderClient.AskAsync(Name, _discovery, fields => new ProviderMetadata(
        _checksIssuer && fields.Text("issuer") != Issuer ? throw fields.Fault("issuer", $"is not {Quoting.Quote(Issuer)}") : fields.Url("authorization_endpoint"),
        fields.Url("token_endpoint"),
        fields.Url("jwks_uri"),
        fields.Texts("id_token_signing_alg_values_supported") is { Length: > 0 } algorithms ? algorithms : ["RS256"],
        fields.Texts("token_endpoint_auth_methods_supported") is { } methods && methods.Contains("client_secret_post") && !methods.Contains("client_secret_basic"))));

    /// <summary>Where a user goes to log in.</summary>
    public async Task<string> LoginUrlAsync(string callback, string? state, bool wantsRefreshToken, TimeProvider time) => QueryHelpers.AddQueryString(
        ((await DiscoverAsync(time)).Authorization ?? throw Lacks("authorization_endpoint")).AbsoluteUri,
        new Dictionary<string, string?>
        {
            ["access_type"] = wantsRefreshToken ? "offline" : null,
            ["client_id"] = ClientId,
            ["prompt"] = wantsRefreshToken ? "consent" : null,
            ["redirect_uri"] = callback,
            ["response_type"] = "code",
            ["scope"] = _scope,
            ["state"] = state,
        });

    /// <summary>Trades the grant in a form for tokens.</summary>
    public async Task<ProviderTokens> RedeemAsync(Dictionary<string, string> form, TimeProvider time)
    {
        var metadata = await DiscoverAsync(time);
        return await ProviderClient.AskAsync(Name, metadata.Tokens ?? throw Lacks("token_endpoint"), ReadTokens, request =>
        {
            if (_secret is not null && !metadata.TakesSecretInForm)
            {
                var pair = $"{Uri.EscapeDataString(ClientId)}:{Uri.EscapeDataString(_secret)}";
                request.Headers.Authorization = new AuthenticationHeaderValue("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes(pair)));
            }
            else
            {
                form["client_id"] = ClientId;
                _ = _secret is not null && form.TryAdd("client_secret", _secret);
            }

            request.Content = new FormUrlEncodedContent(form);
        });
    }

    protected override async Task<JsonWebKey[]> KeysForAsync(JsonWebToken token, TimeProvider time)
    {
        var metadata = await DiscoverAsync(time);
        return metadata.Algorithms.Contains(token.Alg) ? await PublishedKeysAsync(metadata.Keys ?? throw Lacks("jwks_uri"), token, time) : [];
    }

    private static ProviderTokens ReadTokens(JsonFields fields) => new(
        fields.Filled("id_token") ?? throw fields.Fault("id_token", "is missing"),
        fields.Filled("refresh_token"),
        fields.Filled("access_token"),
        fields.Filled("token_type"),
        fields.Number("expires_in", mayBeText: true));

    private ReplicationException Lacks(string key) => HttpError.Unavailable($"The identity provider {Quoting.Quote(Name)} publishes no {key}.");
}
