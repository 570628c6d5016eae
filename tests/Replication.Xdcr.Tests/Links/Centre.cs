using System.Collections.Concurrent;
using System.Net;
using System.Text;
using Microsoft.Extensions.Logging;
using Replication.Gateway;
using Replication.Listener;
using Replication.Service;

namespace Replication.Xdcr.Tests.Links;

/// <summary>A cluster of one node with the bucket <c>db</c>, in this process. It keeps its folder and its ports across restarts.</summary>
internal sealed class Centre(string folder, ConflictMode mode) : ILoggerFactory, IAsyncDisposable
{
    public const string Password = "password";

    private static readonly IPEndPoint Any = new(IPAddress.Loopback, 0);

    private ReplicationService? _service;
    private (IPEndPoint Public, IPEndPoint Manage) _ports = (Any, Any);

    public string Uuid { get; } = Guid.NewGuid().ToString("N");

    public TimeProvider Clock { get; init; } = TimeProvider.System;

    public ServerCertificate? Certificate { get; init; }

    public string BucketFolder => Path.Combine(folder, "db");

    public ConcurrentQueue<(LogLevel Level, string Text)> LinkLog { get; } = new();

    public DatabaseRegistry Registry => _service!.Registry!;

    public XdcrLinks Links => _service!.Links;

    public GatewayDatabase Bucket => Registry.Find("db")!;

    public Uri DeviceUrl => new($"ws://{_ports.Public}/db");

    public RemoteCluster Reference => new(Uuid, Uuid, _ports.Manage.ToString(), Certificate is null ? "none" : "full", new RemoteLogin("Administrator", Password));

    public long LastSequence => Read(view => view.State.LastSequence);

    public async Task<Centre> StartAsync()
    {
        var options = new ServiceOptions(new Dictionary<string, string>(), _ports.Public)
        {
            DataFolder = folder,
            AdministratorPassword = Password,
            OtherPorts = [new ServiceOptions.Port("manage", _ports.Manage, IsRequired: true)],
            DatabaseConfiguration = new DatabaseConfiguration { Clock = Clock },
            Certificate = Certificate,
        };
        _service = await ReplicationService.StartAsync(options, this, CancellationToken.None);
        _ports = (_service.PublicAddress, _service.ManageAddress!);
        await (Registry.Find("db") is null ? CreateBucketAsync("db", mode) : Task.CompletedTask);
        Bucket.Accounts.IsOpenToGuests = true;
        return this;
    }

    public async ValueTask DisposeAsync() => await (Interlocked.Exchange(ref _service, null)?.DisposeAsync() ?? default);

    public Task CreateBucketAsync(string name, ConflictMode bucketMode) => Registry.AddAsync(name, _ => Task.FromResult<DatabaseConfig?>(null), async bucket =>
    {
        await BucketSettings.ChangeAsync(bucket.Database, settings => settings with { ConflictMode = bucketMode });
        Registry.State.Add(name);
    });

    public async Task AddCollectionsAsync(params string[] names)
    {
        await Task.WhenAll(names.Select(name => Bucket.Database.CreateCollectionAsync(CollectionName.Parse(name), CancellationToken.None)));
        await Bucket.ConfigureAsync(setup => setup!.Config);
    }

    public Task ReferAsync(RemoteCluster remote) => new RemoteClusterStore(Registry.Settings).ChangeAsync(all => all.Where(each => each.Uuid != remote.Uuid).Append(remote));

    public async Task<TestLink> LinkAsync(Centre target, LinkSettings? settings = null, RemoteCluster? reference = null)
    {
        var link = new LinkDefinition(target.Uuid, "db", "db", (settings ?? new LinkSettings()) with { FailureRestartInterval = 1 });
        await ReferAsync(reference ?? target.Reference);
        Assert.True(await Links.CreateAsync(link));
        return new TestLink(this, link.Id);
    }

    /// <summary>Null deletes.</summary>
    public Task<DocumentRecord?> PutAsync(string id, string? json, string collection = "_default") => WriteAsync(id, content => content with { Json = BodyOf(json), Extras = content.Extras with { Binary = null } }, collection);

    public Task PutManyAsync(int count, Func<int, string> json, string prefix = "doc") => Bucket.Writer.WriteAsync(
        Caller.Administrator, [.. Enumerable.Range(0, count).Select(i => new WriteContent(NumberOf("_default"), $"{prefix}{i}", _ => new DocumentContent(BodyOf(json(i)), default, null)))]);

    public async Task<DocumentRecord?> WriteAsync(string id, Func<DocumentContent, DocumentContent> change, string collection = "_default")
    {
        var result = (await Bucket.Writer.WriteAsync(Caller.Administrator, [new WriteContent(NumberOf(collection), id, current => change(DocumentContent.Of(current)))]))[0];
        return result.Error is { } error ? throw error : result.Document;
    }

    public DocumentRecord? Find(string id, string collection = "_default") => Read(view => view.FindDocument(NumberOf(collection), id));

    /// <summary>Null unless it is a live JSON document.</summary>
    public string? Get(string id, string collection = "_default") => Find(id, collection) is { Tree: { Deleted: false } tree } ? Encoding.UTF8.GetString(tree.Body.Json.Span) : null;

    /// <summary>Those that are not deleted, sorted and separated by spaces.</summary>
    public string Ids(string collection = "_default") => Read(view => string.Join(' ', view.DocumentsById(NumberOf(collection)).Where(each => !each.IsGone).Select(each => each.Id)));

    /// <summary>All that must be equal on clusters that have converged, tombstones included.</summary>
    public List<string> Dump() => Read(view => view.DocumentsById(NumberOf("_default")).Select(each =>
        $"{each.Id} {each.Tree.Current} {each.Tree.Deleted} {Encoding.UTF8.GetString(each.Tree.Body.Json.Span)} {each.SharedCas} {each.RevisionCount} {each.Expiry} {each.Flags} "
        + $"{Encoding.UTF8.GetString(each.Xattrs.Span)} {(each.Binary is null ? "-" : Convert.ToHexString(each.Binary))}").ToList());

    public T Read<T>(Func<Rows.DatabaseView, T> read)
    {
        using var view = Bucket.Database.Read();
        return read(view);
    }

    public int NumberOf(string collection) => Bucket.Setup.Find(CollectionName.Parse(collection))!.Number;

    ILogger ILoggerFactory.CreateLogger(string categoryName) => categoryName == GatewayLog.LinkCategory ? new Recorder(LinkLog) : Microsoft.Extensions.Logging.Abstractions.NullLogger.Instance;

    void ILoggerFactory.AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    void IDisposable.Dispose()
    {
    }

    private static DocumentBody? BodyOf(string? json) => json is null ? null : DocumentBody.Parse(Encoding.UTF8.GetBytes(json));

    private sealed class Recorder(ConcurrentQueue<(LogLevel, string)> lines) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) => lines.Enqueue((logLevel, formatter(state, exception)));
    }
}
