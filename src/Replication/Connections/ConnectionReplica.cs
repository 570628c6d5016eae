using Akka.Actor;
using Replication.Databases;
using Replication.Protocol;

namespace Replication.Connections;

/// <summary>The local database as one connection's session sees it. Hints come back to the connection's actor.</summary>
internal sealed class ConnectionReplica(DatabaseEngine engine, IActorRef database, IActorRef connection) : IReplica, IDisposable
{
    private readonly ChangeReader _reader = new(collection => connection.Tell(new CollectionChanged(collection), ActorRefs.NoSender));
    private readonly HashSet<int> _watched = [];
    private readonly List<CancellationTokenRegistration> _deletions = [];

    /// <summary>What to call the other side in the log.</summary>
    public required string Peer { get; init; }

    /// <summary>The first sign that the two clocks disagree.</summary>
    public string? ClockWarning { get; private set; }

    public IBlobStore Blobs => engine.Blobs;

    public DateTimeOffset Now => engine.Configuration.Clock.GetUtcNow();

    public IDatabaseView Read() => engine.Read();

    public bool TryFetchBlob(BlobDigest digest, int hops, Action<ReplicationException?> then)
    {
        if (!engine.BlobSources.Awaits(digest))
        {
            return false;
        }

        engine.BlobSources.FetchAsync(digest, hops).PipeTo(
            connection, ActorRefs.NoSender, () => new RunInTurn(() => then(null)), error => new RunInTurn(() => then(ReplicationException.From(error))));
        return true;
    }

    public void OnClocksApart(string explanation)
    {
        if (ClockWarning is null)
        {
            ClockWarning = explanation;
            engine.Loggers.Replicator.ClocksApart(Peer, engine.Name, explanation);
        }
    }

    public void OnMissedDeletions(CollectionName collection) => engine.Loggers.Replicator.MissedDeletions(engine.Name, collection);

    public void Watch(int collection, long after, string[] topics)
    {
        _watched.Add(collection);
        database.Tell(new WatchCollection(collection, _reader, after, topics), ActorRefs.NoSender);
    }

    public void OnDeletionOf(int collection, Action then) =>
        _deletions.Add(engine.Changes.DeletionOf(collection).UnsafeRegister(_ => connection.Tell(new RunInTurn(then), ActorRefs.NoSender), null));

    /// <summary>The work gets a thread of its own, so that app code which blocks starves no pool.</summary>
    public void RunOutside(Func<Action> work) =>
        new Thread(() => connection.Tell(new RunInTurn(work()), ActorRefs.NoSender)) { IsBackground = true, Name = "Replication callback" }.UnsafeStart();

    public void Dispose()
    {
        _watched.ToList().ForEach(collection => database.Tell(new ForgetReader(collection, _reader), ActorRefs.NoSender));
        _deletions.ForEach(registration => registration.Unregister());
    }
}
