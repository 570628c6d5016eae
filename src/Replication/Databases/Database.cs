using Replication.Batches;
using Replication.Connections;
using Replication.Databases;
using Replication.Rows;
using Replication.Storage;

namespace Replication;

/// <summary>
/// A handle to an open database. It is safe on any thread. Reads run on the caller's thread and see every write that has
/// ended. Handles to one folder share its data and hear of each other's changes, and each closes by itself.
/// </summary>
public sealed partial class Database : DocumentStore, IAsyncDisposable, IDisposable
{
    private readonly Opening _opening;
    private readonly Dependents _dependents;
    private readonly Lazy<Task> _closing;

    internal Database(Opening opening, DatabaseConfiguration configuration, IEnumerable<CollectionName>? declared, Action<Database> onClosed)
    {
        (_opening, Configuration, _dependents) = (opening, configuration, new Dependents(opening.Engine));
        _visible = declared is null ? null : [CollectionName.Default, .. declared];
        _closing = new Lazy<Task>(() => CloseAsync(onClosed));
        DefaultCollection = GetCollection(CollectionName.Default) ?? throw new ReplicationException(DatabaseError.CorruptData, "The default collection is missing.");
    }

    /// <summary>The name of its folder.</summary>
    public string Name => Engine.Name;

    /// <summary>The full path of its folder.</summary>
    public string Path => Engine.Path;

    /// <summary>What it was opened with.</summary>
    public DatabaseConfiguration Configuration { get; }

    /// <summary>Whether this handle has been closed. Its calls then fail with <see cref="DatabaseError.NotOpen"/>.</summary>
    public bool IsClosed => Closing.IsCancellationRequested || Mailbox.IsClosed;

    internal DatabaseEngine Engine => _opening.Engine;

    internal DatabaseMailbox Mailbox => _opening.Mailbox;

    /// <summary>Cancelled as this handle begins to close.</summary>
    internal CancellationToken Closing => _dependents.Closing;

    internal override Collection Target => DefaultCollection;

    /// <summary>
    /// Opens a database, creating it unless the configuration says otherwise. The name is that of its folder within
    /// <see cref="DatabaseConfiguration.Directory"/>; if no directory is set, it may also be a full path.
    /// </summary>
    /// <exception cref="ReplicationException">Another process has it open, or it is not a database, is damaged, or was written by a newer release.</exception>
    public static Database Open(string name, DatabaseConfiguration? configuration = null) => DatabaseHost.Shared.Open(name, configuration);

    /// <inheritdoc cref="Open"/>
    public static Task<Database> OpenAsync(string name, DatabaseConfiguration? configuration = null, CancellationToken cancellationToken = default) =>
        DatabaseHost.Shared.OpenAsync(name, configuration, cancellationToken);

    /// <summary>Whether there is a database of this name in the directory, by default <see cref="DatabaseConfiguration.DefaultDirectory"/>.</summary>
    public static bool Exists(string name, string? directory = null) => DatabaseFolder.Exists(DatabasePath.Of(name, directory));

    /// <summary>Deletes a database that is not open, from the directory, by default <see cref="DatabaseConfiguration.DefaultDirectory"/>.</summary>
    /// <exception cref="ReplicationException">It is in use, or there is none.</exception>
    public static void Delete(string name, string? directory = null) => Opening.Delete(DatabasePath.Of(name, directory));

    /// <inheritdoc cref="Delete(string, string)"/>
    public static Task DeleteAsync(string name, string? directory = null, CancellationToken cancellationToken = default) =>
        Task.Run(() => Delete(name, directory), cancellationToken);

    /// <summary>
    /// Runs a block once, as one atomic write across collections. The calls that it makes on this thread through this handle see its
    /// writes, and nobody else does until all are on the disk. Other writers wait meanwhile. If it throws, nothing is saved.
    /// </summary>
    /// <exception cref="ReplicationException">It could not be committed, or it took over 10 seconds and what it had read was then changed.</exception>
    public void InBatch(Action block)
    {
        ArgumentNullException.ThrowIfNull(block);
        if (BatchScope.IsAsync(block))
        {
            throw AsyncBlock(nameof(block));
        }

        InBatchAsync(block, CallMode.Sync).Finished();
    }

    /// <summary>As <see cref="InBatch(Action)"/>, and gives what the block gave.</summary>
    /// <exception cref="ArgumentException">The block gives a task, whose failure or later writes the batch would miss.</exception>
    public T InBatch<T>(Func<T> block)
    {
        ArgumentNullException.ThrowIfNull(block);
        var (type, result) = (typeof(T), default(T));
        if (type.IsAssignableTo(typeof(Task)) || type == typeof(ValueTask) || (type.IsGenericType && type.GetGenericTypeDefinition() == typeof(ValueTask<>)))
        {
            throw AsyncBlock(nameof(block));
        }

        InBatchAsync(() => result = block(), CallMode.Sync).Finished();
        return result!;
    }

