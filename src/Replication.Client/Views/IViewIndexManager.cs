using System.Diagnostics.CodeAnalysis;

namespace Replication.Client;

/// <summary>The design documents of a bucket's default collection. Their functions are JavaScript.</summary>
[SuppressMessage("Naming", "CA1716", Justification = "The SDK's spelling.")]
public interface IViewIndexManager
{
    /// <summary>Reads a design document.</summary>
    Task<DesignDocument> GetDesignDocumentAsync(string designDocName, DesignDocumentNamespace @namespace, GetDesignDocumentOptions? options = null);

    /// <summary>Lists the design documents.</summary>
    Task<IEnumerable<DesignDocument>> GetAllDesignDocumentsAsync(DesignDocumentNamespace @namespace, GetAllDesignDocumentsOptions? options = null);

    /// <summary>Creates or replaces a design document. A view that has not changed keeps its rows.</summary>
    Task UpsertDesignDocumentAsync(DesignDocument indexData, DesignDocumentNamespace @namespace, UpsertDesignDocumentOptions? options = null);

    /// <summary>Deletes a design document with its views.</summary>
    Task DropDesignDocumentAsync(string designDocName, DesignDocumentNamespace @namespace, DropDesignDocumentOptions? options = null);

    /// <summary>Copies a design document from development to production.</summary>
    Task PublishDesignDocumentAsync(string designDocName, PublishDesignDocumentOptions? options = null);
}

/// <summary>For <c>GetDesignDocumentAsync</c>.</summary>
public sealed class GetDesignDocumentOptions : OperationOptions<GetDesignDocumentOptions>;

/// <summary>For <c>GetAllDesignDocumentsAsync</c>.</summary>
public sealed class GetAllDesignDocumentsOptions : OperationOptions<GetAllDesignDocumentsOptions>;

/// <summary>For <c>UpsertDesignDocumentAsync</c>.</summary>
public sealed class UpsertDesignDocumentOptions : OperationOptions<UpsertDesignDocumentOptions>;

/// <summary>For <c>DropDesignDocumentAsync</c>.</summary>
public sealed class DropDesignDocumentOptions : OperationOptions<DropDesignDocumentOptions>;

/// <summary>For <c>PublishDesignDocumentAsync</c>.</summary>
public sealed class PublishDesignDocumentOptions : OperationOptions<PublishDesignDocumentOptions>;
