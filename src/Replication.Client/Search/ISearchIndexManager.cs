namespace Replication.Client;

/// <summary>The search indexes of a cluster or of a scope. The cluster knows those of scopes as <c>bucket.scope.name</c>.</summary>
public interface ISearchIndexManager
{
    /// <summary>Reads a definition.</summary>
    /// <exception cref="IndexNotFoundException">There is none.</exception>
    Task<SearchIndex> GetIndexAsync(string indexName, GetSearchIndexOptions? options = null);

    /// <summary>Lists those that the user may search.</summary>
    Task<IEnumerable<SearchIndex>> GetAllIndexesAsync(GetAllSearchIndexesOptions? options = null);

    /// <summary>Creates an index, or replaces the one with its <see cref="SearchIndex.Uuid"/>. It returns once every document is in it.</summary>
    /// <exception cref="IndexExistsException">It has no UUID, and its name is taken.</exception>
    Task UpsertIndexAsync(SearchIndex indexDefinition, UpsertSearchIndexOptions? options = null);

    /// <summary>Deletes an index.</summary>
    /// <exception cref="IndexNotFoundException">There is none.</exception>
    Task DropIndexAsync(string indexName, DropSearchIndexOptions? options = null);

    /// <summary>Counts the documents that it holds.</summary>
    Task<int> GetIndexedDocumentsCountAsync(string indexName, GetSearchIndexDocumentCountOptions? options = null);
}

/// <summary>The definition of a search index.</summary>
public sealed class SearchIndex
{
    /// <summary>A letter, and then letters, digits, <c>_</c> or <c>-</c>.</summary>
    public string Name { get; set; } = "";

    /// <summary>The bucket. An index of a scope needs none.</summary>
    public string? SourceName { get; set; }

    /// <summary>Only <c>fulltext-index</c>.</summary>
    public string Type { get; set; } = "fulltext-index";

    /// <summary>Either <c>gocbcore</c> or <c>couchbase</c>, which are the same.</summary>
    public string SourceType { get; set; } = "gocbcore";

    /// <summary>The version that was read, which an upsert needs in order to replace it.</summary>
    public string? Uuid { get; set; }

    /// <summary>Its <c>mapping</c> and <c>doc_config</c>, as anything that System.Text.Json can write. With none, it has every field of the default collection.</summary>
    public Dictionary<string, object> Params { get; set; } = [];

    /// <summary>Kept and given back. Any numbers of partitions and replicas are met by the one index that lies with the documents.</summary>
    public Dictionary<string, object> PlanParams { get; set; } = [];
}

/// <summary>For <see cref="ISearchIndexManager.GetIndexAsync"/>.</summary>
public sealed class GetSearchIndexOptions : OperationOptions<GetSearchIndexOptions>;

/// <summary>For <see cref="ISearchIndexManager.GetAllIndexesAsync"/>.</summary>
public sealed class GetAllSearchIndexesOptions : OperationOptions<GetAllSearchIndexesOptions>;

/// <summary>For <see cref="ISearchIndexManager.UpsertIndexAsync"/>.</summary>
public sealed class UpsertSearchIndexOptions : OperationOptions<UpsertSearchIndexOptions>;

/// <summary>For <see cref="ISearchIndexManager.DropIndexAsync"/>.</summary>
public sealed class DropSearchIndexOptions : OperationOptions<DropSearchIndexOptions>;

/// <summary>For <see cref="ISearchIndexManager.GetIndexedDocumentsCountAsync"/>.</summary>
public sealed class GetSearchIndexDocumentCountOptions : OperationOptions<GetSearchIndexDocumentCountOptions>;
