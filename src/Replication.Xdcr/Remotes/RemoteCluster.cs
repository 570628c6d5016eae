namespace Replication.Xdcr;

/// <summary>A reference: how to reach another cluster's manage port.</summary>
/// <param name="Uuid">The other cluster's, which never changes.</param>
/// <param name="Name">What it is called here.</param>
/// <param name="Hostname">Its host and port.</param>
/// <param name="SecureType">As Couchbase spells it: none, half or full. Both of the latter mean TLS for everything.</param>
/// <param name="Login">What to sign in with.</param>
internal sealed record RemoteCluster(string Uuid, string Name, string Hostname, string SecureType, RemoteLogin Login)
{
    public const string Plain = "none";

    /// <summary>The only certificates to trust, in PEM. Null trusts the system's authorities.</summary>
    public string? Certificate { get; init; }

    /// <summary>Takes the place of <see cref="Login"/> once the other cluster refuses that and takes this.</summary>
    public RemoteLogin? Staged { get; init; }

    public Uri Address => new($"{(SecureType == Plain ? "http" : "https")}://{Hostname}/");

    /// <summary>Where a link to one of its buckets connects.</summary>
    public UrlEndpoint EndpointOf(string bucket) => new(new Uri($"{(SecureType == Plain ? "ws" : "wss")}://{Hostname}/{Uri.EscapeDataString(bucket)}"));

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
