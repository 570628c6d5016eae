using System.Net.Sockets;
using Npgsql;

namespace Replication.Storage.PostgreSql;

/// <summary>Puts PostgreSQL's failures in the product's terms. All but damage are temporary: a client that is told otherwise gives up for good.</summary>
internal static class Failures
{
    /// <summary>Npgsql itself can trip over a null when the server crashes in the middle of a reply.</summary>
    public static bool IsOfServer(Exception error) => error is NpgsqlException or TimeoutException or IOException or SocketException or NullReferenceException { Source: nameof(Npgsql) };

    public static ReplicationException Translate(Exception error) => error switch
    {
        PostgresException { SqlState: PostgresErrorCodes.DiskFull } => new(DatabaseError.DiskFull, "PostgreSQL's disk is full. Make room, and try again.", error),
        PostgresException { SqlState: PostgresErrorCodes.DataCorrupted or PostgresErrorCodes.IndexCorrupted } damage => StorageErrors.Corrupt($"PostgreSQL reports {damage.MessageText}", error),
        _ => new(DatabaseError.Busy, $"PostgreSQL is not available: {CauseOf(error)}. Try again.", error),
    };

    public static string CauseOf(Exception error) => (error is PostgresException refusal ? refusal.MessageText : error is NullReferenceException ? "the connection broke" : error.GetBaseException().Message).TrimEnd('.');

    public static string? StateOf(ReplicationException error) => (error.InnerException as PostgresException)?.SqlState;

    public static bool IsTimeout(ReplicationException error) => error.InnerException is TimeoutException or { InnerException: TimeoutException };

    public static ReplicationException Temporary(string message) => new(DatabaseError.Busy, message);

    /// <summary>Does what may as well be left to a later time. False if it failed.</summary>
    public static bool Attempt(Action work)
    {
        try
        {
            work();
            return true;
        }
        catch (ReplicationException)
        {
            return false;
        }
    }
}
