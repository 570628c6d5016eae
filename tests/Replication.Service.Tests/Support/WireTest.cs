using System.Net;

namespace Replication.Service.Tests;

/// <summary>A test's folder, and all that it starts, which is disposed in reverse order.</summary>
public abstract class WireTest : IAsyncLifetime
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("replication-wire-");
    private readonly Stack<IAsyncDisposable> _owned = new();
    private DatabaseHost? _host;

    private protected RecordedLog Log { get; } = new();

    public virtual Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        try
        {
            while (_owned.TryPop(out var owned))
            {
                await owned.DisposeAsync().AsTask().WaitAsync(Patience);
            }
        }
        finally
        {
            _folder.Delete(recursive: true);
        }

        Assert.DoesNotContain(Log.Lines, line => line.Contains("a fault of its own", StringComparison.Ordinal));
    }

    private protected static Uri UrlOf(IPEndPoint address, string database = "db") => new($"ws://{address}/{database}");

    private protected T Own<T>(T owned)
        where T : IAsyncDisposable
    {
        _owned.Push(owned);
        return owned;
    }

    /// <summary>Serves the database "db" to guests. A second call serves the same folder.</summary>
    private protected async Task<ReplicationService> StartServiceAsync(Func<ServiceOptions, ServiceOptions>? adjust = null)
    {
        var folders = new Dictionary<string, string> { ["db"] = Path.Combine(_folder.FullName, "server") };
        var options = new ServiceOptions(folders, new IPEndPoint(IPAddress.Loopback, 0)) { Guest = true };
        return Own(await ReplicationService.StartAsync(adjust?.Invoke(options) ?? options, Log, CancellationToken.None));
    }

    private protected string PathOf(string name) => Path.Combine(_folder.FullName, name);

    /// <summary>Opens a database in the one host that all such share.</summary>
    private protected Task<Database> OpenAsync(string name, DatabaseConfiguration? configuration = null) =>
        (_host ??= Own(DatabaseHost.Create(Log))).OpenAsync(PathOf(name), configuration);

    private protected Task<Database> OpenLocalAsync() => Own(DatabaseHost.Create(Log)).OpenAsync(Path.Combine(_folder.FullName, "local"));
}
