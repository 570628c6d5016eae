using System.Net;
using System.Net.Http.Headers;
using System.Text;
using System.Text.Json;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Service;

namespace Replication.Client.Tests;

/// <summary>A server in this process, shared by the tests of one class. Each test takes a bucket of its own.</summary>
public sealed class Backend : IAsyncLifetime
{
    public const string Password = "correct horse";

    private static readonly IPEndPoint Any = new(IPAddress.Loopback, 0);
    private static readonly HttpClient Http = new()
    {
        DefaultRequestHeaders = { Authorization = new AuthenticationHeaderValue("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes($"Administrator:{Password}"))) },
    };

    private ReplicationService? _service;
    private int _buckets;

    public string Folder { get; } = Directory.CreateTempSubdirectory("client").FullName;

    public ICluster Cluster { get; private set; } = null!;

    public string Url => $"http://{Service.ManageAddress}";

    internal ReplicationService Service => _service!;

    internal Func<ServiceOptions, ServiceOptions> Configure { get; init; } = options => options;

    /// <summary>No test may depend on the machine being fast.</summary>
    public static ClusterOptions Options(string user = "Administrator", string password = Password) =>
        new ClusterOptions { KvTimeout = TimeSpan.FromMinutes(2), KvDurabilityTimeout = TimeSpan.FromMinutes(2) }.WithCredentials(user, password);

    public async Task InitializeAsync()
    {
        var options = new ServiceOptions(new Dictionary<string, string>(), Any)
        {
            DataFolder = Path.Combine(Folder, "server"),
            AdministratorPassword = Password,
            OtherPorts = [new("admin", Any, IsRequired: true), new("manage", Any, IsRequired: true)],
        };
        _service = await ReplicationService.StartAsync(Configure(options), NullLoggerFactory.Instance, CancellationToken.None);
        Cluster = await Client.Cluster.ConnectAsync(Url, Options());
    }

    public async Task DisposeAsync()
    {
        Cluster.Dispose();
        await Service.DisposeAsync();
        Directory.Delete(Folder, recursive: true);
    }

    /// <param name="settings">The database's settings, as the admin port takes them.</param>
    /// <param name="name">By default a new one.</param>
    public async Task<IBucket> NewBucketAsync(string settings = "{}", string? name = null)
    {
        name ??= $"b{Interlocked.Increment(ref _buckets)}";
        Assert.Equal(201, (await AdminAsync("PUT", $"/{name}/", settings)).Status);
        return await Cluster.BucketAsync(name);
    }

    public async Task<ICouchbaseCollection> NewCollectionAsync(string settings = "{}") => (await NewBucketAsync(settings)).DefaultCollection();

    public Task<(int Status, JsonElement Json)> AdminAsync(string method, string path, string? body = null) => SendAsync(method, $"http://{Service.AdminAddress}{path}", body);

    public Task<(int Status, JsonElement Json)> ManageAsync(string method, string path, string? body = null) => SendAsync(method, Url + path, body);

    private static async Task<(int Status, JsonElement Json)> SendAsync(string method, string url, string? body)
    {
        using var request = new HttpRequestMessage(new HttpMethod(method), url) { Content = body is null ? null : new StringContent(body, Encoding.UTF8, "application/json") };
        using var response = await Http.SendAsync(request);
        return ((int)response.StatusCode, await response.Content.ReadAsStringAsync() is { Length: > 0 } text ? JsonElement.Parse(text) : default);
    }
}
