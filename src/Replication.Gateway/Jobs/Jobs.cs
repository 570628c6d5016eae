using System.Collections.Concurrent;
using Akka.Actor;
using Microsoft.Extensions.Logging;

namespace Replication.Gateway;

/// <summary>A server's long-running work, each piece of which runs on one node. Safe on any thread.</summary>
internal sealed class Jobs(DatabaseRegistry databases, ILogger logger) : IAsyncDisposable
{
    /// <summary>The most in a question or an answer, which leaves room in a frame between nodes.</summary>
    public const int MessageBytes = 100_000;

    private static readonly TimeSpan AnswerDeadline = TimeSpan.FromSeconds(2);

    private readonly ConcurrentDictionary<string, IJobKind> _kinds = [];
    private readonly ConcurrentDictionary<JobKey, IActorRef> _entities = [];
    private volatile IJobPlacement? _placement;
    private volatile IActorRef? _keeper;
    private volatile IReadOnlyList<JobKey> _wanted = [];
    private bool _isSweepDue;

    /// <summary>This node's name, for a job's status to say where it runs.</summary>
    public string NodeName => _placement?.NodeName ?? Environment.MachineName;

    public IReadOnlyList<NodeStatus> Nodes => _placement?.Nodes ?? [];

    /// <summary>What should be running on all nodes together, as of the latest sweep.</summary>
    public IReadOnlyList<JobKey> Wanted => _wanted;

    public void Add(IJobKind kind) => _kinds[kind.Name] = kind;

    /// <summary>Whether a node is a member that this one can reach. If not, a status that it left is out of date.</summary>
    public bool IsAlive(string node) => node == NodeName || Nodes.Any(each => each.Name == node && each.IsAlive);

    /// <summary>Starts whatever the databases want. Until then nothing runs.</summary>
    /// <param name="system">The node's own actor system, which lasts as long as its databases.</param>
    /// <param name="placement">Becomes this object's to dispose. The default runs everything here.</param>
    public void Start(ActorSystem system, IJobPlacement? placement = null)
    {
        _placement = placement ?? new LocalPlacement(system, this);
        _keeper = system.ActorOf(JobKeeperActor.Props(this));
    }

    /// <summary>Says that a job's definition was made, changed or deleted. Without this, it takes a few seconds to be noticed.</summary>
    public void Notify(JobKey key) => _placement?.Region?.Tell(new CheckJob(key, IsUrgent: true), ActorRefs.NoSender);

    /// <summary>Says that any job may have changed, as when a database has gone offline.</summary>
    public void NotifyAll()
    {
        if (_keeper is { } keeper && !Interlocked.Exchange(ref _isSweepDue, true))
        {
            keeper.Tell(new SweepJobs(), ActorRefs.NoSender);
        }
    }

    /// <summary>Asks a job, wherever it runs. Gives null if it is not running, or cannot be reached.</summary>
    public async Task<byte[]?> AskAsync(JobKey key, ReadOnlyMemory<byte> question, CancellationToken cancellationToken)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(question.Length, MessageBytes);
        try
        {
            return _placement?.Region is { } region && await region.Ask<object>(new AskJob(key, question), AnswerDeadline, cancellationToken) is JobAnswer answer ? answer.Body.ToArray() : null;
        }
        catch (AskTimeoutException)
        {
            return null;
        }
    }

    /// <summary>Ends this node's jobs. Their definitions stay, so they go on elsewhere or after a restart.</summary>
    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _keeper, null) is { } keeper)
        {
            keeper.Tell(PoisonPill.Instance, ActorRefs.NoSender);
            await keeper.WatchAsync();
            await (_placement?.DisposeAsync() ?? default);
        }
    }

    internal void Enlist(JobKey key, IActorRef entity) => _entities[key] = entity;

    internal void Dismiss(JobKey key, IActorRef entity) => _entities.TryRemove(KeyValuePair.Create(key, entity));

    internal (IJobKind Kind, GatewayDatabase Database)? Find(JobKey key) =>
        _kinds.TryGetValue(key.Kind, out var kind) && databases.Find(key.Database) is { } database ? (kind, database) : null;

    /// <summary>Null if the store cannot say.</summary>
    internal bool? IsWanted(IJobKind kind, GatewayDatabase database, JobKey key) => Try<bool?>(key, database, () =>
    {
        database.Refresh();
        return kind.IsWanted(database, key.Id);
    });

    internal void Failed(JobKey key, Exception error) => logger.JobFailed($"The {key.Kind} {Quoting.Quote(key.Id)}", key.Database, error.Message);

    /// <summary>A store that is away or closed is reported elsewhere. Any other fault would be a job that silently never runs.</summary>
    internal void Failed(JobKey key, GatewayDatabase database, Exception error)
    {
        if (!database.Closing.IsCancellationRequested && error is not ReplicationException { IsTransient: true })
        {
            Failed(key, error);
        }
    }

    /// <summary>Checks the entities of this node, and has one started somewhere for every other job that is wanted.</summary>
    internal void Sweep()
    {
        Interlocked.Exchange(ref _isSweepDue, false);
        _wanted =
        [
            .. from database in databases.All
               from kind in _kinds.Values
               let ids = Try<List<string>>(new JobKey(kind.Name, database.Name, "*"), database, () => [.. kind.Wanted(database)])
               from key in ids?.Select(id => new JobKey(kind.Name, database.Name, id)) ?? _wanted.Where(key => key.Kind == kind.Name && key.Database == database.Name)
               select key,
        ];
        foreach (var key in _wanted.Union(_entities.Keys))
        {
            (_entities.GetValueOrDefault(key) ?? _placement?.Region)?.Tell(new CheckJob(key, IsUrgent: false), ActorRefs.NoSender);
        }
    }

    private T? Try<T>(JobKey key, GatewayDatabase database, Func<T> read)
    {
        try
        {
            // Storage that is away may not refuse but hang, and would hold up every job's stop.
            return databases.Shared is { IsReachable: false } ? default : read();
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            Failed(key, database, error);
            return default;
        }
    }
}
