namespace Replication.Storage;

/// <summary>Locks, creates and deletes a folder's files, in orders that a crash may cut short anywhere.</summary>
internal static class FolderFiles
{
    public static DiskFile Lock(FolderLayout layout, bool create)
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
    public static void Create(FolderLayout layout, DiskFile log, DatabaseKeys? keys)
    {
        if (log.Length > 0 && !File.Exists(layout.Unfinished))
        {
            throw layout.Missing(layout.Data);
        }

        using (var data = layout.Take(layout.Unfinished, FileMode.OpenOrCreate))
        {
            NativeFiles.FlushFolder(layout.Root);
            EmbeddedStore.Create(data, log, DatabaseKeys.SealOf(keys));
        }

        File.Move(layout.Unfinished, layout.Data, overwrite: true);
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

    /// <summary>The journal goes first, since its checkpoints must not outlive the data. One rename then ends the database.</summary>
    public static void DeleteContents(FolderLayout layout, DiskFile log)
    {
        Array.ForEach(layout.FindJournalFiles(), File.Delete);
        if (File.Exists(layout.Data))
        {
            if (Directory.Exists(layout.Identities))
            {
                Directory.Delete(layout.Identities, recursive: true);
            }

            File.Move(layout.Data, layout.Unfinished, overwrite: true);
        }

        NativeFiles.FlushFolder(layout.Root);
        Array.ForEach(layout.FindBlobFolders(), folder => Directory.Delete(folder, recursive: true));
        Array.ForEach([layout.Rewritten, layout.Scratch], File.Delete);
        log.SetLength(0);
        log.Flush();
        File.Delete(layout.Unfinished);
    }

    private static void RequireHeader(FolderLayout layout)
    {
        using var data = File.Exists(layout.Data) ? layout.Take(layout.Data, FileMode.Open) : null;
        if (data is not null && !DataHeader.IsPresent(data))
        {
            throw new ReplicationException(DatabaseError.NotADatabase, $"{layout.Quoted} is not a database, and was not deleted.");
        }
    }
}
