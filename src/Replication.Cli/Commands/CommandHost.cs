namespace Replication.Cli;

/// <summary>How the commands that run to an end open their databases.</summary>
internal static class CommandHost
{
    /// <summary>These commands pass each document once, so the cache need only hold the index of ids.</summary>
    private const long CacheBytes = 96 * 1024 * 1024;

    /// <param name="willWrite">Whether to start the actor system now, while the database opens.</param>
    public static DatabaseHost Create(bool willWrite)
    {
        var host = DatabaseHost.Create(MessageLogger.Instance);
        _ = willWrite ? host.StartAsync() : null;
        return host;
    }

    public static Task<Database> OpenAsync(this DatabaseHost host, string folder, bool create, CancellationToken cancellationToken) =>
        PostgresConnection.NameIn(folder) is { } name
            ? host.OpenAsync(name, new DatabaseConfiguration { CreateIfMissing = create, Shared = PostgresConnection.FromEnvironment(name) }, cancellationToken)
            : host.OpenAsync(folder, create, DatabasePasswords.Current, cancellationToken);

    public static Task<Database> OpenAsync(this DatabaseHost host, string folder, bool create, EncryptionKey? key, CancellationToken cancellationToken) =>
        PostgresConnection.NameIn(folder) is not null
            ? throw new WrongCallException("TARGET must be a folder or a URL. Reach a database in PostgreSQL through a node that serves it.")
            : host.OpenAsync(Path.GetFullPath(folder), new DatabaseConfiguration { CreateIfMissing = create, CacheBytes = CacheBytes, EncryptionKey = key }, cancellationToken);
}
