namespace Replication;

/// <summary>Decides what becomes of a document that was changed both here and on the remote.</summary>
public interface IConflictResolver
{
    /// <summary>
    /// Called on a background thread, for several documents at once, and again if either side changes before the answer is saved.
    /// If it throws, or takes over a minute, the conflict is kept as a rejected revision until the next connection.
    /// </summary>
    /// <returns>Either side, a merged or a new document, which may add blobs, or null to delete.</returns>
    Document? Resolve(Conflict conflict);
}
