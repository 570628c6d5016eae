namespace Replication.Storage;

/// <summary>Copies a closed database file by file. It only reads the source, which may lie in an app's read-only bundle.</summary>
internal static class FolderCopy
{
    private const int BufferBytes = 1024 * 1024;

    /// <summary>The copy keeps the source's encryption, and <paramref name="key"/> must open it.</summary>
    public static void Run(string path, string target, StoreKey? key, CancellationToken cancellationToken)
    {
        var source = new FolderLayout(path);
        try
        {
            using var log = Share(source);
            using var data = DiskFile.OpenToRead(source.Data);
            var keys = DatabaseKeys.Unlock(DataHeader.Read(data).Recipe, key, source);
            using var staged = new StagedFolder(source, target);
            var buffer = new byte[BufferBytes];
            Copy(log, staged.Log, buffer, cancellationToken);
            CopyFile(source.Data, staged.Layout.Unfinished);
            Array.ForEach(source.FindJournalFiles(), file => CopyFile(file, Path.Combine(staged.Layout.Root, Path.GetFileName(file))));

            var blobs = new BlobFolder(staged.Layout, keys);
            foreach (var file in new BlobFolder(source, keys).Files())
            {
                NativeFiles.CreateFolder(blobs.Root);
                CopyFile(file.FullName, Path.Combine(blobs.Root, file.Name));
            }

            blobs.FlushNames();
            staged.Publish();

            void CopyFile(string from, string to)
            {
                using var input = DiskFile.OpenToRead(from);
                using var output = staged.Layout.Take(to, FileMode.CreateNew);
                Copy(input, output, buffer, cancellationToken);
            }
        }
        catch (Exception error) when (StorageErrors.IsFileFailure(error))
        {
            throw error is IOException failure && NativeFiles.IsSharingViolation(failure) ? source.Busy() : ReplicationException.From(error);
        }
    }

    /// <summary>Keeps every opening out of the source while it is copied.</summary>
    private static DiskFile Share(FolderLayout source)
    {
        if (!File.Exists(source.Data))
        {
            source.RequireNothingForeign();
            throw source.NotFound();
        }

        var log = File.Exists(source.Log) ? DiskFile.OpenToRead(source.Log) : throw source.Missing(source.Log);
        if (log.TryShare())
        {
            return log;
        }

        log.Dispose();
        throw source.Busy();
    }

    private static void Copy(DiskFile from, IStorageFile to, byte[] buffer, CancellationToken cancellationToken)
    {
        for (var position = 0L; from.Read(position, buffer) is > 0 and var count; position += count)
        {
            cancellationToken.ThrowIfCancellationRequested();
            to.Write(position, buffer.AsSpan(0, count));
        }

        to.Flush();
    }
}
