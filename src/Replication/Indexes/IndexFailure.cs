namespace Replication;

/// <summary>A document that was left out of an index, since its rows could not be made. The document itself is stored as any other.</summary>
public sealed class IndexFailure
{
    internal IndexFailure(string documentId, string revisionId, string reason) => (DocumentId, RevisionId, Reason) = (documentId, revisionId, reason);

    /// <summary>The document's id.</summary>
    public string DocumentId { get; }

    /// <summary>Its current revision. The next one is tried afresh.</summary>
    public string RevisionId { get; }

    /// <summary>What was wrong with it, or what the app's code threw.</summary>
    public string Reason { get; }

    /// <summary>The id and the reason.</summary>
    public override string ToString() => $"{DocumentId}: {Reason}";
}
