using Replication.Connections;
using Replication.Databases;
using Replication.Rows;

namespace Replication;

/// <summary>
/// An open database, from <see cref="DatabaseHost.OpenAsync"/>. It is safe on any thread. Reads run on the caller's thread and
/// see every write that has completed; a write completes once it is on the disk.
/// </summary>
public sealed class Database : IAsyncDisposable
{
    private readonly Lazy<Task> _closing;

    internal Database(DatabaseEngine engine, DatabaseMailbox mailbox, Action<Database> onClosed)
    {
        (Engine, Mailbox) = (engine, mailbox);
        _closing = new Lazy<Task>(() => CloseAsync(onClosed));
        DefaultCollection = GetCollection(CollectionName.Default) ?? throw new ReplicationException(DatabaseError.CorruptData, "The default collection is missing.");
    }

    /// <summary>The name of its folder.</summary>
    public string Name => Engine.Name;

    /// <summary>The full path of its folder.</summary>
    public string Path => Engine.Path;

    /// <summary>The collection <c>_default._default</c>, which every database has.</summary>
    public Collection DefaultCollection { get; }

    internal DatabaseEngine Engine { get; }

    internal DatabaseMailbox Mailbox { get; }

    internal bool IsClosed => Mailbox.IsClosed;

    /// <summary>The default collection, then the others by scope and name.</summary>
    public IReadOnlyList<Collection> GetCollections()
    {
        using var view = Read();
        return view.Collections().ConvertAll(state => new Collection(this, state));
    }

    /// <summary>The collection with this name, or null if there is none.</summary>
    public Collection? GetCollection(string name, string scope = CollectionName.DefaultPart) => GetCollection(NameOf(scope, name));

    /// <summary>Gives the collection with this name, creating it and its scope if need be.</summary>
    public Task<Collection> CreateCollectionAsync(string name, string scope = CollectionName.DefaultPart, CancellationToken cancellationToken = default) =>
        CreateCollectionAsync(NameOf(scope, name), cancellationToken);

    /// <summary>Stores content of any size up to 4 GiB, without holding it in memory. Put the result into a document to replicate it.</summary>
    public async Task<Blob> SaveBlobAsync(Stream content, string contentType = "application/octet-stream", CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(content);
        ArgumentNullException.ThrowIfNull(contentType);
        ThrowIfClosed();
        using var writer = Engine.Blobs.Create();
        var buffer = new byte[64 * 1024];
        while (await content.ReadAsync(buffer, cancellationToken).ConfigureAwait(false) is > 0 and var read)
        {
            writer.Write(writer.Length + read <= Limits.BlobBytes
                ? buffer.AsSpan(0, read)
                : throw new ReplicationException(DatabaseError.InvalidParameter, $"The blob is larger than the limit of {Limits.BlobBytes} bytes."));
        }

        var length = writer.Length;
        return new Blob(writer.Commit().Text, length, contentType);
    }

    /// <summary>Opens the content with a blob's <c>digest</c>, or gives null if the database does not hold it.</summary>
    public Stream? OpenBlob(string digest)
    {
        ThrowIfClosed();
        return BlobDigest.TryParse(digest, out var parsed)
            ? Engine.Blobs.OpenRead(parsed)
            : throw new ReplicationException(DatabaseError.InvalidParameter, $"{Quoting.Quote(digest ?? "")} is not a blob's digest.");
    }

    /// <summary>Makes a replicator, which has yet to be started.</summary>
    /// <exception cref="ArgumentException">The configuration does not fit this database.</exception>
    public Replicator CreateReplicator(ReplicatorConfiguration configuration)
    {
        ArgumentNullException.ThrowIfNull(configuration);
        ThrowIfClosed();
        return new Replicator(this, configuration);
    }

    /// <summary>Stops its replicators, closes its peers' connections, finishes the writes under way, and frees the folder.</summary>
    public ValueTask DisposeAsync() => new(_closing.Value);

    internal DatabaseView Read()
    {
        ThrowIfClosed();
        return Engine.Read();
    }

    internal Collection? GetCollection(CollectionName name)
    {
        using var view = Read();
        return view.FindCollection(name) is { } state ? new Collection(this, state) : null;
    }

    internal async Task<Collection> CreateCollectionAsync(CollectionName name, CancellationToken cancellationToken)
    {
        if (GetCollection(name) is null)
        {
            await CommitAsync(new CreateCollection(name), cancellationToken).ConfigureAwait(false);
        }

        return GetCollection(name) ?? throw new InvalidOperationException("A collection is missing after it was created.");
    }

    internal async Task<DocumentRecord?> CommitAsync(Mutation mutation, CancellationToken cancellationToken)
    {
        var result = (await Mailbox.CommitAsync([mutation], cancellationToken).ConfigureAwait(false))[0];
        return result.Error is { } error ? throw new ReplicationException(error.Domain, error.Code, error.Message, error.InnerException) : result.Document;
    }

    /// <summary>The step before a local edit goes to the writer: a document that names a blob it lacks could never be replicated.</summary>
    internal SaveDocument Prepare(int collection, string id, DocumentBody? body)
    {
        DocumentId.Validate(id);
        foreach (var blob in body?.Blobs ?? [])
        {
            _ = Engine.Blobs.LengthOf(blob.Digest)
                ?? throw new ReplicationException(DatabaseError.NotFound, $"The document {Quoting.Quote(id)} names the blob {blob.Digest}, whose content is not in this database.");
        }

        return new SaveDocument(collection, id, body);
    }

    /// <summary>Serves a peer until its connection ends. Cancelling closes the connection in a way that lets the peer come back.</summary>
    internal async Task ServeAsync(FrameTransport transport, string peer, PeerRules? rules, CancellationToken cancellationToken)
    {
        using (transport)
        {
            var serving = Mailbox.TellAndWaitAsync(new AcceptPeer(transport, peer, rules), transport.Disposed);
            await serving.WaitAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (!serving.IsCompleted)
            {
                await Mailbox.TellAndWaitAsync(new DismissPeer(transport), serving).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                await serving.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    private static CollectionName NameOf(string scope, string name) =>
        CollectionName.Of(scope ?? throw new ArgumentNullException(nameof(scope)), name ?? throw new ArgumentNullException(nameof(name)));

    private void ThrowIfClosed()
    {
        if (IsClosed)
        {
            throw Engine.ClosedError();
        }
    }

    private async Task CloseAsync(Action<Database> onClosed)
    {
        try
        {
            await Mailbox.CloseAsync().ConfigureAwait(false);
            await Engine.Journal.StopAsync().ConfigureAwait(false);
        }
        finally
        {
            Engine.Dispose();
            Mailbox.Dispose();
            onClosed(this);
        }
    }
}
