namespace Replication.Storage;

/// <summary>A database on a shared server. One that is deleted and made again has another id.</summary>
internal sealed record SharedDatabase(long Id, string Name);

/// <summary>Where Akka.Persistence.Sql finds the shared server. The connection string may hold a password.</summary>
internal sealed record SharedJournal(string Provider, string ConnectionString, string Schema)
{
    /// <summary>How the persistence ids of one database begin. They are deleted with it.</summary>
    public static string PrefixOf(long database) => FormattableString.Invariant($"{database}/");

    public override string ToString() => $"{Provider} {Schema}";
}

/// <summary>
/// One process's access to a server whose databases other processes write too. Every call may block, and fails with
/// <see cref="DatabaseError.Busy"/> while the server is away.
/// </summary>
internal interface ISharedStorage
{
    /// <summary>A hint that a database was created or deleted, by any process. Handlers must only signal.</summary>
    event Action? CatalogChanged;

    /// <summary>The server, without any secret.</summary>
    string Location { get; }

    /// <summary>Tells this access apart from others in the process, each of which has openings of its own.</summary>
    Guid Node { get; }

    /// <summary>Whether the server answered the latest poll.</summary>
    bool IsReachable { get; }

    SharedJournal Journal { get; }

    /// <summary>The databases, by name.</summary>
    IReadOnlyList<SharedDatabase> List();

    SharedDatabase? Find(string name);

    /// <summary>False if there is one of that name.</summary>
    bool Create(string name);

    /// <summary>False if there is none. Its openings, in every process, are <see cref="ISharedDatabase.Lost"/>.</summary>
    bool Delete(string name);

    ISharedDatabase Open(string name, bool create, long cacheBytes);
}
