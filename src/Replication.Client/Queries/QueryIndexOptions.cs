namespace Replication.Client;

/// <summary>The options of a call about query indexes.</summary>
/// <typeparam name="TSelf">The options' own type.</typeparam>
public abstract class QueryIndexOptions<TSelf> : OperationOptions<TSelf>
    where TSelf : QueryIndexOptions<TSelf>
{
    private protected QueryIndexOptions()
    {
    }

    internal string? ScopeValue { get; private set; }

    internal string? CollectionValue { get; private set; }

    internal string? IndexValue { get; private protected set; }

    internal bool Ignores { get; private protected set; }

    internal bool IsDeferred { get; private protected set; }

    /// <summary>The collection's scope, if it is not the default one.</summary>
    public TSelf ScopeName(string scopeName) => With(ScopeValue = scopeName);

    /// <summary>The collection, if it is not the default one.</summary>
    public TSelf CollectionName(string collectionName) => With(CollectionValue = collectionName);
}

/// <summary>For <see cref="IQueryIndexManager.CreateIndexAsync"/>.</summary>
public sealed class CreateQueryIndexOptions : QueryIndexOptions<CreateQueryIndexOptions>
{
    /// <summary>Leaves an index of that name as it is, and does not fail.</summary>
    public CreateQueryIndexOptions IgnoreIfExists(bool ignoreIfExists) => With(Ignores = ignoreIfExists);

    /// <summary>Leaves the building to <see cref="IQueryIndexManager.BuildDeferredIndexesAsync"/>.</summary>
    public CreateQueryIndexOptions Deferred(bool deferred) => With(IsDeferred = deferred);
}

/// <summary>For <see cref="IQueryIndexManager.CreatePrimaryIndexAsync"/>.</summary>
public sealed class CreatePrimaryQueryIndexOptions : QueryIndexOptions<CreatePrimaryQueryIndexOptions>
{
    /// <summary>In place of <c>#primary</c>.</summary>
    public CreatePrimaryQueryIndexOptions IndexName(string indexName) => With(IndexValue = indexName);

    /// <inheritdoc cref="CreateQueryIndexOptions.IgnoreIfExists"/>
    public CreatePrimaryQueryIndexOptions IgnoreIfExists(bool ignoreIfExists) => With(Ignores = ignoreIfExists);

    /// <inheritdoc cref="CreateQueryIndexOptions.Deferred"/>
    public CreatePrimaryQueryIndexOptions Deferred(bool deferred) => With(IsDeferred = deferred);
}

/// <summary>For <see cref="IQueryIndexManager.DropIndexAsync"/>.</summary>
public sealed class DropQueryIndexOptions : QueryIndexOptions<DropQueryIndexOptions>
{
    /// <summary>Does not fail if there is no such index.</summary>
    public DropQueryIndexOptions IgnoreIfExists(bool ignoreIfExists) => With(Ignores = ignoreIfExists);
}

/// <summary>For <see cref="IQueryIndexManager.DropPrimaryIndexAsync"/>.</summary>
public sealed class DropPrimaryQueryIndexOptions : QueryIndexOptions<DropPrimaryQueryIndexOptions>
{
    /// <inheritdoc cref="CreatePrimaryQueryIndexOptions.IndexName"/>
    public DropPrimaryQueryIndexOptions IndexName(string indexName) => With(IndexValue = indexName);

    /// <inheritdoc cref="DropQueryIndexOptions.IgnoreIfExists"/>
    public DropPrimaryQueryIndexOptions IgnoreIfExists(bool ignoreIfExists) => With(Ignores = ignoreIfExists);
}

/// <summary>For <see cref="IQueryIndexManager.GetAllIndexesAsync"/>. With no scope or collection, it lists the whole bucket's.</summary>
public sealed class GetAllQueryIndexOptions : QueryIndexOptions<GetAllQueryIndexOptions>;

/// <summary>For <see cref="IQueryIndexManager.BuildDeferredIndexesAsync"/>.</summary>
public sealed class BuildDeferredQueryIndexOptions : QueryIndexOptions<BuildDeferredQueryIndexOptions>;

/// <summary>For <see cref="IQueryIndexManager.WatchIndexesAsync"/>.</summary>
public sealed class WatchQueryIndexOptions : QueryIndexOptions<WatchQueryIndexOptions>
{
    /// <summary>Waits for <c>#primary</c> too.</summary>
    public WatchQueryIndexOptions WatchPrimary(bool watchPrimary) => With(IndexValue = watchPrimary ? QueryIndexManager.Primary : null);
}
