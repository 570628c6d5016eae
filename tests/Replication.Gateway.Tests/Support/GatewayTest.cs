using System.Net;
using System.Net.Http.Headers;
using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Service;

namespace Replication.Gateway.Tests;

/// <summary>A server of its own for each test, on loopback ports that the system chooses.</summary>
public abstract class GatewayTest : IAsyncLifetime
{
    /// <summary>The administrator's, and that of every user made by <see cref="AddUserAsync"/>.</summary>
    protected const string Password = "password";

    /// <summary>Routes by <c>channels</c>, and grants <c>grant</c> and <c>role</c> to <c>to</c>.</summary>
    protected const string Granting = "function (doc) { channel(doc.channels); access(doc.to, doc.grant); role(doc.to, doc.role); }";

    /// <summary>Guards against a hang, and is never what a test waits for.</summary>
    protected static readonly TimeSpan Deadline = TimeSpan.FromSeconds(60);

    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false, UseCookies = false, AllowAutoRedirect = false }) { Timeout = Deadline };

    private ReplicationService? _service;

    protected string Folder { get; } = Directory.CreateTempSubdirectory("replication-gateway-").FullName;

    private protected ReplicationService Service => _service ?? throw new InvalidOperationException("The server is not running.");

    /// <summary>The database that <see cref="CreateAsync"/> made.</summary>
    private protected GatewayDatabase Served => Service.Registry?.Find("db") ?? throw new InvalidOperationException("There is no database.");

    public virtual Task InitializeAsync() => StartAsync();

    public virtual async Task DisposeAsync()
    {
        await (_service?.DisposeAsync() ?? default);
        Directory.Delete(Folder, recursive: true);
    }

    /// <summary>Starts the server, or stops it and starts it again on the same folder and public port.</summary>
    private protected async Task StartAsync(Func<ServiceOptions, ServiceOptions>? adjust = null, ILoggerFactory? loggers = null)
    {
        var any = new IPEndPoint(IPAddress.Loopback, 0);
        var options = new ServiceOptions(new Dictionary<string, string>(), _service?.PublicAddress ?? any)
        {
            DataFolder = Path.Combine(Folder, "data"),
            AdministratorPassword = Password,
            OtherPorts = [new ServiceOptions.Port("admin", any, IsRequired: true)],
        };
        await (Interlocked.Exchange(ref _service, null)?.DisposeAsync() ?? default);
        _service = await ReplicationService.StartAsync(adjust?.Invoke(options) ?? options, loggers ?? NullLoggerFactory.Instance, CancellationToken.None);
    }

    /// <summary>Creates the database <c>db</c>.</summary>
    protected Task CreateAsync(string? sync = null, JsonObject? config = null)
    {
        config ??= [];
        _ = sync is not null && config.TryAdd("sync", sync);
        return AdminAsync("PUT /db/", config.ToJsonString());
    }

    protected Task AddUserAsync(string name, params string[] channels) =>
        AdminAsync($"PUT /db/_user/{name}", new JsonObject { ["password"] = Password, ["admin_channels"] = new JsonArray([.. channels.Select(channel => JsonValue.Create(channel))]) }.ToJsonString());

    /// <summary>Writes a document as the administrator on top of whatever it holds, and gives the new revision.</summary>
    protected async Task<string> PutAsync(string id, string json)
    {
        var current = await SendAsync(Reply.Administrator, $"GET /db/{id}");
        return (string)(await AdminAsync($"PUT /db/{id}?rev={(current.Status == 200 ? current.Json["_rev"] : "")}", json)).Json["rev"]!;
    }

    /// <summary>A request on the admin port that must succeed.</summary>
    protected async Task<Reply> AdminAsync(string request, string? json = null)
    {
        var reply = await SendAsync(Reply.Administrator, request, json);
        Assert.True(reply.Status < 300, $"{request} gave {reply.Status}: {reply.Text}");
        return reply;
    }

    /// <param name="who">The administrator, on the admin port; or on the public port a user, <c>user:password</c>, or null for nobody.</param>
    /// <param name="request">A method and a path.</param>
    /// <param name="json">The body.</param>
    /// <param name="adjust">Changes the request before it goes.</param>
    protected async Task<Reply> SendAsync(string? who, string request, string? json = null, Action<HttpRequestMessage>? adjust = null)
    {
        using var response = await OpenAsync(who, request, json, adjust);
        var headers = response.Headers.Concat(response.Content.Headers).ToDictionary(header => header.Key, header => string.Join(", ", header.Value), StringComparer.OrdinalIgnoreCase);
        return new Reply((int)response.StatusCode, await response.Content.ReadAsByteArrayAsync().WaitAsync(Deadline), headers);
    }

    /// <summary>As <see cref="SendAsync"/>, but ends with the headers.</summary>
    protected async Task<HttpResponseMessage> OpenAsync(string? who, string request, string? json = null, Action<HttpRequestMessage>? adjust = null)
    {
        var (parts, port) = (request.Split(' ', 2), who == Reply.Administrator ? Service.AdminAddress : Service.PublicAddress);
        using var message = new HttpRequestMessage(new HttpMethod(parts[0]), $"http://{port}{parts[1]}");
        message.Content = json is null ? null : new StringContent(json, Encoding.UTF8, "application/json");
        message.Headers.Authorization = who is null ? null : new AuthenticationHeaderValue("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes(who.Contains(':') ? who : $"{who}:{Password}")));
        adjust?.Invoke(message);
        return await Http.SendAsync(message, HttpCompletionOption.ResponseHeadersRead);
    }
}
