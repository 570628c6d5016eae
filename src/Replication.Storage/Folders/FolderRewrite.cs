namespace Replication.Storage;

/// <summary>The files of one compaction or change of key. One rename of the data file commits it, blobs and all.</summary>
internal sealed class FolderRewrite : IRewrite, IDisposable
{
    private readonly FolderLayout _layout;
    private readonly FileBlobStore _blobs;
    private readonly BlobFolder? _nextBlobs;
    private readonly Action<string>? _onStep;
    private readonly CancellationToken _cancellation;
    private bool _replaced;

    public FolderRewrite(FolderLayout layout, FileBlobStore blobs, DatabaseKeys? keys, Guid identity, Action<string>? onStep, CancellationToken cancellation)
    {
        (_layout, _blobs, _onStep, _cancellation, Seal) = (layout, blobs, onStep, cancellation, DatabaseKeys.SealOf(keys));
        _nextBlobs = keys == blobs.Folder.Keys ? null : new BlobFolder(layout, keys);
        Scratch = layout.Take(layout.Scratch, FileMode.Create);
        try
        {
            NativeFiles.FlushFolder(layout.Root);
            Data = layout.Take(layout.Rewritten, FileMode.Create, FolderLayout.DataName);
        }
        catch
        {
            Scratch.Dispose();
            throw;
        }

        Array.ForEach([layout.Scratch, layout.Rewritten], file => NativeFiles.CopyPermissions(layout.Data, file));
        Lineage = new Lineage(FileIdentity.Of(layout.Rewritten), identity);
    }

    public IStorageFile Data { get; }

    public IStorageFile Scratch { get; }

    public IPageSeal Seal { get; }

    public Lineage Lineage { get; }

    /// <summary>Removes what a rewrite left, whether or not it got as far as its rename: all that the data file in place does not use.</summary>
    public static void RemoveLeftovers(FolderLayout layout, BlobFolder blobs)
    {
        if (File.Exists(layout.Scratch))
        {
            // The old blobs may go only once the old data file cannot come back.
            NativeFiles.FlushFolder(layout.Root);
            File.Delete(layout.Rewritten);
            foreach (var folder in layout.FindBlobFolders().Where(folder => folder != blobs.Root))
            {
                Directory.Delete(folder, recursive: true);
            }

            NativeFiles.FlushFolder(layout.Root);
            File.Delete(layout.Scratch);
        }
    }

    public void Prepare()
    {
        _onStep?.Invoke("rows copied");
        if (_nextBlobs is not null && Directory.Exists(_blobs.Folder.Root))
        {
            NativeFiles.CreateFolder(_nextBlobs.Root);
            NativeFiles.CopyPermissions(_blobs.Folder.Root, _nextBlobs.Root);
            _nextBlobs.CopyFrom(_blobs.Folder, _blobs.Folder.List(), _cancellation);
        }

        _onStep?.Invoke("blobs copied");
    }

    public void Replace()
    {
        _onStep?.Invoke("settled");
        if (_nextBlobs is null)
        {
            Rename();
        }
        else
        {
            _blobs.MoveTo(_nextBlobs, Rename, _cancellation);
        }
    }

    public void Flush()
    {
        _onStep?.Invoke("replaced");
        NativeFiles.FlushFolder(_layout.Root);
    }

    public void Dispose()
    {
        Scratch.Dispose();
        if (!_replaced)
        {
            Data.Dispose();
        }
    }

    private void Rename()
    {
        NativeFiles.Replace(_layout.Rewritten, _layout.Data);
        _replaced = true;
    }
}
