using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Gateway;

/// <summary>The part of a database's settings that says how callers sign in.</summary>
internal sealed class AuthSettings
{
    private static readonly ConditionalWeakTable<DatabaseConfig, AuthSettings> Known = [];

    private readonly Dictionary<string, OidcProvider> _providers;
    private readonly string? _defaultProvider;

    private AuthSettings(JsonFields fields)
    {
        AllowsEmptyPassword = fields.Flag("allow_empty_password") ?? false;
        TakesPasswords = fields.Flag("disable_password_auth") != true;
        SendsChallenge = (fields.Flag("send_www_authenticate_header") ?? true) && TakesPasswords;
        (CookieIsSecure, CookieIsHttpOnly) = (fields.Flag("session_cookie_secure"), fields.Flag("session_cookie_http_only") ?? false);
        CookieName = fields.Filled("session_cookie_name") ?? "SyncGatewaySession";
        if (!CookieName.All(c => char.IsAsciiLetterOrDigit(c) || "!#$%&'*+-.^_`|~".Contains(c)))
        {
            throw fields.Fault("session_cookie_name", "holds a character that a cookie's name cannot");
        }

        var oidc = fields.Child("oidc")?.Only("providers", "default_provider");
        _providers = oidc?.Children("providers").ToDictionary(each => each.Name, each => new OidcProvider(each.Name, each.Fields)) ?? [];
        _defaultProvider = oidc?.Filled("default_provider") ?? _providers.Values.FirstOrDefault(provider => provider.ClaimsDefault || _providers.Count == 1)?.Name;
        if (oidc is not null && (_providers.Count == 0 || (_defaultProvider is not null && !_providers.ContainsKey(_defaultProvider))))
        {
            throw _providers.Count == 0 ? oidc.Fault("providers", "must name at least one provider") : oidc.Fault("default_provider", "is not one of the providers");
        }

        Issuers = [.. _providers.Values, .. fields.Children("local_jwt").Select(each => new LocalIssuer(each.Name, each.Fields))];
    }

    public bool AllowsEmptyPassword { get; }

    public bool TakesPasswords { get; }

    /// <summary>Whether a 401 invites Basic authentication.</summary>
    public bool SendsChallenge { get; }

    public string CookieName { get; }

    /// <summary>Null for secure whenever the request came over TLS.</summary>
    public bool? CookieIsSecure { get; }

    public bool CookieIsHttpOnly { get; }

    /// <summary>All whose bearer tokens are accepted.</summary>
    public IReadOnlyList<TokenIssuer> Issuers { get; }

    /// <summary>Reads its own keys and passes over the rest. It contacts no provider.</summary>
    /// <exception cref="ReplicationException">A setting is not valid (400).</exception>
    public static AuthSettings Read(JsonObject config) => new(new JsonFields(JsonElement.Parse(config.ToJsonString())));

    /// <summary>Those in force. They hold the providers' keys, which are so fetched again after any change of the settings.</summary>
    public static AuthSettings Of(GatewayDatabase database) => Known.GetValue(database.Setup.Config, static config => Read(config.ToJson()));

    /// <summary>The provider of a name, or for null the default one.</summary>
    /// <exception cref="ReplicationException">There is none (400).</exception>
    public OidcProvider Provider(string? name) => (name ?? _defaultProvider) is { } chosen && _providers.TryGetValue(chosen, out var provider) ? provider
        : throw HttpError.BadRequest(
            _providers.Count == 0 ? "This database has no OpenID Connect provider."
            : name is null ? "This database has no default provider. Name one in the parameter provider."
            : $"This database has no provider named {Quoting.Quote(name)}.");

    public bool IsDefault(OidcProvider provider) => provider.Name == _defaultProvider;

    /// <summary>Asks each OpenID Connect provider to describe itself, so that a wrong address shows before the settings are taken.</summary>
    /// <exception cref="ReplicationException">One does not answer as it should (400).</exception>
    public async Task CheckProvidersAsync()
    {
        try
        {
            await Task.WhenAll(_providers.Values.Select(provider => provider.DiscoverAsync(TimeProvider.System)));
        }
        catch (ReplicationException error)
        {
            throw HttpError.BadRequest(error.Message);
        }
    }
}
