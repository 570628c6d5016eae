using System.Net;
using System.Text.Json;

namespace Replication.Gateway;

/// <summary>Requests to identity providers, bounded in time and size.</summary>
internal static class ProviderClient
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseCookies = false, PooledConnectionLifetime = TimeSpan.FromMinutes(5) })
    {
        Timeout = TimeSpan.FromSeconds(10),
        MaxResponseContentBufferSize = 1024 * 1024,
    };

    /// <summary>Gets a JSON object, or with a form posts that and reads the answer.</summary>
    /// <exception cref="ReplicationException">The provider refused the form (401), or did not answer as it should (503), after which clients try again.</exception>
    public static async Task<T> AskAsync<T>(string provider, Uri url, Func<JsonFields, T> read, Action<HttpRequestMessage>? addForm = null)
    {
        using var request = new HttpRequestMessage(addForm is null ? HttpMethod.Get : HttpMethod.Post, url);
        request.Headers.Accept.ParseAdd("application/json");
        addForm?.Invoke(request);
        try
        {
            using var response = await Http.SendAsync(request);
            if (addForm is null || response.StatusCode is not (HttpStatusCode.BadRequest or HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden))
            {
                return read(new JsonFields(JsonElement.Parse(await response.EnsureSuccessStatusCode().Content.ReadAsByteArrayAsync())));
            }
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException or JsonException or InvalidOperationException or ArgumentException or ReplicationException)
        {
            throw HttpError.Unavailable($"The identity provider {Quoting.Quote(provider)} did not answer as it should: {Quoting.Plain(error.Message)}");
        }

        throw HttpError.Unauthorized($"The identity provider {Quoting.Quote(provider)} refused the code, the refresh token or this server's client secret.");
    }
}
