using Replication.Core;

namespace Replication.Storage;

/// <summary>One opening of the place where a database is kept: a folder, or a server that several processes share.</summary>
internal interface IDatabaseStorage : IDisposable
{
    /// <summary>Where it is, for messages and for telling databases apart. It ends with the database's name, and holds no secret.</summary>
    string Path { get; }

    IStore Store { get; }

    IBlobStore Blobs { get; }

    MaintenanceGate Maintenance { get; }

    /// <summary>Differs in a copy, and after a restore. It is current once a write has begun.</summary>
    string Identity { get; }

    bool IsEncrypted { get; }

    long? QuotaBytes { get; }

    /// <summary>Fails unless so many more bytes fit under the quota.</summary>
    void RequireRoom(long bytes);

    /// <summary>Removes the blobs that no row uses and nobody has pinned, and frees what space it can. Gives the count of those blobs.</summary>
    int Compact(Func<IReadView, CancellationToken, IReadOnlySet<BlobDigest>> findBlobs, CancellationToken cancellationToken);
}
