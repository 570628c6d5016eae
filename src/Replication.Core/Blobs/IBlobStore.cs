namespace Replication.Core;

/// <summary>Immutable contents by digest, streamed both ways. Safe to call from any thread.</summary>
internal interface IBlobStore
{
    /// <summary>The content's length, or null unless it is durably held.</summary>
    long? LengthOf(BlobDigest digest);

    /// <summary>
    /// Opens the content, or gives null if it is not held. The read that reaches the end throws
    /// <see cref="DatabaseError.CorruptData"/>, instead of returning bytes, if the content no longer has its digest. An
    /// encrypted blob throws it at the first damaged chunk.
    /// </summary>
    Stream? OpenRead(BlobDigest digest);

    IBlobWriter Create();

    IBlobLease Lease();
}
