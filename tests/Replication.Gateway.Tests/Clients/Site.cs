using System.Net;
using System.Net.Http.Headers;
using System.Text;
using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests.Clients;

/// <summary>One database of a gateway, ours or the original, as its administrator sees it.</summary>
internal sealed record Site(IPEndPoint Public, IPEndPoint Admin, string Name = "db")
{
    public const string Password = "password";

    /// <summary>Also wants the writer to be the <c>owner</c>, and to hold the channel <c>needs</c>. A refusal can be asked for.</summary>
    public const string Function = """
        function (doc, oldDoc) {
            if (doc.refuse) throw doc.refuse;
            if (oldDoc && oldDoc.owner) requireUser(oldDoc.owner);
            if (doc.needs) requireAccess(doc.needs);
            channel(doc.channels);
            if (doc.grant) access(doc.to, doc.grant);
        }
        """;

    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    public Uri Url => new($"ws://{Public}/{Name}");

    public Task UserAsync(string name, string channels, string roles = "") => CallAsync(
        $"PUT {Name}/_user/{name}", $$"""{"password":"{{Password}}","admin_channels":{{ListOf(channels)}},"admin_roles":{{ListOf(roles)}}}""");

    public Task RoleAsync(string name, string channels) => CallAsync($"PUT {Name}/_role/{name}", $$"""{"admin_channels":{{ListOf(channels)}}}""");

    public async Task<string> SessionAsync(string user) => (string)(await CallAsync($"POST {Name}/_session", $$"""{"name":"{{user}}"}"""))!["session_id"]!;

    public Task<JsonNode?> GetAsync(string id) => CallAsync($"GET {Name}/{id}");

    public async Task PutAsync(string id, string json) =>
        await CallAsync($"PUT {Name}/{id}{(await GetAsync(id) is { } current ? $"?rev={current["_rev"]}" : "")}", json);

    /// <summary>Puts each of the documents, which are separated by spaces, into the channels.</summary>
    public async Task RouteAsync(string ids, string channels)
    {
        foreach (var id in ids.Split(' '))
        {
            await PutAsync(id, $$"""{"channels":{{ListOf(channels)}}}""");
        }
    }

    public async Task DeleteAsync(string id) => await CallAsync($"DELETE {Name}/{id}?rev={(await GetAsync(id))!["_rev"]}");

    /// <summary>A request that must succeed. Null stands for an empty reply, or for a read that finds nothing.</summary>
    public async Task<JsonNode?> CallAsync(string request, string? json = null)
    {
        var parts = request.Split(' ');
        using var message = new HttpRequestMessage(new HttpMethod(parts[0]), $"http://{Admin}/{parts[1]}");
        message.Content = json is null ? null : new StringContent(json, Encoding.UTF8, "application/json");
        message.Headers.Accept.ParseAdd("application/json");
        message.Headers.Authorization = new AuthenticationHeaderValue("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes($"{Reply.Administrator}:{Password}")));
        using var response = await Http.SendAsync(message);
        var text = await response.Content.ReadAsStringAsync();
        Assert.True(response.IsSuccessStatusCode || (parts[0], response.StatusCode) is ("GET", HttpStatusCode.NotFound), $"{request} gave {response.StatusCode}: {text}");
        return response.IsSuccessStatusCode && text.Length > 0 ? JsonNode.Parse(text) : null;
    }

    private static string ListOf(string names) => new JsonArray([.. names.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(name => JsonValue.Create(name))]).ToJsonString();
}
