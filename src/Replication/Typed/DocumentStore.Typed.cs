using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Replication.Databases;
using Replication.Typed;

namespace Replication;

public abstract partial class DocumentStore
{
    /// <summary>The document with this id as an object, or null if there is none.</summary>
    /// <exception cref="ReplicationException">It is of another type, or has a value that the class cannot take.</exception>
    public T? GetDocument<T>(string id, JsonTypeInfo<T> typeInfo)
        where T : class => DocumentModel.Of(typeInfo) is var model && GetDocument(id) is { } document ? (T)model.Read(document) : null;

    /// <inheritdoc cref="GetDocument{T}(string, JsonTypeInfo{T})"/>
    [RequiresUnreferencedCode(Serialization.NeedsReflection)]
    [RequiresDynamicCode(Serialization.NeedsReflection)]
    public T? GetDocument<T>(string id, JsonSerializerOptions? options = null)
        where T : class => GetDocument(id, Serialization.Reflect<T>(options));

    /// <summary>As <see cref="GetDocument{T}(string, JsonTypeInfo{T})"/>, on another thread.</summary>
    public Task<T?> GetDocumentAsync<T>(string id, JsonTypeInfo<T> typeInfo, CancellationToken cancellationToken = default)
        where T : class => Reader.RunAsync(() => GetDocument(id, typeInfo), cancellationToken);

    /// <inheritdoc cref="GetDocumentAsync{T}(string, JsonTypeInfo{T}, CancellationToken)"/>
    [RequiresUnreferencedCode(Serialization.NeedsReflection)]
    [RequiresDynamicCode(Serialization.NeedsReflection)]
    public Task<T?> GetDocumentAsync<T>(string id, JsonSerializerOptions? options = null, CancellationToken cancellationToken = default)
        where T : class => GetDocumentAsync(id, Serialization.Reflect<T>(options), cancellationToken);

    /// <summary>Saves an object over whatever revision is stored, keeping the properties of that one which its class does not know.</summary>
    /// <returns>The object, with its id and revision set; or, if those cannot be set, a new one that has them.</returns>
    /// <exception cref="ReplicationException">The stored document is of another type, or JSON cannot hold a value.</exception>
    public T SaveTyped<T>(T document, JsonTypeInfo<T> typeInfo)
        where T : class => EditorOf(typeInfo, CallMode.Sync).SaveAsync(document).Finished();

    /// <inheritdoc cref="SaveTyped{T}(T, JsonTypeInfo{T})"/>
    public Task<T> SaveTypedAsync<T>(T document, JsonTypeInfo<T> typeInfo, CancellationToken cancellationToken = default)
        where T : class => EditorOf(typeInfo, CallMode.Async(cancellationToken)).SaveAsync(document).AsTask();

    /// <inheritdoc cref="SaveTyped{T}(T, JsonTypeInfo{T})"/>
    [RequiresUnreferencedCode(Serialization.NeedsReflection)]
    [RequiresDynamicCode(Serialization.NeedsReflection)]
    public T SaveTyped<T>(T document, JsonSerializerOptions? options = null)
        where T : class => SaveTyped(document, Serialization.Reflect<T>(options));

    /// <inheritdoc cref="SaveTyped{T}(T, JsonTypeInfo{T})"/>
    [RequiresUnreferencedCode(Serialization.NeedsReflection)]
    [RequiresDynamicCode(Serialization.NeedsReflection)]
    public Task<T> SaveTypedAsync<T>(T document, JsonSerializerOptions? options = null, CancellationToken cancellationToken = default)
        where T : class => SaveTypedAsync(document, Serialization.Reflect<T>(options), cancellationToken);

    /// <summary>Saves an object. There is a conflict if its <see cref="DocumentRevisionAttribute"/> property is not the stored revision.</summary>
    /// <returns>What <see cref="SaveTyped{T}(T, JsonTypeInfo{T})"/> gives, or null if nothing was saved because of a conflict.</returns>
    public T? SaveTyped<T>(T document, JsonTypeInfo<T> typeInfo, ConcurrencyControl concurrencyControl)
        where T : class => EditorOf(typeInfo, CallMode.Sync).SaveAsync(document, concurrencyControl, null).Finished();

    /// <inheritdoc cref="SaveTyped{T}(T, JsonTypeInfo{T}, ConcurrencyControl)"/>
    public Task<T?> SaveTypedAsync<T>(T document, JsonTypeInfo<T> typeInfo, ConcurrencyControl concurrencyControl, CancellationToken cancellationToken = default)
        where T : class => EditorOf(typeInfo, CallMode.Async(cancellationToken)).SaveAsync(document, concurrencyControl, null).AsTask();

    /// <inheritdoc cref="SaveTyped{T}(T, JsonTypeInfo{T}, ConcurrencyControl)"/>
    [RequiresUnreferencedCode(Serialization.NeedsReflection)]
    [RequiresDynamicCode(Serialization.NeedsReflection)]
    public T? SaveTyped<T>(T document, ConcurrencyControl concurrencyControl, JsonSerializerOptions? options = null)
        where T : class => SaveTyped(document, Serialization.Reflect<T>(options), concurrencyControl);

