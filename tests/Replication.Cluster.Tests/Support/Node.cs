using System.Net.Http.Headers;
using System.Text;

namespace Replication.Clustering.Tests;

/// <summary>A server as its clients see it, whether it runs in this process or in another.</summary>
internal abstract class Node : IAsyncDisposable
{
    /// <summary>The administrator's, and every user's.</summary>
    public const string Password = "password";

    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false, UseCookies = false }) { Timeout = Eventually.Deadline };

    /// <summary>Its address in the cluster.</summary>
    public abstract string Name { get; }

    public abstract string Public { get; }

    public abstract string Admin { get; }

    public abstract ValueTask DisposeAsync();

    /// <summary>A request on the admin port that must succeed.</summary>
    public async Task<Reply> AdminAsync(string request, string? json = null)
    {
        var reply = await SendAsync(Reply.Administrator, request, json);
        Assert.True(reply.Status < 300, $"{request} on {Name} gave {reply.Status}: {reply.Text}");
        return reply;
    }

    public async Task<int> StatusAsync(string? who, string request, string? json = null) => (await SendAsync(who, request, json)).Status;

    /// <param name="who">The administrator, on the admin port; or on the public port a user, or null for nobody. A password may follow a colon.</param>
    /// <param name="request">A method and a path.</param>
    /// <param name="json">The body.</param>
    /// <param name="header">One more header.</param>
    public async Task<Reply> SendAsync(string? who, string request, string? json = null, (string Name, string Value)? header = null)
    {
        using var response = await OpenAsync(who, request, json, header);
        var headers = response.Headers.ToDictionary(each => each.Key, each => string.Join(", ", each.Value), StringComparer.OrdinalIgnoreCase);
        return new Reply((int)response.StatusCode, await response.Content.ReadAsByteArrayAsync().WaitAsync(Eventually.Deadline), headers);
    }

    /// <summary>As <see cref="SendAsync"/>, but ends with the headers.</summary>
    public async Task<HttpResponseMessage> OpenAsync(string? who, string request, string? json = null, (string Name, string Value)? header = null)
    {
        var parts = request.Split(' ', 2);
        using var message = new HttpRequestMessage(new HttpMethod(parts[0]), $"http://{(who?.Split(':')[0] == Reply.Administrator ? Admin : Public)}{parts[1]}");
        message.Content = json is null ? null : new StringContent(json, Encoding.UTF8, "application/json");
        message.Headers.Authorization = who is null ? null : new AuthenticationHeaderValue("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes(who.Contains(':') ? who : $"{who}:{Password}")));
        _ = header is var (name, value) && message.Headers.TryAddWithoutValidation(name, value);
        return await Http.SendAsync(message, HttpCompletionOption.ResponseHeadersRead);
    }

    /// <summary>Those that it knows to be up and can reach, in order of name.</summary>
    public async Task<string> MembersAsync() => string.Join(' ', (await AdminAsync("GET /_cluster")).Json["nodes"]!.AsArray()
        .Select(node => (string)node!["state"]! == "up" && (bool)node["reachable"]! ? (string)node["name"]! : $"({node["name"]})").Order(StringComparer.Ordinal));

    /// <summary>Waits until each of these sees exactly these.</summary>
    public static async Task FormAsync(params Node[] nodes)
    {
        foreach (var node in nodes)
        {
            await Eventually.EqualAsync(string.Join(' ', nodes.Select(each => each.Name).Order(StringComparer.Ordinal)), node.MembersAsync);
        }
    }
}