    /// <summary>As <see cref="InBatch(Action)"/>, for a block that awaits. The batch takes in the calls of all that the block awaits or starts, until it ends.</summary>
    public Task InBatchAsync(Func<Task> block, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(block);
        return BatchScope.RunAsync(this, block, CallMode.Async(cancellationToken)).AsTask();
    }

    /// <summary>Makes a replicator, which has yet to be started.</summary>
    /// <exception cref="ArgumentException">The configuration does not fit this database.</exception>
    public Replicator CreateReplicator(ReplicatorConfiguration configuration)
    {
        ArgumentNullException.ThrowIfNull(configuration);
        ThrowIfClosed();
        return new Replicator(this, configuration);
    }

    /// <summary>
    /// Stops this handle's replicators, listeners and streams, and lets the writes under way end. The last handle frees the folder.
    /// It can be called at any moment, more than once, and from a listener.
    /// </summary>
    public void Close() => CloseAsync().GetAwaiter().GetResult();

    /// <inheritdoc cref="Close"/>
    public Task CloseAsync() => _closing.Value;

    /// <inheritdoc cref="Close"/>
    public void Dispose() => Close();

    /// <inheritdoc cref="Close"/>
    public ValueTask DisposeAsync() => new(CloseAsync());

    /// <summary>Closes the database, and deletes it.</summary>
    /// <exception cref="ReplicationException">Another handle has it open. This one then stays open too.</exception>
    public void Delete() => DeleteAsync().GetAwaiter().GetResult();

    /// <inheritdoc cref="Delete()"/>
    public async Task DeleteAsync()
    {
        if (!_closing.IsValueCreated)
        {
            _opening.RequireOneHandle();
        }

        await CloseAsync().ConfigureAwait(false);
        await (Configuration.Shared is { } server ? Task.Run(() => server.Delete(Name)) : DeleteAsync(Path)).ConfigureAwait(false);
    }

    internal static DocumentRecord? DocumentOf(MutationResult result) =>
        result.Error is { } error ? throw new ReplicationException(error.Domain, error.Code, error.Message, error.InnerException) : result.Document;

    internal DatabaseView Read()
    {
        ThrowIfClosed();
        return Engine.Read();
    }

    /// <summary>Has <paramref name="stop"/> called and awaited when this handle closes, unless the result is disposed first.</summary>
    /// <exception cref="ReplicationException">It is closed.</exception>
    internal IDisposable Adopt(Func<Task> stop) => _dependents.Add(stop);

    internal ValueTask InBatchAsync(Action block, CallMode mode) => BatchScope.RunAsync(
        this,
        () =>
        {
            block();
            return Task.CompletedTask;
        },
        mode);

    internal Task<DocumentRecord?> CommitAsync(Mutation mutation, CancellationToken cancellationToken) => CommitAsync(mutation, CallMode.Async(cancellationToken)).AsTask();

    /// <summary>Makes a write that cannot be part of a batch, in a commit of its own.</summary>
    internal async ValueTask<DocumentRecord?> CommitAsync(Mutation mutation, CallMode mode)
    {
        RefuseInBatch();
        return DocumentOf((await Mailbox.CommitAsync(new Commit([mutation]) { IsAtomic = true }, mode).ConfigureAwait(false))[0]);
    }

    /// <summary>For a call that would wait for the writer, which the caller's own batch holds.</summary>
    internal void RefuseInBatch()
    {
        ThrowIfClosed();
        if (BatchScope.Find(this) is not null)
        {
            throw new ReplicationException(DatabaseError.TransactionNotClosed, "A batch can only read and write documents. Make this call before or after it.");
        }
    }

    internal void RefuseOnGateways(string what)
    {
        using var view = Read();
        if (view.BelongsToGateway)
        {
            throw new ReplicationException(DatabaseError.Unsupported, $"The database {Quoting.Quote(Name)} is a gateway's, whose devices would not learn of {what} made here. Use its REST API.");
        }
    }

    /// <summary>Serves a peer until its connection ends. Cancelling, or closing this handle, closes the connection in a way that lets the peer come back.</summary>
    internal async Task ServeAsync(FrameTransport transport, string peer, PeerRules? rules, CancellationToken cancellationToken)
    {
        using (transport)
        {
            using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, Closing);
            var serving = Mailbox.TellAndWaitAsync(new AcceptPeer(transport, peer, rules ?? new(Protocol.IPeerPolicy.OpenTo(IsVisible), Commit: null)), transport.Disposed);
            await serving.WaitAsync(either.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (!serving.IsCompleted)
            {
                await Mailbox.TellAndWaitAsync(new DismissPeer(transport), serving).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                await serving.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    internal void ThrowIfClosed()
    {
        if (IsClosed)
        {
            throw Engine.ClosedError();
        }
    }

    private static ArgumentException AsyncBlock(string parameter) => new("An asynchronous block would outlive its batch. Call InBatchAsync.", parameter);

    private async Task CloseAsync(Action<Database> onClosed)
    {
        try
        {
            await _dependents.StopAsync().ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            await _opening.ReleaseAsync().ConfigureAwait(false);
        }
        finally
        {
            onClosed(this);
        }
    }
}
