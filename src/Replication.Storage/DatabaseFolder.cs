using Replication.Core;

namespace Replication.Storage;

/// <summary>One opening of a database's folder: its store and its blobs, held against every other opening until it is disposed.</summary>
internal sealed class DatabaseFolder : IDisposable
{
    private readonly DiskFile _data;
    private readonly DiskFile _log;
    private readonly FileBlobStore _blobs;

    private DatabaseFolder(FolderLayout layout, DiskFile data, DiskFile log, long cacheBytes)
    {
        (_data, _log) = (data, log);
        Path = layout.Root;
        Identity = FileIdentity.Of(layout.Data);

        // The store comes first: nothing is removed from a folder before it has proved to be a database of a known format.
        Store = new EmbeddedStore(data, log, new StoreOptions { CacheBytes = cacheBytes });
        _blobs = new FileBlobStore(layout.Blobs);
    }

    /// <summary>The folder's full path.</summary>
    public string Path { get; }

    public IStore Store { get; }

    public IBlobStore Blobs => _blobs;

    /// <summary>The same at every opening, and after a rename. A copy of the folder, or one restored from a copy, has another.</summary>
    public string Identity { get; }

    public static bool Exists(string path) => !string.IsNullOrEmpty(path) && File.Exists(System.IO.Path.Combine(path, FolderLayout.DataName));

    /// <param name="path">The folder.</param>
    /// <param name="create">Whether to create the database, and the folders above it, if there is none.</param>
    /// <param name="cacheBytes">The most memory that cached runs may take.</param>
    public static DatabaseFolder Open(string path, bool create, long cacheBytes)
    {
        var layout = new FolderLayout(path);
        DiskFile? log = null, data = null;
        try
        {
            log = Lock(layout, create);
            if (create && !File.Exists(layout.Data))
            {
                Create(layout, log);
            }

            data = layout.Take(layout.Data, FileMode.Open);

            // Whoever created or copied the files may not have flushed their names, and commits are about to depend on them.
            NativeFiles.FlushFolder(layout.Root);
            return new DatabaseFolder(layout, data, log, cacheBytes);
        }
        catch (Exception error)
        {
            data?.Dispose();
            log?.Dispose();
            if (StorageErrors.IsFileFailure(error))
            {
                throw new ReplicationException(DatabaseError.CannotOpenFile, $"The database at {layout.Quoted} cannot be opened: {error.Message}", error);
            }

            throw;
        }
    }

    /// <summary>Removes a closed database, even a damaged one. Files that are not the database's stay, and the folder with them.</summary>
    public static void Delete(string path)
    {
        var layout = new FolderLayout(path);
        try
        {
            if (!File.Exists(layout.Data) && !File.Exists(layout.Unfinished))
            {
                layout.RequireNothingForeign();
                throw layout.NotFound();
            }

            RequireHeader(layout);
            using (var log = layout.Take(layout.Log, FileMode.OpenOrCreate))
            {
                DeleteContents(layout, log);
            }

            File.Delete(layout.Log);
            if (Directory.GetFileSystemEntries(layout.Root).Length == 0)
            {
                Directory.Delete(layout.Root);
            }
        }
        catch (Exception error) when (StorageErrors.IsFileFailure(error))
        {
            throw new ReplicationException(DatabaseError.IOError, $"The database at {layout.Quoted} cannot be deleted: {error.Message}", error);
        }
    }

    public void Dispose()
    {
        _blobs.Dispose();
        Store.Dispose();
        _data.Dispose();
        _log.Dispose();
    }

    private static DiskFile Lock(FolderLayout layout, bool create)
    {
        if (!File.Exists(layout.Data))
        {
            layout.RequireNothingForeign();
            if (!create)
            {
                throw layout.NotFound();
            }

            NativeFiles.CreateFolder(layout.Root);
            return layout.Take(layout.Log, FileMode.OpenOrCreate);
        }

        if (!File.Exists(layout.Log))
        {
            // A stranger's file, or a newer format that keeps no such log, is not damage.
            using var data = layout.Take(layout.Data, FileMode.Open);
            DataHeader.Read(data);
            throw layout.Missing(layout.Log);
        }

        return layout.Take(layout.Log, FileMode.Open);
    }

    /// <summary>The data file gets its name only once it is whole and durable, so a crash leaves a database or none.</summary>
    private static void Create(FolderLayout layout, DiskFile log)
    {
        if (log.Length > 0 && !File.Exists(layout.Unfinished))
        {
            throw layout.Missing(layout.Data);
        }

        using (var data = layout.Take(layout.Unfinished, FileMode.OpenOrCreate))
        {
            NativeFiles.FlushFolder(layout.Root);
            EmbeddedStore.Create(data, log);
        }

        File.Move(layout.Unfinished, layout.Data, overwrite: true);
    }

    private static void RequireHeader(FolderLayout layout)
    {
        using var data = File.Exists(layout.Data) ? layout.Take(layout.Data, FileMode.Open) : null;
        if (data is not null && !DataHeader.IsPresent(data))
        {
            throw new ReplicationException(DatabaseError.NotADatabase, $"{layout.Quoted} is not a database, and was not deleted.");
        }
    }

    /// <summary>The journal goes first, since its checkpoints must not outlive the data. One rename then ends the database.</summary>
    private static void DeleteContents(FolderLayout layout, DiskFile log)
    {
        Array.ForEach(layout.FindJournalFiles(), File.Delete);
        if (File.Exists(layout.Data))
        {
            File.Move(layout.Data, layout.Unfinished, overwrite: true);
        }

        NativeFiles.FlushFolder(layout.Root);
        if (Directory.Exists(layout.Blobs))
        {
            Directory.Delete(layout.Blobs, recursive: true);
        }

        log.SetLength(0);
        log.Flush();
        File.Delete(layout.Unfinished);
    }
}
