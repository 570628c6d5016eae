using Replication.Core;

namespace Replication.Storage;

/// <summary>The names in a database's folder, and what their presence means. A database exists exactly when its data file does.</summary>
internal sealed class FolderLayout
{
    public const string DataName = "store.data";

    private const string LogName = "store.wal";
    private const string UnfinishedName = "store.unfinished";
    private const string BlobsName = "blobs";
    private const string JournalPrefix = "journal.sqlite";

    public FolderLayout(string path)
    {
        if (string.IsNullOrEmpty(path) || path.Contains('\0'))
        {
            throw new ReplicationException(DatabaseError.InvalidParameter, $"{Quoting.Quote(path ?? "")} is not the path of a folder.");
        }

        Root = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
    }

    public string Root { get; }

    /// <summary>The folder as messages name it.</summary>
    public string Quoted => Quoting.Quote(Root);

    public string Data => Path.Combine(Root, DataName);

    /// <summary>Also the folder's lock: it is the first file made and the last removed, and is never replaced.</summary>
    public string Log => Path.Combine(Root, LogName);

    /// <summary>The data file's name while the database is being created or deleted.</summary>
    public string Unfinished => Path.Combine(Root, UnfinishedName);

    public string Blobs => Path.Combine(Root, BlobsName);

    public string[] FindJournalFiles() => Directory.GetFiles(Root, $"{JournalPrefix}*");

    /// <summary>Refuses a path that has no data file and holds things of someone else's, so that no database is mixed in with them.</summary>
    public void RequireNothingForeign()
    {
        if (File.Exists(Root))
        {
            throw new ReplicationException(DatabaseError.NotADatabase, $"{Quoted} is a file, and a database is a folder.");
        }

        foreach (var entry in Directory.Exists(Root) ? Directory.EnumerateFileSystemEntries(Root) : [])
        {
            // File managers leave hidden files about, and the top of a volume has lost+found.
            var name = Path.GetFileName(entry);
            if (name is not (DataName or LogName or UnfinishedName or BlobsName or "lost+found" or ['.', ..]) && !name.StartsWith(JournalPrefix, StringComparison.Ordinal))
            {
                throw new ReplicationException(
                    DatabaseError.NotADatabase, $"{Quoted} is not a database: it has no {DataName}, and holds other things, such as {Quoting.Quote(name)}.");
            }
        }
    }

    public ReplicationException NotFound() => new(DatabaseError.NotFound, $"There is no database at {Quoted}.");

    public ReplicationException Missing(string file) => StorageErrors.Corrupt($"{Path.GetFileName(file)} is missing from {Quoted}");

    /// <summary>Opens one of the folder's files for this opening alone.</summary>
    public DiskFile Take(string file, FileMode mode) =>
        DiskFile.TryOpen(file, mode)
        ?? throw new ReplicationException(DatabaseError.Busy, $"The database at {Quoted} is in use by another process, or is already open in this one.");
}
