using System.Net;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Service;

namespace Replication.Encryption.Tests;

/// <summary>Gives each test a gateway, and devices that sync with it.</summary>
public abstract class SyncTest : FolderTest, IAsyncLifetime
{
    private readonly DatabaseHost _host = DatabaseHost.Create();
    private ReplicationService _service = null!;

    protected static PropertyEncryption Encrypting { get; } = new(Manager);

    protected Uri Url => new($"ws://{_service.PublicAddress}/db");

    private Database Server => _service.Databases["db"];

    public async Task InitializeAsync()
    {
        var options = new ServiceOptions(new Dictionary<string, string> { ["db"] = Path.Combine(Folder, "server") }, new IPEndPoint(IPAddress.Loopback, 0)) { Guest = true, DataFolder = Path.Combine(Folder, "data") };
        _service = await ReplicationService.StartAsync(options, NullLoggerFactory.Instance, CancellationToken.None);
    }

    public async Task DisposeAsync()
    {
        await _host.DisposeAsync();
        await _service.DisposeAsync();
    }

    protected static string Secret(string json) => $"{{'@type':'encryptable','value':{json}}}";

    protected static string? Body(Database database, string id) => database.GetDocument(id)?.ToJson().Replace('"', '\'');

    protected Database Device(string name) => _host.Open(name, new DatabaseConfiguration { Directory = Folder });

    protected JsonObject? OnServer(string id) => Server.GetDocument(id)?.ToJsonObject();

    /// <summary>Has a device with no keys push a body as it is.</summary>
    protected async Task PutOnServerAsync(string id, string json)
    {
        var plain = Device($"plain{Guid.NewGuid():N}");
        await SyncAsync(plain, null);
        plain.Save(id, Json(json));
        Assert.Empty(await SyncAsync(plain, null));
    }

    /// <summary>Gives what is rejected.</summary>
    protected async Task<IReadOnlyList<RejectedRevision>> SyncAsync(Database device, PropertyEncryption? encryption, Func<ReplicatorConfiguration, ReplicatorConfiguration>? change = null)
    {
        var configuration = new ReplicatorConfiguration(new UrlEndpoint(Url)) { PropertyEncryption = encryption };
        await using var replicator = device.CreateReplicator(change?.Invoke(configuration) ?? configuration);
        var (status, rejected) = (await replicator.RunAsync().WaitAsync(Deadline), replicator.GetRejectedRevisions());
        Assert.Equal((null, rejected.Count), (status.Error, status.Failed));
        return rejected;
    }
}