    /// <inheritdoc cref="SaveTyped{T}(T, JsonTypeInfo{T}, ConcurrencyControl)"/>
    [RequiresUnreferencedCode(Serialization.NeedsReflection)]
    [RequiresDynamicCode(Serialization.NeedsReflection)]
    public Task<T?> SaveTypedAsync<T>(
        T document, ConcurrencyControl concurrencyControl, JsonSerializerOptions? options = null, CancellationToken cancellationToken = default)
        where T : class => SaveTypedAsync(document, Serialization.Reflect<T>(options), concurrencyControl, cancellationToken);

    /// <summary>
    /// Saves an object. On a conflict the handler is given the object and the stored one, which is null if that is gone, and gives the
    /// object to save over the stored one, or null to save nothing. It is called again on each further conflict.
    /// </summary>
    /// <returns>What <see cref="SaveTyped{T}(T, JsonTypeInfo{T})"/> gives for the object that was saved, or null.</returns>
    public T? SaveTyped<T>(T document, JsonTypeInfo<T> typeInfo, Func<T, T?, T?> conflictHandler)
        where T : class => EditorOf(typeInfo, CallMode.Sync)
            .SaveAsync(document, ConcurrencyControl.FailOnConflict, conflictHandler ?? throw new ArgumentNullException(nameof(conflictHandler))).Finished();

    /// <inheritdoc cref="SaveTyped{T}(T, JsonTypeInfo{T}, Func{T, T, T})"/>
    public Task<T?> SaveTypedAsync<T>(T document, JsonTypeInfo<T> typeInfo, Func<T, T?, T?> conflictHandler, CancellationToken cancellationToken = default)
        where T : class => EditorOf(typeInfo, CallMode.Async(cancellationToken))
            .SaveAsync(document, ConcurrencyControl.FailOnConflict, conflictHandler ?? throw new ArgumentNullException(nameof(conflictHandler))).AsTask();

    /// <inheritdoc cref="SaveTyped{T}(T, JsonTypeInfo{T}, Func{T, T, T})"/>
    [RequiresUnreferencedCode(Serialization.NeedsReflection)]
    [RequiresDynamicCode(Serialization.NeedsReflection)]
    public T? SaveTyped<T>(T document, Func<T, T?, T?> conflictHandler, JsonSerializerOptions? options = null)
        where T : class => SaveTyped(document, Serialization.Reflect<T>(options), conflictHandler);

    /// <inheritdoc cref="SaveTyped{T}(T, JsonTypeInfo{T}, Func{T, T, T})"/>
    [RequiresUnreferencedCode(Serialization.NeedsReflection)]
    [RequiresDynamicCode(Serialization.NeedsReflection)]
    public Task<T?> SaveTypedAsync<T>(T document, Func<T, T?, T?> conflictHandler, JsonSerializerOptions? options = null, CancellationToken cancellationToken = default)
        where T : class => SaveTypedAsync(document, Serialization.Reflect<T>(options), conflictHandler, cancellationToken);

    /// <summary>Deletes an object's document, leaving a tombstone that replicates, and clears the object's revision if that can be set.</summary>
    /// <returns>False if nothing was deleted because of a conflict. One that is gone already is no conflict.</returns>
    public bool DeleteTyped<T>(T document, JsonTypeInfo<T> typeInfo, ConcurrencyControl concurrencyControl = ConcurrencyControl.LastWriteWins)
        where T : class => EditorOf(typeInfo, CallMode.Sync).DeleteAsync(document, concurrencyControl).Finished();

    /// <inheritdoc cref="DeleteTyped{T}(T, JsonTypeInfo{T}, ConcurrencyControl)"/>
    public Task<bool> DeleteTypedAsync<T>(
        T document, JsonTypeInfo<T> typeInfo, ConcurrencyControl concurrencyControl = ConcurrencyControl.LastWriteWins, CancellationToken cancellationToken = default)
        where T : class => EditorOf(typeInfo, CallMode.Async(cancellationToken)).DeleteAsync(document, concurrencyControl).AsTask();

    /// <inheritdoc cref="DeleteTyped{T}(T, JsonTypeInfo{T}, ConcurrencyControl)"/>
    [RequiresUnreferencedCode(Serialization.NeedsReflection)]
    [RequiresDynamicCode(Serialization.NeedsReflection)]
    public bool DeleteTyped<T>(T document, ConcurrencyControl concurrencyControl = ConcurrencyControl.LastWriteWins, JsonSerializerOptions? options = null)
        where T : class => DeleteTyped(document, Serialization.Reflect<T>(options), concurrencyControl);

    /// <inheritdoc cref="DeleteTyped{T}(T, JsonTypeInfo{T}, ConcurrencyControl)"/>
    [RequiresUnreferencedCode(Serialization.NeedsReflection)]
    [RequiresDynamicCode(Serialization.NeedsReflection)]
    public Task<bool> DeleteTypedAsync<T>(
        T document, ConcurrencyControl concurrencyControl = ConcurrencyControl.LastWriteWins, JsonSerializerOptions? options = null, CancellationToken cancellationToken = default)
        where T : class => DeleteTypedAsync(document, Serialization.Reflect<T>(options), concurrencyControl, cancellationToken);

    private TypedEditor EditorOf(JsonTypeInfo typeInfo, CallMode mode) => new(Target, DocumentModel.Of(typeInfo), mode);
}
