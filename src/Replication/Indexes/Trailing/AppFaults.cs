namespace Replication.Indexes;

/// <summary>Sorts what an app's model, map function or reduce function throws.</summary>
internal static class AppFaults
{
    /// <summary>Whether the fault is the database's, met while the code read a blob, and says nothing of the document. It must not be left out for that.</summary>
    public static bool IsPassing(Exception error) => error switch
    {
        ReplicationException known => known.IsTransient || known.Is(DatabaseError.NotOpen),

        // Code that waits for a task gets its fault wrapped.
        AggregateException all => all.InnerExceptions.Any(IsPassing),
        _ => error is OutOfMemoryException,
    };
}
