using Replication.Gateway;
using Replication.Storage.PostgreSql;

namespace Replication.Cli;

/// <summary>How the commands that run to an end reach PostgreSQL.</summary>
internal static class PostgresConnection
{
    public const string Variable = "REPLICATION_POSTGRES_CONNECTION";
    public const string Prefix = "postgres:";

    /// <summary>Null if the argument is a folder.</summary>
    public static string? NameIn(string argument) => argument.StartsWith(Prefix, StringComparison.Ordinal) ? argument[Prefix.Length..] : null;

    /// <summary>The server of a database that was named as an argument. Its connections end with the process.</summary>
    public static PostgreSqlServer FromEnvironment(string name) =>
        DatabaseRegistry.FaultOfName(name) is { } fault ? throw new WrongCallException(fault) : Open(given: null, $"Set {Variable} to the server that has {Prefix}{name}.");

    /// <param name="given">The connection string, unless it is that of the environment.</param>
    /// <param name="missing">What to say if there is neither.</param>
    public static PostgreSqlServer Open(string? given, string missing)
    {
        try
        {
            return (given ?? Environment.GetEnvironmentVariable(Variable)) is { Length: > 0 } connection
                ? new PostgreSqlServer(connection, MessageLogger.Instance.CreateLogger("Replication"))
                : throw new WrongCallException(missing);
        }
        catch (ReplicationException error)
        {
            throw new WrongCallException(error.Message);
        }
    }
}
