using Replication.Core;

namespace Replication.Storage;

/// <summary>One opening of a database's folder: its store and its blobs, held against every other opening until it is disposed.</summary>
internal sealed class DatabaseFolder : IDatabaseStorage
{
    private readonly FolderLayout _layout;
    private readonly DiskFile _log;
    private readonly EmbeddedStore _store;
    private readonly FileBlobStore _blobs;
    private readonly Guid _identity;

    private DatabaseFolder(FolderLayout layout, DiskFile data, DiskFile log, DatabaseKeys? keys, long cacheBytes)
    {
        (_layout, _log) = (layout, log);
        _identity = DataHeader.Read(data).Lineage.IdentityIn(FileIdentity.Of(layout.Data));

        // The store comes first: nothing is removed from a folder before it has proved to be a database of a known format.
        _store = new EmbeddedStore(data, log, new StoreOptions { CacheBytes = cacheBytes }, DatabaseKeys.SealOf(keys));
        _blobs = new FileBlobStore(new BlobFolder(layout, keys), RequireRoom);
        StorageErrors.Attempt(RemoveLeftovers);
    }

    /// <summary>The folder's full path.</summary>
    public string Path => _layout.Root;

    public IStore Store => _store;

    public IBlobStore Blobs => _blobs;

    public MaintenanceGate Maintenance { get; } = new();

    /// <summary>The same at every opening, and after a rename or a rewrite. A copy of the folder, or one restored from a copy, has another.</summary>
    public string Identity => _identity.ToString("N");

    public bool IsEncrypted => Keys is not null;

    /// <summary>Blobs are refused past it here. Which rows to refuse is for the writer to say.</summary>
    public long? QuotaBytes { get; init; }

    /// <summary>The bytes of rows and blobs, without free space. After the first call, it touches no file.</summary>
    public long UsedBytes => _store.UsedBytes + _blobs.Bytes;

    /// <summary>The size of the folder's files.</summary>
    public long DiskBytes => _blobs.Bytes + _layout.FileBytes();

    /// <summary>Is told each step of a rewrite or a backup, so that tests can act between them.</summary>
    public Action<string>? OnStep { get; set; }

    private DatabaseKeys? Keys => _blobs.Folder.Keys;

    public static bool Exists(string path) => !string.IsNullOrEmpty(path) && File.Exists(System.IO.Path.Combine(path, FolderLayout.DataName));

    /// <param name="path">The folder.</param>
    /// <param name="create">Whether to create the database, and the folders above it, if there is none.</param>
    /// <param name="cacheBytes">The most memory that cached runs may take.</param>
    /// <param name="key">The database's secret, if it is encrypted or is to be created so.</param>
    /// <param name="quotaBytes">The most that <see cref="UsedBytes"/> may grow to.</param>
    public static DatabaseFolder Open(string path, bool create, long cacheBytes, StoreKey? key = null, long? quotaBytes = null)
    {
        var layout = new FolderLayout(path);
        DiskFile? log = null, data = null;
        try
        {
            log = FolderFiles.Lock(layout, create);
            DatabaseKeys? keys = null;
            if (create && !File.Exists(layout.Data))
            {
                FolderFiles.Create(layout, log, keys = DatabaseKeys.Create(key));
            }

            data = layout.Take(layout.Data, FileMode.Open);
            keys ??= DatabaseKeys.Unlock(DataHeader.Read(data).Recipe, key, layout);

            // Whoever created or copied the files may not have flushed their names, and commits are about to depend on them.
            NativeFiles.FlushFolder(layout.Root);
            return new DatabaseFolder(layout, data, log, keys, cacheBytes) { QuotaBytes = quotaBytes };
        }
        catch (Exception error)
        {
            data?.Dispose();
            log?.Dispose();
            if (StorageErrors.IsFileFailure(error))
            {
                var code = error is IOException failure && DiskSpace.IsExhausted(failure) ? DatabaseError.DiskFull : DatabaseError.CannotOpenFile;
                throw new ReplicationException(code, $"The database at {layout.Quoted} cannot be opened: {error.Message}", error);
            }

            throw;
        }
    }

    /// <summary>Removes a closed database, even a damaged one, and needs no key for that.</summary>
    public static void Delete(string path) => FolderFiles.Delete(path);

