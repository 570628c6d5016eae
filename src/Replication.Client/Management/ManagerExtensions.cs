namespace Replication.Client;

/// <summary>The managers' calls, with a lambda that sets the options.</summary>
public static class ManagerExtensions
{
    /// <inheritdoc cref="IQueryIndexManager.GetAllIndexesAsync"/>
    public static Task<IEnumerable<QueryIndex>> GetAllIndexesAsync(this IQueryIndexManager manager, string bucketName, Action<GetAllQueryIndexOptions> configureOptions) =>
        manager.GetAllIndexesAsync(bucketName, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IQueryIndexManager.CreateIndexAsync"/>
    public static Task CreateIndexAsync(this IQueryIndexManager manager, string bucketName, string indexName, IEnumerable<string> fields, Action<CreateQueryIndexOptions> configureOptions) =>
        manager.CreateIndexAsync(bucketName, indexName, fields, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IQueryIndexManager.CreatePrimaryIndexAsync"/>
    public static Task CreatePrimaryIndexAsync(this IQueryIndexManager manager, string bucketName, Action<CreatePrimaryQueryIndexOptions> configureOptions) =>
        manager.CreatePrimaryIndexAsync(bucketName, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IQueryIndexManager.DropIndexAsync"/>
    public static Task DropIndexAsync(this IQueryIndexManager manager, string bucketName, string indexName, Action<DropQueryIndexOptions> configureOptions) =>
        manager.DropIndexAsync(bucketName, indexName, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IQueryIndexManager.DropPrimaryIndexAsync"/>
    public static Task DropPrimaryIndexAsync(this IQueryIndexManager manager, string bucketName, Action<DropPrimaryQueryIndexOptions> configureOptions) =>
        manager.DropPrimaryIndexAsync(bucketName, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IQueryIndexManager.BuildDeferredIndexesAsync"/>
    public static Task BuildDeferredIndexesAsync(this IQueryIndexManager manager, string bucketName, Action<BuildDeferredQueryIndexOptions> configureOptions) =>
        manager.BuildDeferredIndexesAsync(bucketName, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IQueryIndexManager.WatchIndexesAsync"/>
    public static Task WatchIndexesAsync(this IQueryIndexManager manager, string bucketName, IEnumerable<string> indexNames, Action<WatchQueryIndexOptions> configureOptions) =>
        manager.WatchIndexesAsync(bucketName, indexNames, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IBucketManager.CreateBucketAsync"/>
    public static Task CreateBucketAsync(this IBucketManager manager, BucketSettings settings, Action<CreateBucketOptions> configureOptions) =>
        manager.CreateBucketAsync(settings, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IBucketManager.UpdateBucketAsync"/>
    public static Task UpdateBucketAsync(this IBucketManager manager, BucketSettings settings, Action<UpdateBucketOptions> configureOptions) =>
        manager.UpdateBucketAsync(settings, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IBucketManager.DropBucketAsync"/>
    public static Task DropBucketAsync(this IBucketManager manager, string bucketName, Action<DropBucketOptions> configureOptions) =>
        manager.DropBucketAsync(bucketName, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IBucketManager.GetBucketAsync"/>
    public static Task<BucketSettings> GetBucketAsync(this IBucketManager manager, string bucketName, Action<GetBucketOptions> configureOptions) =>
        manager.GetBucketAsync(bucketName, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IBucketManager.GetAllBucketsAsync"/>
    public static Task<Dictionary<string, BucketSettings>> GetAllBucketsAsync(this IBucketManager manager, Action<GetAllBucketsOptions> configureOptions) =>
        manager.GetAllBucketsAsync(OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IBucketManager.FlushBucketAsync"/>
    public static Task FlushBucketAsync(this IBucketManager manager, string bucketName, Action<FlushBucketOptions> configureOptions) =>
        manager.FlushBucketAsync(bucketName, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollectionManager.GetAllScopesAsync"/>
    public static Task<IEnumerable<ScopeSpec>> GetAllScopesAsync(this ICouchbaseCollectionManager manager, Action<GetAllScopesOptions> configureOptions) =>
        manager.GetAllScopesAsync(OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollectionManager.CreateScopeAsync"/>
    public static Task CreateScopeAsync(this ICouchbaseCollectionManager manager, string scopeName, Action<CreateScopeOptions> configureOptions) =>
        manager.CreateScopeAsync(scopeName, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollectionManager.DropScopeAsync"/>
    public static Task DropScopeAsync(this ICouchbaseCollectionManager manager, string scopeName, Action<DropScopeOptions> configureOptions) =>
        manager.DropScopeAsync(scopeName, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollectionManager.CreateCollectionAsync(string, string, CreateCollectionSettings, CreateCollectionOptions)"/>
    public static Task CreateCollectionAsync(this ICouchbaseCollectionManager manager, string scopeName, string collectionName, CreateCollectionSettings? settings, Action<CreateCollectionOptions> configureOptions) =>
        manager.CreateCollectionAsync(scopeName, collectionName, settings, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollectionManager.CreateCollectionAsync(CollectionSpec, CreateCollectionOptions)"/>
    public static Task CreateCollectionAsync(this ICouchbaseCollectionManager manager, CollectionSpec spec, Action<CreateCollectionOptions> configureOptions) =>
        manager.CreateCollectionAsync(spec, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollectionManager.UpdateCollectionAsync"/>
    public static Task UpdateCollectionAsync(this ICouchbaseCollectionManager manager, string scopeName, string collectionName, UpdateCollectionSettings settings, Action<UpdateCollectionOptions> configureOptions) =>
        manager.UpdateCollectionAsync(scopeName, collectionName, settings, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollectionManager.DropCollectionAsync(string, string, DropCollectionOptions)"/>
    public static Task DropCollectionAsync(this ICouchbaseCollectionManager manager, string scopeName, string collectionName, Action<DropCollectionOptions> configureOptions) =>
        manager.DropCollectionAsync(scopeName, collectionName, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollectionManager.DropCollectionAsync(CollectionSpec, DropCollectionOptions)"/>
    public static Task DropCollectionAsync(this ICouchbaseCollectionManager manager, CollectionSpec spec, Action<DropCollectionOptions> configureOptions) =>
        manager.DropCollectionAsync(spec, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IUserManager.GetUserAsync"/>
    public static Task<UserAndMetaData> GetUserAsync(this IUserManager manager, string username, Action<GetUserOptions> configureOptions) =>
        manager.GetUserAsync(username, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IUserManager.GetAllUsersAsync"/>
    public static Task<IEnumerable<UserAndMetaData>> GetAllUsersAsync(this IUserManager manager, Action<GetAllUsersOptions> configureOptions) =>
        manager.GetAllUsersAsync(OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IUserManager.UpsertUserAsync"/>
    public static Task UpsertUserAsync(this IUserManager manager, User user, Action<UpsertUserOptions> configureOptions) =>
        manager.UpsertUserAsync(user, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IUserManager.DropUserAsync"/>
    public static Task DropUserAsync(this IUserManager manager, string username, Action<DropUserOptions> configureOptions) =>
        manager.DropUserAsync(username, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IUserManager.ChangeUserPasswordAsync"/>
    public static Task ChangeUserPasswordAsync(this IUserManager manager, string password, Action<ChangePasswordOptions> configureOptions) =>
        manager.ChangeUserPasswordAsync(password, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IUserManager.GetRolesAsync"/>
    public static Task<IEnumerable<RoleAndDescription>> GetRolesAsync(this IUserManager manager, Action<AvailableRolesOptions> configureOptions) =>
        manager.GetRolesAsync(OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IUserManager.GetGroupAsync"/>
    public static Task<Group> GetGroupAsync(this IUserManager manager, string groupName, Action<GetGroupOptions> configureOptions) =>
        manager.GetGroupAsync(groupName, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IUserManager.GetAllGroupsAsync"/>
    public static Task<IEnumerable<Group>> GetAllGroupsAsync(this IUserManager manager, Action<GetAllGroupsOptions> configureOptions) =>
        manager.GetAllGroupsAsync(OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IUserManager.UpsertGroupAsync"/>
    public static Task UpsertGroupAsync(this IUserManager manager, Group group, Action<UpsertGroupOptions> configureOptions) =>
        manager.UpsertGroupAsync(group, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IUserManager.DropGroupAsync"/>
    public static Task DropGroupAsync(this IUserManager manager, string groupName, Action<DropGroupOptions> configureOptions) =>
        manager.DropGroupAsync(groupName, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IViewIndexManager.GetDesignDocumentAsync"/>
    public static Task<DesignDocument> GetDesignDocumentAsync(this IViewIndexManager manager, string designDocName, DesignDocumentNamespace @namespace, Action<GetDesignDocumentOptions> configureOptions) =>
        manager.GetDesignDocumentAsync(designDocName, @namespace, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IViewIndexManager.GetAllDesignDocumentsAsync"/>
    public static Task<IEnumerable<DesignDocument>> GetAllDesignDocumentsAsync(this IViewIndexManager manager, DesignDocumentNamespace @namespace, Action<GetAllDesignDocumentsOptions> configureOptions) =>
        manager.GetAllDesignDocumentsAsync(@namespace, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IViewIndexManager.UpsertDesignDocumentAsync"/>
    public static Task UpsertDesignDocumentAsync(this IViewIndexManager manager, DesignDocument indexData, DesignDocumentNamespace @namespace, Action<UpsertDesignDocumentOptions> configureOptions) =>
        manager.UpsertDesignDocumentAsync(indexData, @namespace, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IViewIndexManager.DropDesignDocumentAsync"/>
    public static Task DropDesignDocumentAsync(this IViewIndexManager manager, string designDocName, DesignDocumentNamespace @namespace, Action<DropDesignDocumentOptions> configureOptions) =>
        manager.DropDesignDocumentAsync(designDocName, @namespace, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IViewIndexManager.PublishDesignDocumentAsync"/>
    public static Task PublishDesignDocumentAsync(this IViewIndexManager manager, string designDocName, Action<PublishDesignDocumentOptions> configureOptions) =>
        manager.PublishDesignDocumentAsync(designDocName, OperationOptions.From(configureOptions));
}
