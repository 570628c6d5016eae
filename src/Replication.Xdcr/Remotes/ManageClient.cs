using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using System.Text.Json.Nodes;
using Replication.Connections;
using Replication.Gateway;
using Replication.Security;

namespace Replication.Xdcr;

/// <summary>Calls a cluster's manage port. It trusts the same servers as a link does, and follows no redirect.</summary>
internal sealed class ManageClient : IDisposable
{
    private const int MostReplyBytes = 32 * 1024 * 1024;

    private readonly ReplicatorConfiguration _security;
    private readonly HttpClient _http;
    private readonly Uri _address;
    private Distrust? _distrust;

    /// <exception cref="InvalidDataException">A certificate or a key cannot be read.</exception>
    public ManageClient(RemoteCluster remote, TimeSpan deadline)
    {
        (_address, _security) = (remote.Address, remote.Secure(new ReplicatorConfiguration(remote.EndpointOf("any"))));
        var tls = new SslClientAuthenticationOptions
        {
            RemoteCertificateValidationCallback = Validate,
            CertificateChainPolicy = remote.Certificate is null ? null : CertificateChains.OfflinePolicy(),
            ClientCertificateContext = (_security.Authenticator as ClientCertificateAuthenticator)?.Identity.Context,
            AllowTlsResume = false,
        };
        var handler = new SocketsHttpHandler { SslOptions = tls, AllowAutoRedirect = false, UseCookies = false, UseProxy = !_address.IsLoopback };
        _http = new HttpClient(handler) { Timeout = deadline, MaxResponseContentBufferSize = MostReplyBytes };
        foreach (var (name, value) in _security.RequestHeaders)
        {
            _http.DefaultRequestHeaders.TryAddWithoutValidation(name, value);
        }
    }

    /// <summary>Is told of each warning that comes with a reply.</summary>
    public Action<string>? OnWarning { get; init; }

    public Task<JsonNode?> GetAsync(string path, CancellationToken cancellationToken) => SendAsync(HttpMethod.Get, path, null, cancellationToken);

    /// <summary>Gives the reply's JSON, or null if it has none.</summary>
    /// <exception cref="ReplicationException">The port cannot be reached, or has refused, and then the code is its status.</exception>
    public async Task<JsonNode?> SendAsync(HttpMethod method, string path, IEnumerable<KeyValuePair<string, string>>? form, CancellationToken cancellationToken)
    {
        try
        {
            using var request = new HttpRequestMessage(method, new Uri(_address, path)) { Content = form is null ? null : new FormUrlEncodedContent(form) };
            using var response = await _http.SendAsync(request, cancellationToken);
            var json = Parse(await response.Content.ReadAsByteArrayAsync(cancellationToken));
            foreach (var warning in response.Headers.Warning)
            {
                OnWarning?.Invoke(Quoting.Plain(warning.Text.Trim('"')));
            }

            return response.IsSuccessStatusCode ? json : throw ReplicationException.Http((int)response.StatusCode, ReasonOf((int)response.StatusCode, json));
        }
        catch (HttpRequestException error)
        {
            throw _distrust is { } distrust ? new ReplicationException(distrust.Code, $"The certificate of {_address} {distrust.Complaint}.", error) : error.HttpRequestError switch
            {
                HttpRequestError.SecureConnectionError => new(NetworkError.TlsHandshakeFailed, $"Could not secure the connection to {_address}. Check that the server has TLS.", error),
                HttpRequestError.ResponseEnded or HttpRequestError.InvalidResponse => new(NetworkError.ConnectionReset, $"{_address} gave no HTTP reply. If the server has TLS, ask for it.", error),
                _ => NetworkFaults.Of($"Could not reach {_address}", error),
            };
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw new ReplicationException(NetworkError.Timeout, FormattableString.Invariant($"{_address} gave no reply in {_http.Timeout.TotalSeconds} s."));
        }
    }

    public void Dispose() => _http.Dispose();

    private static JsonNode? Parse(byte[] body)
    {
        try
        {
            return body.Length == 0 || !System.Text.Unicode.Utf8.IsValid(body) ? null : JsonNode.Parse(body, documentOptions: new JsonDocumentOptions { AllowDuplicateProperties = false });
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return null;
        }
    }

    private string ReasonOf(int status, JsonNode? json) => ((json as JsonObject)?["errors"] ?? json) switch
    {
        _ when status == 401 => $"{_address} refused the user name or the password.",
        JsonObject faults when faults.ContainsKey("error") && faults.ContainsKey("reason") => $"{_address} answers as a gateway's port does, and not as a manage port.",
        JsonObject { Count: > 0 } faults => Quoting.Plain(string.Join(' ', faults.Select(fault => fault.Key == ManageException.Whole ? $"{fault.Value}" : $"{fault.Key}: {fault.Value}")).Replace('\n', ' '), 2000),
        _ => $"{_address} answered with status {status}.",
    };

    private bool Validate(object sender, X509Certificate? certificate, X509Chain? chain, SslPolicyErrors errors) => certificate is not null && chain is not null
        && (_distrust = ServerTrust.Judge(_security, CertificateChains.InOrder(certificate, chain.ChainPolicy.ExtraStore), errors, CertificateChains.FlagsOf(chain.ChainStatus))) is null;
}
