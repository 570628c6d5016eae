namespace Replication.Storage;

/// <summary>The failures that several parts of the store report in the same words.</summary>
internal static class StorageErrors
{
    public static ReplicationException Corrupt(string fault, Exception? cause = null) =>
        new(DatabaseError.CorruptData, $"The database is damaged: {fault}. Restore it from a backup, or pull it again from a peer.", cause)
        {
            Data = { [nameof(FaultOf)] = fault },
        };

    /// <summary>What is damaged, without the advice that the message adds.</summary>
    public static string FaultOf(ReplicationException error) => error.Data[nameof(FaultOf)] as string ?? error.Message;

    /// <summary>Refuses a version other than the one that this release writes.</summary>
    public static void RequireFormat(string what, int found, int known)
    {
        if (found > known)
        {
            throw new ReplicationException(
                DatabaseError.DatabaseTooNew,
                $"The format of {what} is version {found}, and this release reads up to version {known}. Open the database with a newer release.");
        }

        if (found != known)
        {
            throw Corrupt($"{what} has the unknown format {found}");
        }
    }

    public static ReplicationException Closed() => new(DatabaseError.NotOpen, "The database is closed.");

    public static bool IsFileFailure(Exception error) => error is IOException or UnauthorizedAccessException;

    /// <summary>Tidies up, where a failure only leaves the work to a later time.</summary>
    public static void Attempt(Action tidy)
    {
        try
        {
            tidy();
        }
        catch (Exception error) when (IsFileFailure(error))
        {
            // The caller has a result, or a failure that matters more.
        }
    }
}
