namespace Replication.Gateway;

/// <summary>Names a piece of long-running work, which runs on one node at a time.</summary>
/// <param name="Kind">The <see cref="IJobKind.Name"/>.</param>
/// <param name="Database">The database that holds its definition.</param>
/// <param name="Id">Any text that is its own among that database's jobs of the kind.</param>
internal readonly record struct JobKey(string Kind, string Database, string Id)
{
    /// <summary>Fit for an actor's name, and different for different keys.</summary>
    public string Name => $"{Uri.EscapeDataString(Kind)}:{Uri.EscapeDataString(Database)}:{Uri.EscapeDataString(Id)}";

    public static JobKey Parse(string name) => name.Split(':') is [var kind, var database, var id]
        ? new(Uri.UnescapeDataString(kind), Uri.UnescapeDataString(database), Uri.UnescapeDataString(id))
        : throw new FormatException($"{Quoting.Quote(name)} does not name a job.");
}
