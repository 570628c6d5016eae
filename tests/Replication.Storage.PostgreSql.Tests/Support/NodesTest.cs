using System.Text;
using Replication.Rows;

namespace Replication.Storage.PostgreSql.Tests;

/// <summary>Gives each test a schema, and any number of nodes on it. Nodes share nothing in memory but the actor system.</summary>
public abstract class NodesTest : IAsyncLifetime
{
    internal static readonly TimeSpan Deadline = TimeSpan.FromSeconds(120);

    /// <summary>Nothing happens in the background within a test's time, so each round trip and each trimming is the test's own.</summary>
    internal static readonly PostgreSqlOptions Still = new() { Poll = TimeSpan.FromSeconds(5), Tidy = TimeSpan.FromHours(1), Lease = TimeSpan.FromHours(2), SilentHolder = Deadline };

    private readonly List<PostgreSqlServer> _nodes = [];
    private readonly DirectoryInfo _root = Directory.CreateTempSubdirectory("replication-test-");
    private TestPostgres? _postgres;

    internal TestPostgres Postgres
    {
        get => LazyInitializer.EnsureInitialized(ref _postgres, () => new TestPostgres());
        set => _postgres = value;
    }

    internal DatabaseHost Host { get; } = DatabaseHost.Create();

    public Task InitializeAsync() => Task.CompletedTask;

    public virtual async Task DisposeAsync()
    {
        await Host.DisposeAsync().AsTask().WaitAsync(Deadline);
        _nodes.ForEach(node => node.Dispose());
        _postgres?.Dispose();
        _root.Delete(recursive: true);
    }

    internal static Task OnThread(Action action) =>
        Task.Factory.StartNew(action, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default).WaitAsync(Deadline);

    internal static Task Cancelled(CancellationToken token) => Task.Delay(Timeout.Infinite, token).ContinueWith(_ => { }, TaskScheduler.Default).WaitAsync(Deadline, CancellationToken.None);

    /// <summary>Waits for something that only another process can tell of.</summary>
    internal static async Task UntilAsync(Func<bool> condition)
    {
        using var deadline = new CancellationTokenSource(Deadline);
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(10));
        while (!condition())
        {
            await timer.WaitForNextTickAsync(deadline.Token);
        }
    }

    internal static string Body(object value) => FormattableString.Invariant($$"""{"v":"{{value}}"}""");

    internal static DatabaseState StateOf(Database database)
    {
        using var view = database.Read();
        return view.State;
    }

    /// <summary>Writes the documents <c>prefix0</c> and on, in one commit.</summary>
    internal static async Task FillAsync(Database database, string prefix, int count, object? value = null)
    {
        Mutation[] saves =
        [
            .. from i in Enumerable.Range(0, count)
               select database.Prepare(database.DefaultCollection.Number, FormattableString.Invariant($"{prefix}{i}"), DocumentBody.Parse(Encoding.UTF8.GetBytes(Body(value ?? i)))),
        ];
        Assert.All(await database.Mailbox.CommitAsync(saves, CancellationToken.None).WaitAsync(Deadline), result => Assert.Null(result.Error));
    }

    internal static List<string> Contents(Database database)
    {
        using var view = database.Read();
        return [.. view.DocumentsById(database.DefaultCollection.Number).Select(document => $"{document.Id} {document.Tree.Current}")];
    }

    internal static Task<ReplicatorStatus> SyncAsync(Database database, Database other, ReplicatorType type = ReplicatorType.PushAndPull) =>
        database.CreateReplicator(new(new DatabaseEndpoint(other)) { Type = type }).RunAsync().WaitAsync(Deadline);

    internal string PathOf(string name) => Path.Combine(_root.FullName, name);

    internal PostgreSqlServer Node(PostgreSqlOptions? options = null, string settings = "")
    {
        var node = new PostgreSqlServer($"{Postgres.ConnectionString};{settings}", options: options ?? Still);
        lock (_nodes)
        {
            _nodes.Add(node);
        }

        return node;
    }

    /// <summary>Opens the bare store, on a new node unless one is given.</summary>
    internal PostgreSqlDatabase Store(PostgreSqlServer? node = null, string name = "db") => (PostgreSqlDatabase)(node ?? Node()).Open(name, create: true, 1 << 20);

    internal Database Open(PostgreSqlServer? node = null, string name = "db") => Host.Open(name, new() { Shared = node ?? Node() });

    internal Database OpenFolder(string name = "client") => Host.Open(PathOf(name));

    /// <summary>Has each node renew its leases, and then the first one tidy.</summary>
    internal static void Tidy(params PostgreSqlServer[] nodes)
    {
        Array.ForEach(nodes, node => node.Housekeeper.Renew(node.Readers, [.. node.Openings], TimeSpan.Zero));
        nodes[0].Housekeeper.Tidy();
    }
}
