namespace Replication.Gateway.Tests.Clients;

/// <summary>A database of the library.</summary>
internal sealed class OurDevice(Database database) : IDevice
{
    public static readonly TimeSpan Deadline = TimeSpan.FromSeconds(60);

    public Database Database => database;

    /// <summary>What it offers the server.</summary>
    public string[] Subprotocols { get; init; } = Protocol.Session.Subprotocols;

    public static ReplicatorConfiguration AsAnn(Uri url) => new(new UrlEndpoint(url)) { Authenticator = new BasicAuthenticator("ann", Site.Password), MaxAttempts = 2 };

    public static async Task<List<ReplicatedDocument>> ReadAsync(IAsyncEnumerable<DocumentReplication> events) =>
        [.. (await events.ToListAsync()).SelectMany(each => each.Documents).Where(document => document.Flags == DocumentFlags.AccessRemoved)];

    public async Task<Synced> SyncAsync(Uri url, SyncOptions? options = null)
    {
        options ??= new SyncOptions();
        await using var replicator = database.CreateReplicator(new ReplicatorConfiguration(new UrlEndpoint(url) { Subprotocols = Subprotocols })
        {
            MaxAttempts = 2,
            Authenticator = options.Session is { } session ? new SessionAuthenticator(session) : new BasicAuthenticator("ann", options.Password),
            Channels = options.Channels?.Split(','),
            Collections = [.. await Task.WhenAll((options.Collections ?? "_default").Split(',').Select(OpenAsync))],
        });
        var removals = replicator.WatchDocumentsAsync();
        replicator.Start();
        await replicator.Stopped.WaitAsync(Deadline);
        return new Synced(
            replicator.Status.Error?.Code,
            IDevice.Join((await ReadAsync(removals)).Select(removal => removal.Id)),
            IDevice.Join(replicator.GetRejectedRevisions().Where(each => each.IsPush).Select(each => $"{each.DocumentId}:{each.Error.Code}")));
    }

    public Task<ReplicatorStatus> RunAsync(ReplicatorConfiguration configuration) => database.CreateReplicator(configuration).RunAsync().WaitAsync(Deadline);

    public async Task<string> IdsAsync(string collection = "_default")
    {
        var number = (await OpenAsync(collection)).Number;
        using var view = database.Read();
        return IDevice.Join(view.Changes(number, 0).Where(document => !document.Tree.Deleted).Select(document => document.Id));
    }

    public async Task SaveAsync(string id, string json, string collection = "_default") => await (await OpenAsync(collection)).SaveAsync(id, json);

    public async Task SaveBlobAsync(string id, byte[] content)
    {
        var body = database.DefaultCollection.GetDocument(id)!.ToJsonObject();
        body["file"] = (await database.SaveBlobAsync(new MemoryStream(content))).ToJsonObject();
        await database.DefaultCollection.SaveAsync(id, body);
    }

    public async Task<byte[]> ReadBlobAsync(string id)
    {
        await using var content = database.OpenBlob((string)database.DefaultCollection.GetDocument(id)!.ToJsonObject()["file"]!["digest"]!)!;
        using var copy = new MemoryStream();
        await content.CopyToAsync(copy);
        return copy.ToArray();
    }

    private Task<Collection> OpenAsync(string name) => database.CreateCollectionAsync(CollectionName.Parse(name), CancellationToken.None);
}
