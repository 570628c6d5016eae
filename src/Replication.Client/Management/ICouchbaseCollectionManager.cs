namespace Replication.Client;

/// <summary>A bucket's scopes and collections.</summary>
public interface ICouchbaseCollectionManager
{
    /// <summary>Lists the scopes, with their collections.</summary>
    Task<IEnumerable<ScopeSpec>> GetAllScopesAsync(GetAllScopesOptions? options = null);

    /// <summary>Creates a scope.</summary>
    Task CreateScopeAsync(string scopeName, CreateScopeOptions? options = null);

    /// <summary>Deletes a scope with its collections.</summary>
    Task DropScopeAsync(string scopeName, DropScopeOptions? options = null);

    /// <summary>Creates a collection in a scope that is there.</summary>
    Task CreateCollectionAsync(string scopeName, string collectionName, CreateCollectionSettings? settings = null, CreateCollectionOptions? options = null);

    /// <summary>Creates a collection in a scope that is there.</summary>
    Task CreateCollectionAsync(CollectionSpec spec, CreateCollectionOptions? options = null) =>
        CreateCollectionAsync(spec.ScopeName, spec.Name, new CreateCollectionSettings(spec.MaxExpiry), options);

    /// <summary>Changes how long a collection's documents live.</summary>
    Task UpdateCollectionAsync(string scopeName, string collectionName, UpdateCollectionSettings settings, UpdateCollectionOptions? options = null);

    /// <summary>Deletes a collection with its documents.</summary>
    Task DropCollectionAsync(string scopeName, string collectionName, DropCollectionOptions? options = null);

    /// <summary>Deletes a collection with its documents.</summary>
    Task DropCollectionAsync(CollectionSpec spec, DropCollectionOptions? options = null) => DropCollectionAsync(spec.ScopeName, spec.Name, options);
}

/// <summary>For <c>GetAllScopesAsync</c>.</summary>
public sealed class GetAllScopesOptions : OperationOptions<GetAllScopesOptions>;

/// <summary>For <c>CreateScopeAsync</c>.</summary>
public sealed class CreateScopeOptions : OperationOptions<CreateScopeOptions>;

/// <summary>For <c>DropScopeAsync</c>.</summary>
public sealed class DropScopeOptions : OperationOptions<DropScopeOptions>;

/// <summary>For <c>CreateCollectionAsync</c>.</summary>
public sealed class CreateCollectionOptions : OperationOptions<CreateCollectionOptions>;

/// <summary>For <c>UpdateCollectionAsync</c>.</summary>
public sealed class UpdateCollectionOptions : OperationOptions<UpdateCollectionOptions>;

/// <summary>For <c>DropCollectionAsync</c>.</summary>
public sealed class DropCollectionOptions : OperationOptions<DropCollectionOptions>;
