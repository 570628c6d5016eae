namespace Replication;

/// <summary>How two replicas differ on a document.</summary>
public enum DifferenceKind
{
    /// <summary>It is here, and the remote does not have it.</summary>
    OnlyHere,

    /// <summary>The remote has it, and it is not here.</summary>
    OnlyThere,

    /// <summary>Both have it, at different revisions.</summary>
    OtherRevision,

    /// <summary>It is deleted here, and the remote still has it.</summary>
    DeletedHere,

    /// <summary>It is deleted on the remote, and is still here.</summary>
    DeletedThere,
}

/// <summary>A document on which two replicas differ.</summary>
public sealed record ReplicaDifference
{
    internal ReplicaDifference(CollectionName collection, string id, DifferenceKind kind, string? local, string? remote) =>
        (Collection, DocumentId, Kind, LocalRevisionId, RemoteRevisionId) = (collection.ToString(), id, kind, local, remote);

    /// <summary>Its collection, as <c>scope.name</c>. Only the remote may have it.</summary>
    public string Collection { get; }

    /// <summary>Its id.</summary>
    public string DocumentId { get; }

    /// <summary>How the two differ.</summary>
    public DifferenceKind Kind { get; }

    /// <summary>The live revision here, if there is one.</summary>
    public string? LocalRevisionId { get; }

    /// <summary>The live revision on the remote, if there is one and the user may read it.</summary>
    public string? RemoteRevisionId { get; }
}
