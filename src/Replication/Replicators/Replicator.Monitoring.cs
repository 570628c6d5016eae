using Replication.Protocol;
using Replication.Replicators;

namespace Replication;

// What a replicator is doing, has done, and has yet to do.
public sealed partial class Replicator
{
    private readonly ReplicatorEvents _events = new();

    /// <summary>Its state now. It is never idle while a local change that has been saved is still to be pushed.</summary>
    public ReplicatorStatus Status => (_run?.State ?? NotStarted).Current;

    private RunState NotStarted => new(
        new ReplicatorStatus(ReplicatorActivity.Stopped, "Not started."),
        _database.IsClosed ? null : (_database.Engine, new ReplicationPlan(Options.ConvertAll(each => each.ToLink(KeyOf(each), reset: false, _events)))));

    /// <summary>
    /// The status at this call and as it changes, ending with the first that is stopped. A slow reader gets each change of
    /// activity, with the latest counts. If the replicator is stopped, start it before the first read, or that status is the only one.
    /// </summary>
    public IAsyncEnumerable<ReplicatorStatus> WatchStatusAsync(CancellationToken cancellationToken = default) => Between(latest =>
    {
        var (reader, isStopped) = (_events.Statuses.Add(isForOneRun: true, cancellationToken), latest.Status.Activity == ReplicatorActivity.Stopped);
        if (!isStopped)
        {
            reader.Add(latest);
        }

        return ReplicatorEvents.ReadAsync(reader, isStopped ? latest : null, cancellationToken);
    });

    /// <summary>What becomes of each revision, from this call until the end of the current run, or of the next if the replicator is stopped.</summary>
    public IAsyncEnumerable<DocumentReplication> WatchDocumentsAsync(CancellationToken cancellationToken = default) =>
        ReplicatorEvents.ReadAsync(Between(_ => _events.Documents.Add(isForOneRun: true, cancellationToken)), cancellationToken);

    /// <summary>Calls a listener with each change of status from this call on, through every later run, one call at a time.</summary>
    /// <param name="listener">The app's code. If it throws, that is logged.</param>
    /// <param name="scheduler">Where to call it. The default is a background thread.</param>
    public ListenerToken AddChangeListener(Action<ReplicatorStatus> listener, TaskScheduler? scheduler = null) => AddChangeListener(ListenerToken.Awaitable(listener), scheduler);

    /// <inheritdoc cref="AddChangeListener(Action{ReplicatorStatus}, TaskScheduler)"/>
    public ListenerToken AddChangeListener(Func<ReplicatorStatus, Task> listener, TaskScheduler? scheduler = null)
    {
        ArgumentNullException.ThrowIfNull(listener);
        _database.ThrowIfClosed();
        ReplicatorStatus? last = null;
        return ListenerToken.Start(
            _database,
            removed => ReplicatorEvents.ReadAsync(_events.Statuses.Add(isForOneRun: false, removed), stopped: null, removed),
            status => status == last ? Task.CompletedTask : listener(last = status),
            scheduler);
    }

    /// <summary>Calls a listener with what becomes of each revision from this call on, through every later run, one call at a time.</summary>
    /// <param name="listener">The app's code. If it throws, that is logged.</param>
    /// <param name="scheduler">Where to call it. The default is a background thread.</param>
    public ListenerToken AddDocumentReplicationListener(Action<DocumentReplication> listener, TaskScheduler? scheduler = null) =>
        AddDocumentReplicationListener(ListenerToken.Awaitable(listener), scheduler);

    /// <inheritdoc cref="AddDocumentReplicationListener(Action{DocumentReplication}, TaskScheduler)"/>
    public ListenerToken AddDocumentReplicationListener(Func<DocumentReplication, Task> listener, TaskScheduler? scheduler = null)
    {
        _database.ThrowIfClosed();
        return ListenerToken.Start(_database, removed => ReplicatorEvents.ReadAsync(_events.Documents.Add(isForOneRun: false, removed), removed), listener, scheduler);
    }

