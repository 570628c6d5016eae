namespace Replication.Core;

/// <summary>A revision that did not cross a link. A checkpoint may pass it only because this record of it is durable.</summary>
/// <param name="IsPush">Whether it was on its way out.</param>
/// <param name="DocumentId">The id as it was given, which may be the very thing that is wrong.</param>
/// <param name="Revision">Likewise the revision's id.</param>
/// <param name="Error">The cause.</param>
internal sealed record Rejection(bool IsPush, string DocumentId, string Revision, ReplicationException Error)
{
    /// <summary>Set if the revision did arrive, and only a resolver's answer is lacking.</summary>
    public PendingConflict? Conflict { get; init; }
}
