using System.Net;
using System.Net.Http.Headers;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Listener;
using Replication.Service;

namespace Replication.Xdcr.Tests;

/// <summary>A server of one node on loopback ports that the system chooses, driven over HTTP as curl would.</summary>
internal sealed class Site : IAsyncDisposable
{
    public const string Password = "s3cret&+ü";

    /// <summary>Guards against a hang, and is never what a test waits for.</summary>
    private static readonly TimeSpan Deadline = TimeSpan.FromSeconds(90);

    private readonly string _folder = Directory.CreateTempSubdirectory("replication-site-").FullName;
    private readonly X509Certificate2? _certificate;
    private readonly HttpClient _http;
    private ReplicationService? _service;
    private IPEndPoint _manage = new(IPAddress.Loopback, 0);
    private string _password = Password;

    public Site(X509Certificate2? certificate = null)
    {
        var handler = new SocketsHttpHandler { UseProxy = false };
        handler.SslOptions.RemoteCertificateValidationCallback = (_, sent, _, _) => sent?.GetCertHashString() == certificate?.GetCertHashString();
        (_certificate, _http) = (certificate, new HttpClient(handler) { Timeout = Deadline });
    }

    public ReplicationService Service => _service ?? throw new InvalidOperationException("The server is not running.");

    /// <summary>With a connection string, all data is in PostgreSQL, where other sites may share it.</summary>
    public string? Postgres { get; init; }

    public string Host => _manage.ToString();

    /// <summary>The parameters of a reference that leads here.</summary>
    public string Reference => $"hostname={Host}&username=Administrator&password={Uri.EscapeDataString(_password)}";

    /// <summary>Starts it, or starts it again on the same folder and manage port.</summary>
    public async Task StartAsync(string password = Password, bool adminNeedsPassword = true)
    {
        await StopAsync();
        var any = new IPEndPoint(IPAddress.Loopback, 0);
        var options = new ServiceOptions(new Dictionary<string, string>(), any)
        {
            DataFolder = _folder,
            Postgres = Postgres,
            AdministratorPassword = _password = password,
            Gateway = new() { AdminNeedsPassword = adminNeedsPassword },
            Certificate = _certificate is null ? null : new ServerCertificate(new TlsIdentity(_certificate)),
            OtherPorts = [new("admin", any, IsRequired: true), new("manage", _manage, IsRequired: true)],
        };
        _service = await ReplicationService.StartAsync(options, NullLoggerFactory.Instance, CancellationToken.None);
        _manage = _service.ManageAddress!;
    }

    public ValueTask StopAsync() => Interlocked.Exchange(ref _service, null)?.DisposeAsync() ?? default;

    /// <param name="request">A method and a path on the manage port.</param>
    /// <param name="form">The body, as it goes on the wire.</param>
    /// <param name="adjust">Changes the request before it goes.</param>
    public Task<Answer> SendAsync(string request, string? form = null, Action<HttpRequestMessage>? adjust = null) => SendAsync(_manage, request, form, "application/x-www-form-urlencoded", adjust);

    /// <summary>A request on the manage port that must succeed.</summary>
    public async Task<Answer> DoAsync(string request, string? form = null) => (await SendAsync(request, form)).Succeeded();

    public Task<Answer> AdminAsync(string request, string? json = null) => SendAsync(Service.AdminAddress!, request, json, "application/json", null);

    /// <summary>Creates a bucket that may be flushed, with collections that are each <c>scope.name</c>.</summary>
    public async Task AddBucketAsync(string name, params string[] collections)
    {
        await DoAsync("POST /pools/default/buckets", $"name={name}&flushEnabled=1");
        foreach (var scope in collections.Select(CollectionName.Parse).GroupBy(each => each.Scope))
        {
            await DoAsync($"POST /pools/default/buckets/{name}/scopes", $"name={scope.Key}");
            foreach (var collection in scope)
            {
                await DoAsync($"POST /pools/default/buckets/{name}/scopes/{scope.Key}/collections", $"name={collection.Name}");
            }
        }
    }

    public async Task PutAsync(string keyspace, string id, string json = "{}") => (await AdminAsync($"PUT /{keyspace}/{id}", json)).Succeeded();

    /// <summary>The ids of a keyspace's documents, in order, between spaces.</summary>
    public async Task<string> IdsAsync(string keyspace) => string.Join(' ', (await AdminAsync($"GET /{keyspace}/_all_docs")).Succeeded().Json["rows"]!.AsArray().Select(row => row!["id"]));

    /// <summary>The task of the only link, once it has no change left.</summary>
    public Task<JsonNode> DrainAsync() => UntilAsync(task => (long)task["changesLeft"]! == 0);

    /// <summary>The task of the only link, once it is as wanted.</summary>
    public async Task<JsonNode> UntilAsync(Func<JsonNode, bool> isWanted)
    {
        using var deadline = new CancellationTokenSource(Deadline);
        using var pace = new PeriodicTimer(TimeSpan.FromMilliseconds(20));
        while (true)
        {
            var task = Assert.Single((await DoAsync("GET /pools/default/tasks")).Json.AsArray())!;
            if (isWanted(task))
            {
                return task;
            }

            Assert.False(deadline.IsCancellationRequested, $"The link did not come to the state that was waited for: {task}");
            await pace.WaitForNextTickAsync();
        }
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        _http.Dispose();
        Directory.Delete(_folder, recursive: true);
    }

    private async Task<Answer> SendAsync(IPEndPoint port, string request, string? body, string type, Action<HttpRequestMessage>? adjust)
    {
        var parts = request.Split(' ', 2);
        using var message = new HttpRequestMessage(new HttpMethod(parts[0]), $"{(_certificate is null ? "http" : "https")}://{port}{parts[1]}");
        message.Content = body is null ? null : new StringContent(body, Encoding.UTF8, type);
        message.Headers.Authorization = new AuthenticationHeaderValue("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes($"Administrator:{_password}")));
        adjust?.Invoke(message);
        using var response = await _http.SendAsync(message);
        return new Answer((int)response.StatusCode, await response.Content.ReadAsStringAsync(), $"{response.Headers}{response.Content.Headers}");
    }

    internal sealed record Answer(int Status, string Text, string Headers)
    {
        public JsonNode Json => JsonNode.Parse(Text)!;

        public Answer Succeeded()
        {
            Assert.True(Status < 300, $"{Status}: {Text}");
            return this;
        }

        /// <summary>Asserts a refusal with exactly one fault.</summary>
        /// <param name="place">The parameter, after <c>errors.</c> if the reply is wrapped.</param>
        /// <param name="said">Part of the fault's text.</param>
        /// <param name="status">The reply's.</param>
        public void Refused(string place, string said, int status = 400)
        {
            var faults = place.StartsWith("errors.", StringComparison.Ordinal) ? Json["errors"] : Json;
            Assert.True(Status == status && faults is JsonObject { Count: 1 } && $"{faults[place.Split('.')[^1]]}".Contains(said, StringComparison.Ordinal), $"{Status}: {Text}");
            Assert.Contains("application/json", Headers);
        }
    }
}
