using System.Net.Http.Headers;
using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests;

/// <summary>A database that routes by <c>channels</c>, with a user who holds the channel A.</summary>
public abstract class DocumentTest : GatewayTest
{
    protected const string Alice = "alice";

    /// <summary>The digest of <see cref="Secret"/>.</summary>
    protected const string SecretDigest = "sha1-5en6G6MezRroT3XKqkdPOmY/BfQ=";

    /// <summary>The word "secret" in base64.</summary>
    protected const string Secret = "c2VjcmV0";

    public override async Task InitializeAsync()
    {
        await base.InitializeAsync();
        await CreateAsync();
        await AddUserAsync(Alice, "A");
    }

    /// <summary>Lets JSON be written with single quotes.</summary>
    protected static string Json(string text) => text.Replace('\'', '"');

    protected static Action<HttpRequestMessage> Header(string name, string value) => message => message.Headers.TryAddWithoutValidation(name, value);

    protected static Action<HttpRequestMessage> Content(byte[] bytes, string type) =>
        message => message.Content = new ByteArrayContent(bytes) { Headers = { ContentType = MediaTypeHeaderValue.Parse(type) } };

    protected static List<string?> Column(JsonNode? rows, string name) => [.. rows!.AsArray().Select(row => row![name]?.ToString())];

    protected Task<Reply> GetJsonAsync(string who, string path) => SendAsync(who, $"GET {path}", adjust: Header("Accept", "application/json"));
}
