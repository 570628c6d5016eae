using System.Net;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;

namespace Replication.Clustering;

/// <summary>Lists pods through the Kubernetes API. It takes one request, which is not worth a client library.</summary>
internal sealed class KubernetesPods(KubernetesOptions options) : IDisposable
{
    private static readonly TimeSpan Deadline = TimeSpan.FromSeconds(30);

    private readonly CancellationTokenSource _disposed = new();

    /// <summary>The addresses of the running pods that match, ready or not, but for those that are being deleted. None once disposed.</summary>
    /// <exception cref="ReplicationException">The API could not be asked, or refused.</exception>
    public async Task<List<IPAddress>> ListAsync()
    {
        try
        {
            // The token and the authority are replaced while a pod runs, so they are read each time.
            var space = await ReadAsync("namespace");
            using var http = ClientTrusting(await ReadAsync("ca.crt"));
            http.DefaultRequestHeaders.Authorization = new AuthenticationHeaderValue("Bearer", await ReadAsync("token"));
            using var reply = await http.GetAsync(
                new Uri(options.Api, $"api/v1/namespaces/{Uri.EscapeDataString(space)}/pods?labelSelector={Uri.EscapeDataString(options.Selector)}"), _disposed.Token);
            if (!reply.IsSuccessStatusCode)
            {
                var remedy = (int)reply.StatusCode switch { 400 => " Check the label selector.", 401 or 403 => $" Let the service account list pods in {Quoting.Quote(space)}.", _ => "" };
                throw ReplicationException.Http((int)reply.StatusCode, FormattableString.Invariant($"The API answered {(int)reply.StatusCode}.{remedy}"));
            }

            using var json = JsonDocument.Parse(await reply.Content.ReadAsByteArrayAsync(_disposed.Token));
            return [.. json.RootElement.GetProperty("items").EnumerateArray().Select(AddressOf).OfType<IPAddress>()];
        }
        catch (OperationCanceledException) when (_disposed.IsCancellationRequested)
        {
            return [];
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException or IOException or UnauthorizedAccessException or CryptographicException or FormatException)
        {
            throw new ReplicationException(DatabaseError.RemoteError, error.GetBaseException().Message, error);
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException)
        {
            throw new ReplicationException(DatabaseError.RemoteError, "The API's reply is not a list of pods.", error);
        }
    }

    public void Dispose() => _disposed.Cancel();

    private static IPAddress? AddressOf(JsonElement pod) =>
        TextOf(pod, "metadata", "deletionTimestamp") is null && TextOf(pod, "status", "phase") == "Running" && IPAddress.TryParse(TextOf(pod, "status", "podIP"), out var ip) ? ip : null;

    private static string? TextOf(JsonElement pod, string part, string name) => pod.TryGetProperty(part, out var inner) && inner.TryGetProperty(name, out var value) ? value.GetString() : null;

    private static HttpClient ClientTrusting(string authorities)
    {
        var trust = new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck, DisableCertificateDownloads = true };
        trust.CustomTrustStore.ImportFromPem(authorities);
        return new HttpClient(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false, SslOptions = { CertificateChainPolicy = trust } }) { Timeout = Deadline };
    }

    private async Task<string> ReadAsync(string file) => (await File.ReadAllTextAsync(Path.Combine(options.AccountFolder, file), _disposed.Token)).Trim();
}