    /// <summary>Waits until <see cref="ReplicatorStatus.HasPulledFirst"/>. Start the replicator before this.</summary>
    /// <exception cref="ReplicationException">It gave up first.</exception>
    /// <exception cref="OperationCanceledException">It was stopped first, or has not been started.</exception>
    public async Task WaitForFirstPullAsync(CancellationToken cancellationToken = default)
    {
        await foreach (var status in WatchStatusAsync(cancellationToken).ConfigureAwait(false))
        {
            if (status.HasPulledFirst)
            {
                return;
            }

            ThrowIfStoppedShort(status);
        }
    }

    /// <summary>
    /// The documents whose latest change is not known to be on the remote, and which the document ids and the push filter let
    /// through. Those that the remote refused are among them. It needs no connection, and calls the filter on this thread.
    /// </summary>
    /// <param name="collection">The default is the database's default collection.</param>
    /// <exception cref="ReplicationException">The replicator does not push that collection.</exception>
    public IReadOnlySet<string> GetPendingDocumentIds(Collection? collection = null) => ReadPending(collection, pending => pending.Ids().ToHashSet());

    /// <summary>Whether <see cref="GetPendingDocumentIds"/> would name a document. It reads only that one.</summary>
    /// <exception cref="ReplicationException">The replicator does not push that collection.</exception>
    public bool IsDocumentPending(string id, Collection? collection = null)
    {
        ArgumentNullException.ThrowIfNull(id);
        return ReadPending(collection, pending => DocumentId.IsValid(id) && pending.Contains(id));
    }

    /// <summary>
    /// The revisions that did not cross in this replicator's directions. The list is durable. A refused push is tried again on
    /// each connection; a failed pull when the document changes on the remote, after a reset, or on request.
    /// </summary>
    public IReadOnlyList<RejectedRevision> GetRejectedRevisions()
    {
        using var view = _database.Read();
        return
        [
            .. from options in Options
               let link = view.FindLink(KeyOf(options))
               where link is not null
               from isPush in (bool[])[true, false]
               where isPush ? options.Pushes : options.Pulls
               from rejection in view.Rejections(link, isPush)
               select new RejectedRevision(options.Collection, rejection),
        ];
    }

    private static void ThrowIfStoppedShort(ReplicatorStatus status)
    {
        if (status is { Activity: ReplicatorActivity.Stopped, IsCaughtUp: false })
        {
            throw status.Error ?? (Exception)new OperationCanceledException($"The replicator is not running. {status.Reason}");
        }
    }

    /// <summary>No run starts or ends, and no status is published, while <paramref name="subscribe"/> runs.</summary>
    private T Between<T>(Func<RunState, T> subscribe)
    {
        lock (_gate)
        {
            return _run is { } run ? run.Between(subscribe) : subscribe(NotStarted);
        }
    }

    private T ReadPending<T>(Collection? collection, Func<PendingPushes, T> read)
    {
        collection ??= _database.DefaultCollection;
        using var view = _database.Read();
        var options = Options.Find(each => each.Collection.Equals(collection)) switch
        {
            null => throw new ReplicationException(DatabaseError.InvalidParameter, $"The collection {collection} is not one of this replicator's."),
            { Pushes: false } => throw new ReplicationException(DatabaseError.Unsupported, $"This replicator only pulls {collection}, so none of its documents is pending."),
            var found => found,
        };
        _ = view.GetCollection(collection.Number);
        return read(new PendingPushes(view, options.ToLink(KeyOf(options), reset: false, _events)));
    }

    private string KeyOf(LinkOptions options) =>
        _run?.Plan.Links.FirstOrDefault(link => link.Collection == options.Collection.Number)?.Key
        ?? LinkLeases.KeyOf(Configuration.Target.Key, options.Collection.Number, filter: options.Selection);
}
