namespace Replication.Encryption;

/// <summary>How a <see cref="VaultTransitProvider"/> reaches Vault.</summary>
/// <param name="address">Such as <c>https://vault.example.com:8200</c>.</param>
/// <param name="token">Is asked before each request, so that a token can be renewed.</param>
public sealed class VaultTransitOptions(Uri address, Func<string> token)
{
    /// <summary>The same, with one token for good.</summary>
    public VaultTransitOptions(Uri address, string token)
        : this(address, token is null ? throw new ArgumentNullException(nameof(token)) : () => token)
    {
    }

    /// <summary>Where Vault is.</summary>
    public Uri Address { get; } = address ?? throw new ArgumentNullException(nameof(address));

    /// <summary>The path at which the engine is enabled. The default is <c>transit</c>.</summary>
    public string Mount { get; init; } = "transit";

    /// <summary>The namespace, in an edition that has them.</summary>
    public string? Namespace { get; init; }

    /// <summary>The longest wait for one answer. The default is ten seconds.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>Whether <c>http://</c> is allowed beyond this machine, which shows the token and the plaintexts to the network.</summary>
    public bool AllowsInsecureHttp { get; init; }

    /// <summary>Sends the requests, for a private certificate authority or a client certificate. It must support synchronous calls, and is the caller's to dispose of.</summary>
    public HttpMessageHandler? Handler { get; init; }

    internal Func<string> Token { get; } = token ?? throw new ArgumentNullException(nameof(token));

    internal string? Fault => this switch
    {
        { Address: not { IsAbsoluteUri: true, Scheme: "http" or "https", UserInfo: "", Query: "", Fragment: "" } } => "Vault's address must be an http:// or https:// URL, with no credentials and no query.",
        { Address: { Scheme: "http", IsLoopback: false }, AllowsInsecureHttp: false } => "Beyond this machine, Vault's address must be https://, unless AllowsInsecureHttp is set.",
        _ when string.IsNullOrEmpty(Mount?.Trim('/')) => "The mount cannot be empty.",
        _ when Timeout <= TimeSpan.Zero || Timeout > TimeSpan.FromDays(1) => "The timeout must be above zero, and at most a day.",
        _ => null,
    };
}
