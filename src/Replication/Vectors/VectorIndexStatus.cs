namespace Replication;

/// <summary>A vector index at one moment. Documents that have expired count until they are purged.</summary>
public sealed record VectorIndexStatus
{
    internal VectorIndexStatus()
    {
    }

    /// <summary>The documents that have a vector in it.</summary>
    public long Count { get; internal init; }

    /// <summary>In a lazy index, the documents that await a vector, or a new one.</summary>
    public long PendingCount { get; internal init; }

    /// <summary>Whether it has been trained. Until then, every search is exact.</summary>
    public bool IsTrained { get; internal init; }

    /// <summary>The buckets that a search reads first, unless its query says otherwise. It is zero until the index is trained.</summary>
    public int NumProbes { get; internal init; }
}
