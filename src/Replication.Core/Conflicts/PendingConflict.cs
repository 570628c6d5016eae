namespace Replication.Core;

/// <summary>A pulled revision that waits for a resolver. It is stored with its <see cref="Rejection"/>, so that a checkpoint may pass it.</summary>
/// <param name="Remote">The revision.</param>
/// <param name="Before">What the remote was known to hold before it.</param>
internal sealed record PendingConflict(Revision Remote, RemoteMark? Before);

/// <summary>The answer to a <see cref="PendingConflict"/>. With neither an outcome nor an error, the default rules apply.</summary>
/// <param name="SeenCas">The local document that it was worked out against; zero for none.</param>
internal sealed record Verdict(ulong SeenCas)
{
    public Resolution? Outcome { get; init; }

    /// <summary>Why the conflict stays as it is.</summary>
    public ReplicationException? Error { get; init; }
}
