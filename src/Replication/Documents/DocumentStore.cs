using System.Text.Json.Nodes;
using Replication.Changes;
using Replication.Databases;
using Replication.Documents;

namespace Replication;

/// <summary>
/// The calls on documents, which a <see cref="Collection"/> makes on itself and a <see cref="Database"/> on its default collection.
/// They are safe on any thread, and fail with <see cref="ReplicationException"/>. A write ends once it is on the disk.
/// Cancelling has effect only until it is handed to the writer.
/// </summary>
public abstract partial class DocumentStore
{
    private protected DocumentStore()
    {
    }

    /// <summary>How many documents there are, not counting deleted or expired ones.</summary>
    public long Count => Reader.Count();

    internal abstract Collection Target { get; }

    private DocumentReader Reader => new(Target);

    /// <inheritdoc cref="GetDocument"/>
    public Document? this[string id] => GetDocument(id);

    /// <summary>The document with this id, or null if there is none, or it is deleted or has expired.</summary>
    public Document? GetDocument(string id) => Reader.Get(id);

    /// <summary>As <see cref="GetDocument(string)"/>, on another thread, since a document that is not cached comes from the disk.</summary>
    public Task<Document?> GetDocumentAsync(string id, CancellationToken cancellationToken = default) => Reader.RunAsync(() => GetDocument(id), cancellationToken);

    /// <summary>Every document, in the order of its id's UTF-8 bytes. They are read as they are enumerated, and all from one state of the database.</summary>
    public IEnumerable<Document> GetDocuments() => Reader.All();

    /// <summary>As <see cref="GetDocuments"/>, with the reading done on another thread.</summary>
    public IAsyncEnumerable<Document> GetDocumentsAsync(CancellationToken cancellationToken = default) => Reader.AllAsync(cancellationToken);

    /// <summary>When a document expires, by its own expiration or by its collection's time to live; null if it never does.</summary>
    /// <exception cref="ReplicationException">There is no such document.</exception>
    public DateTimeOffset? GetDocumentExpiration(string id) => Reader.ExpiryOf(id);

    /// <summary>Saves a document and its blobs. The object then stands for the new revision, and can be edited and saved again.</summary>
    /// <returns>False if nothing was saved because of a conflict.</returns>
    public bool Save(MutableDocument document, ConcurrencyControl concurrencyControl = ConcurrencyControl.LastWriteWins) =>
        Editor(CallMode.Sync).SaveAsync(document, concurrencyControl, null).Finished();

    /// <inheritdoc cref="Save(MutableDocument, ConcurrencyControl)"/>
    public Task<bool> SaveAsync(MutableDocument document, ConcurrencyControl concurrencyControl = ConcurrencyControl.LastWriteWins, CancellationToken cancellationToken = default) =>
        Editor(CallMode.Async(cancellationToken)).SaveAsync(document, concurrencyControl, null).AsTask();

    /// <summary>
    /// Saves a document. If it has changed since it was read, the handler is given the document and the stored one, which is null if
    /// that is gone. It may edit the document, and gives true to save it over the stored one. It is called again on each further conflict.
    /// </summary>
    /// <returns>False if the handler gave false.</returns>
    public bool Save(MutableDocument document, Func<MutableDocument, Document?, bool> conflictHandler) => Editor(CallMode.Sync)
        .SaveAsync(document, ConcurrencyControl.FailOnConflict, conflictHandler ?? throw new ArgumentNullException(nameof(conflictHandler))).Finished();

    /// <inheritdoc cref="Save(MutableDocument, Func{MutableDocument, Document, bool})"/>
    public Task<bool> SaveAsync(MutableDocument document, Func<MutableDocument, Document?, bool> conflictHandler, CancellationToken cancellationToken = default) =>
        Editor(CallMode.Async(cancellationToken))
            .SaveAsync(document, ConcurrencyControl.FailOnConflict, conflictHandler ?? throw new ArgumentNullException(nameof(conflictHandler))).AsTask();

    /// <summary>Creates a document from a JSON object, or replaces whatever it holds.</summary>
    public Document Save(string id, string json) => Editor(CallMode.Sync).PutAsync(id, () => JsonBodies.Of(json)).Finished();

    /// <inheritdoc cref="Save(string, string)"/>
    public Task<Document> SaveAsync(string id, string json, CancellationToken cancellationToken = default) =>
        Editor(CallMode.Async(cancellationToken)).PutAsync(id, () => JsonBodies.Of(json)).AsTask();

    /// <inheritdoc cref="Save(string, string)"/>
    public Document Save(string id, JsonObject body) => Editor(CallMode.Sync).PutAsync(id, () => JsonBodies.Of(body)).Finished();

    /// <inheritdoc cref="Save(string, string)"/>
    public Task<Document> SaveAsync(string id, JsonObject body, CancellationToken cancellationToken = default) =>
        Editor(CallMode.Async(cancellationToken)).PutAsync(id, () => JsonBodies.Of(body)).AsTask();

