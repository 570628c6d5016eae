namespace Replication.Protocol;

/// <summary>How a link settles conflicts, where that is not by the default rules.</summary>
/// <param name="Resolve">
/// May be the app's code. It gets the store for any new blob, and fails with a <see cref="ReplicationException"/> that can be shown as the cause.
/// </param>
/// <param name="Patience">How long one call may take.</param>
internal sealed record ConflictPolicy(Func<RevisionConflict, IBlobLease, Resolution> Resolve, TimeSpan Patience);
