using System.Collections.Immutable;
using Replication.Databases;
using Replication.Schemas;

namespace Replication;

// Scopes and collections.
public sealed partial class Database
{
    /// <summary>The collections that this handle's schema declares, and those that it has created since. Null shows all.</summary>
    private ImmutableHashSet<CollectionName>? _visible;

    /// <summary>The collection <c>_default._default</c>, which every database has.</summary>
    public Collection DefaultCollection { get; }

    /// <summary>The scope <c>_default</c>, which every database has.</summary>
    public Scope DefaultScope => DefaultCollection.Scope;

    /// <summary>The highest <see cref="DatabaseSchema.Version"/> that it has been opened with, or zero.</summary>
    public int SchemaVersion => SchemaUpgrade.StoredVersion(this).Version;

    /// <summary>The default scope, then the others by name.</summary>
    public IReadOnlyList<Scope> GetScopes() => [.. GetCollections().Select(collection => collection.Scope).Distinct()];

    /// <summary>The scope with this name, or null if it has no collection.</summary>
    public Scope? GetScope(string name) => GetCollections(name ?? throw new ArgumentNullException(nameof(name))) is [var first, ..] ? first.Scope : null;

    /// <summary>The collections of one scope, or of all: the default collection, then the others by scope and name.</summary>
    public IReadOnlyList<Collection> GetCollections(string? scope = null)
    {
        using var view = Read();
        return [.. view.Collections().Where(state => IsVisible(state.Name) && (scope ?? state.Name.Scope) == state.Name.Scope).Select(state => new Collection(this, state))];
    }

    /// <summary>The collection with this name, or null if there is none. Without a scope, the name may be <c>scope.name</c>.</summary>
    /// <exception cref="ReplicationException">A name breaks the naming rules.</exception>
    public Collection? GetCollection(string name, string? scope = null) => GetCollection(NameOf(name, scope));

    /// <summary>Gives the collection with this name, creating it and its scope if need be. Without a scope, the name may be <c>scope.name</c>.</summary>
    /// <exception cref="ReplicationException">A name breaks the naming rules.</exception>
    public Collection CreateCollection(string name, string? scope = null) => CreateCollectionAsync(NameOf(name, scope), CallMode.Sync).Finished();

    /// <inheritdoc cref="CreateCollection"/>
    public Task<Collection> CreateCollectionAsync(string name, string? scope = null, CancellationToken cancellationToken = default) =>
        CreateCollectionAsync(NameOf(name, scope), cancellationToken);

    /// <summary>
    /// Removes a collection with its documents and indexes, from this database alone. Its listeners and streams end, and its
    /// replicators stop with an error.
    /// </summary>
    /// <returns>False if there was no such collection.</returns>
    /// <exception cref="ReplicationException">It is the default collection.</exception>
    public bool DeleteCollection(string name, string? scope = null) => DeleteCollectionAsync(NameOf(name, scope), CallMode.Sync).Finished();

    /// <inheritdoc cref="DeleteCollection"/>
    public Task<bool> DeleteCollectionAsync(string name, string? scope = null, CancellationToken cancellationToken = default) =>
        DeleteCollectionAsync(NameOf(name, scope), CallMode.Async(cancellationToken)).AsTask();

    internal bool IsVisible(CollectionName name) => Volatile.Read(ref _visible)?.Contains(name) != false;

    /// <summary>Hides no collection while the block runs. It is for a handle that is still opening, which nobody else has yet.</summary>
    internal void WithAllCollections(Action block)
    {
        var visible = Interlocked.Exchange(ref _visible, null);
        try
        {
            block();
        }
        finally
        {
            Volatile.Write(ref _visible, visible);
        }
    }

    internal Collection? GetCollection(CollectionName name)
    {
        using var view = Read();
        return IsVisible(name) && view.FindCollection(name) is { } state ? new Collection(this, state) : null;
    }

    internal Task<Collection> CreateCollectionAsync(CollectionName name, CancellationToken cancellationToken) =>
        CreateCollectionAsync(name, CallMode.Async(cancellationToken)).AsTask();

    internal async ValueTask<Collection> CreateCollectionAsync(CollectionName name, CallMode mode)
    {
        ImmutableInterlocked.Update(ref _visible, visible => visible?.Add(name));
        Collection? collection;
        while ((collection = GetCollection(name)) is null)
        {
            await CommitAsync(new CreateCollection(name), mode).ConfigureAwait(false);
        }

        return collection;
    }

    private static CollectionName NameOf(string name, string? scope)
    {
        ArgumentNullException.ThrowIfNull(name);
        return scope is null ? CollectionName.Parse(name) : CollectionName.Of(scope, name);
    }

    private async ValueTask<bool> DeleteCollectionAsync(CollectionName name, CallMode mode)
    {
        if (name == CollectionName.Default)
        {
            throw new ReplicationException(DatabaseError.InvalidParameter, "The default collection cannot be deleted.");
        }

        if (GetCollection(name) is not { } collection)
        {
            return false;
        }

        RefuseOnGateways("a collection's deletion");
        try
        {
            await CommitAsync(new DeleteCollection(collection.Number), mode).ConfigureAwait(false);
            return true;
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.NotFound))
        {
            return false;
        }
    }
}