    /// <summary>Fails as an opening with this secret would.</summary>
    public DatabaseKeys? RequireKey(StoreKey? key) => Keys is var keys && keys?.Secret.IsSameAs(key) == true ? keys : DatabaseKeys.Unlock(keys?.Recipe, key, _layout);

    /// <summary>Fails unless so many more bytes fit under the quota.</summary>
    public void RequireRoom(long bytes)
    {
        if (QuotaBytes is { } quota && UsedBytes is var used && used + bytes > quota)
        {
            throw new ReplicationException(
                DatabaseError.QuotaExceeded,
                FormattableString.Invariant($"The write would exceed the database's quota of {quota} bytes, of which {used} are in use. Delete or purge documents and compact, or raise the quota."));
        }
    }

    /// <summary>Removes the blobs that no row uses and nobody has pinned, and then rewrites the data file. Gives the count of those blobs.</summary>
    public int Compact(Func<IReadView, CancellationToken, IReadOnlySet<BlobDigest>> findBlobs, CancellationToken cancellationToken) => Maintenance.Run(
        cancellation =>
        {
            var removed = _blobs.Sweep(
                () =>
                {
                    using var view = _store.ReadSettled();
                    return findBlobs(view, cancellation);
                },
                cancellation);
            Rewrite(Keys, cancellation);
            return removed;
        },
        cancellationToken);

    /// <summary>Writes the data file and every blob again under a new secret, or under none. Says whether there was anything to do.</summary>
    public bool ChangeKey(StoreKey? key, CancellationToken cancellationToken) => Maintenance.Run(
        cancellation =>
        {
            var isNeeded = key is not null || IsEncrypted;
            if (isNeeded)
            {
                Rewrite(DatabaseKeys.Create(key), cancellation);
            }

            return isNeeded;
        },
        cancellationToken);

    /// <summary>Makes a new database, under the same key, of one view and its blobs. Gives its full path.</summary>
    /// <param name="target">A path at which there is nothing.</param>
    /// <param name="copyJournal">Puts the journal into the folder that it is given. It runs first, so that the view covers all of it.</param>
    /// <param name="findBlobs">The blobs that a view's rows use.</param>
    /// <param name="cancellationToken">Ends the backup, and leaves nothing of it.</param>
    public string Backup(
        string target, Action<string> copyJournal, Func<IReadView, CancellationToken, IReadOnlySet<BlobDigest>> findBlobs, CancellationToken cancellationToken) => Maintenance.Run(
        cancellation =>
        {
            using var staged = new StagedFolder(_layout, target);
            copyJournal(staged.Layout.Root);
            IReadOnlySet<BlobDigest> blobs;
            using (var view = _store.Read())
            using (var data = staged.Layout.Take(staged.Layout.Unfinished, FileMode.CreateNew))
            {
                NativeFiles.CopyPermissions(_layout.Data, staged.Layout.Unfinished);
                _store.Export(view, data, staged.Log, DatabaseKeys.SealOf(Keys), cancellation);
                blobs = findBlobs(view, cancellation);
            }

            OnStep?.Invoke("rows copied");
            new BlobFolder(staged.Layout, Keys).CopyFrom(_blobs.Folder, blobs, cancellation);
            OnStep?.Invoke("blobs copied");
            cancellation.ThrowIfCancellationRequested();
            staged.Publish();
            return new FolderLayout(target).Root;
        },
        cancellationToken);

    public void Dispose()
    {
        Maintenance.Dispose();
        _blobs.Dispose();
        _store.Dispose();
        _log.Dispose();
    }

    private void Rewrite(DatabaseKeys? keys, CancellationToken cancellationToken)
    {
        RemoveLeftovers();
        try
        {
            using var files = new FolderRewrite(_layout, _blobs, keys, _identity, OnStep, cancellationToken);
            _store.Rewrite(files, cancellationToken);
        }
        catch
        {
            StorageErrors.Attempt(RemoveLeftovers);
            throw;
        }

        RemoveLeftovers();
    }

    private void RemoveLeftovers() => FolderRewrite.RemoveLeftovers(_layout, _blobs.Folder);
}
