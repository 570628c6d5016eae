using Replication.Core;

namespace Replication.Storage;

/// <summary>The names in a database's folder, and what their presence means. A database exists exactly when its data file does.</summary>
internal sealed class FolderLayout
{
    public const string DataName = "store.data";

    private const string LogName = "store.wal";
    private const string UnfinishedName = "store.unfinished";
    private const string RewrittenName = "store.next";
    private const string ScratchName = "store.next-wal";
    private const string BlobsName = "blobs";
    private const string IdentitiesName = "identities";
    private const int KeyNameBytes = 8;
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

    /// <summary>The data file that a compaction or a change of key is filling.</summary>
    public string Rewritten => Path.Combine(Root, RewrittenName);

    /// <summary>That file's log. It is made first and removed last, so it also says that a rewrite may have left things behind.</summary>
    public string Scratch => Path.Combine(Root, ScratchName);

    /// <summary>Where a listener keeps the identity that it made. It is no part of a backup or a copy.</summary>
    public string Identities => Path.Combine(Root, IdentitiesName);

    /// <summary>Each key has a blob folder of its own, so that replacing the data file changes the key of the blobs too.</summary>
    public string BlobsUnder(KeyRecipe? recipe) =>
        Path.Combine(Root, recipe is null ? BlobsName : $"{BlobsName}-{Convert.ToHexStringLower(recipe.Salt, 0, KeyNameBytes)}");

    public string[] FindBlobFolders() => Array.FindAll(Directory.GetDirectories(Root), folder => IsBlobFolder(Path.GetFileName(folder)));

    public string[] FindJournalFiles() => Directory.GetFiles(Root, $"{JournalPrefix}*");

    /// <summary>The size of the database's files outside the blob folder. One that goes meanwhile counts as empty.</summary>
    public long FileBytes() => FindJournalFiles().Concat([Data, Log, Rewritten, Scratch]).Sum(path => new FileInfo(path) is { Exists: true } file ? file.Length : 0);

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
            if (name is not (DataName or LogName or UnfinishedName or RewrittenName or ScratchName or "lost+found" or ['.', ..])
                && !IsBlobFolder(name)
                && !name.StartsWith(JournalPrefix, StringComparison.Ordinal))
            {
                throw new ReplicationException(
                    DatabaseError.NotADatabase, $"{Quoted} is not a database: it has no {DataName}, and holds other things, such as {Quoting.Quote(name)}.");
            }
        }
    }

    public ReplicationException NotFound() => new(DatabaseError.NotFound, $"There is no database at {Quoted}.");

    public ReplicationException Missing(string file) => StorageErrors.Corrupt($"{Path.GetFileName(file)} is missing from {Quoted}");

    /// <summary>Opens one of the folder's files for this opening alone.</summary>
    public DiskFile Take(string file, FileMode mode, string? name = null) => DiskFile.TryOpen(file, mode, name) ?? throw Busy();

    public ReplicationException Busy() => new(DatabaseError.Busy, $"The database at {Quoted} is in use by another process, or is already open in this one.");

    private static bool IsBlobFolder(string name) =>
        name == BlobsName
        || (name.Length == BlobsName.Length + 1 + (2 * KeyNameBytes) && name.StartsWith($"{BlobsName}-", StringComparison.Ordinal) && name[^(2 * KeyNameBytes)..].All(char.IsAsciiHexDigitLower));
}