    /// <summary>Deletes a document that was read or saved, leaving a tombstone that replicates.</summary>
    /// <returns>False if nothing was deleted because of a conflict. One that is gone already is no conflict.</returns>
    public bool Delete(Document document, ConcurrencyControl concurrencyControl = ConcurrencyControl.LastWriteWins) =>
        Editor(CallMode.Sync).DeleteAsync(document, concurrencyControl).Finished();

    /// <inheritdoc cref="Delete(Document, ConcurrencyControl)"/>
    public Task<bool> DeleteAsync(Document document, ConcurrencyControl concurrencyControl = ConcurrencyControl.LastWriteWins, CancellationToken cancellationToken = default) =>
        Editor(CallMode.Async(cancellationToken)).DeleteAsync(document, concurrencyControl).AsTask();

    /// <summary>Removes a document or its tombstone from this database alone. Replicas are not told.</summary>
    /// <returns>False if there was neither.</returns>
    public bool Purge(string id) => Editor(CallMode.Sync).PurgeAsync(id).Finished();

    /// <inheritdoc cref="Purge(string)"/>
    public Task<bool> PurgeAsync(string id, CancellationToken cancellationToken = default) => Editor(CallMode.Async(cancellationToken)).PurgeAsync(id).AsTask();

    /// <inheritdoc cref="Purge(string)"/>
    public bool Purge(Document document) => Editor(CallMode.Sync).PurgeAsync(document).Finished();

    /// <inheritdoc cref="Purge(string)"/>
    public Task<bool> PurgeAsync(Document document, CancellationToken cancellationToken = default) => Editor(CallMode.Async(cancellationToken)).PurgeAsync(document).AsTask();

    /// <summary>Sets the time at which a document is purged, or with null clears it. Edits keep it, and a deletion clears it. It does not replicate.</summary>
    /// <returns>False if there is no such document.</returns>
    public bool SetDocumentExpiration(string id, DateTimeOffset? expiration) => Editor(CallMode.Sync).SetExpiryAsync(id, expiration).Finished();

    /// <inheritdoc cref="SetDocumentExpiration"/>
    public Task<bool> SetDocumentExpirationAsync(string id, DateTimeOffset? expiration, CancellationToken cancellationToken = default) =>
        Editor(CallMode.Async(cancellationToken)).SetExpiryAsync(id, expiration).AsTask();

    /// <summary>
    /// The changes that are committed after this call, however much later the stream is read. Changes that wait are merged.
    /// It ends when the database closes or the collection is deleted.
    /// </summary>
    public IAsyncEnumerable<CollectionChange> WatchChangesAsync(CancellationToken cancellationToken = default) =>
        new Subscription(Target, null, cancellationToken).ReadAsync(ids => new CollectionChange(Target, ids), CancellationToken.None);

    /// <summary>As <see cref="WatchChangesAsync"/>, for one document, which need not exist yet.</summary>
    public IAsyncEnumerable<DocumentChange> WatchDocumentChangesAsync(string id, CancellationToken cancellationToken = default)
    {
        DocumentId.Validate(id ?? throw new ArgumentNullException(nameof(id)));
        return new Subscription(Target, id, cancellationToken).ReadAsync(_ => new DocumentChange(Target, id), CancellationToken.None);
    }

    /// <summary>
    /// Calls the listener for the changes that are committed after this call, one call at a time, on the scheduler or else on a
    /// background thread. One that is slow gets its changes merged, and what one throws is logged.
    /// </summary>
    public ListenerToken AddChangeListener(Action<CollectionChange> listener, TaskScheduler? scheduler = null) => AddChangeListener(ListenerToken.Awaitable(listener), scheduler);

    /// <inheritdoc cref="AddChangeListener(Action{CollectionChange}, TaskScheduler)"/>
    public ListenerToken AddChangeListener(Func<CollectionChange, Task> listener, TaskScheduler? scheduler = null) =>
        ListenerToken.Start(Target.Database, WatchChangesAsync, listener, scheduler);

    /// <summary>As <see cref="AddChangeListener(Action{CollectionChange}, TaskScheduler)"/>, for one document, which need not exist yet.</summary>
    public ListenerToken AddDocumentChangeListener(string id, Action<DocumentChange> listener, TaskScheduler? scheduler = null) =>
        AddDocumentChangeListener(id, ListenerToken.Awaitable(listener), scheduler);

    /// <inheritdoc cref="AddDocumentChangeListener(string, Action{DocumentChange}, TaskScheduler)"/>
    public ListenerToken AddDocumentChangeListener(string id, Func<DocumentChange, Task> listener, TaskScheduler? scheduler = null) =>
        ListenerToken.Start(Target.Database, removed => WatchDocumentChangesAsync(id, removed), listener, scheduler);

    private protected DocumentEditor Editor(CallMode mode) => new(Target, mode);
}
