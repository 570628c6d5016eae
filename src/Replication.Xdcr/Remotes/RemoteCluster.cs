namespace Replication.Xdcr;

/// <summary>A reference: how to reach another cluster's manage port.</summary>
/// <param name="Uuid">The other cluster's, which never changes.</param>
/// <param name="Name">What it is called here.</param>
/// <param name="Hostname">Its host and port.</param>
/// <param name="SecureType">As Couchbase spells it: none, half or full.</param>
/// <param name="Login">What to sign in with.</param>
internal sealed record RemoteCluster(string Uuid, string Name, string Hostname, string SecureType, RemoteLogin Login)
{
    public const string Plain = "none";

    /// <summary>The only certificates to trust, in PEM. Null trusts the system's authorities.</summary>
    public string? Certificate { get; init; }

    /// <summary>Takes the place of <see cref="Login"/> once the other cluster refuses that and takes this.</summary>
    public RemoteLogin? Staged { get; init; }

    /// <summary>Half asks that the network never see the password. That takes TLS for everything, unless the other cluster is on this machine.</summary>
    public bool UsesTls => SecureType != Plain && !(SecureType == "half" && Certificate is null && Uri.TryCreate($"http://{Hostname}/", UriKind.Absolute, out var url) && url.IsLoopback);

    public Uri Address => new($"{(UsesTls ? "https" : "http")}://{Hostname}/");

    /// <summary>Where a link to one of its buckets connects.</summary>
    public UrlEndpoint EndpointOf(string bucket) => new(new Uri($"{(UsesTls ? "wss" : "ws")}://{Hostname}/{Uri.EscapeDataString(bucket)}"));

    /// <summary>Adds the credentials, and whom to trust.</summary>
    /// <exception cref="InvalidDataException">A certificate or a key cannot be read.</exception>
    public ReplicatorConfiguration Secure(ReplicatorConfiguration configuration)
    {
        var trusted = Certificate is null ? [] : RemoteLogin.Pem("The certificate", Certificate).ReadCertificates();
        var basic = Login.Username is null ? null : new BasicAuthenticator(Login.Username, Login.Password ?? "");
        var identity = Login.ReadIdentity();
        return configuration with
        {
            PinnedServerCertificate = trusted.FirstOrDefault(),
            OtherPinnedCertificates = [.. trusted.Skip(1)],
            Authenticator = identity is null ? basic : new ClientCertificateAuthenticator(identity),
            Headers = identity is not null && basic?.Header is var (name, value) ? new Dictionary<string, string>(configuration.Headers) { [name] = value } : configuration.Headers,
        };
    }
}
