namespace Replication.Storage;

/// <summary>
/// A new database that is filled beside its target under a hidden name, and renamed once it is whole and durable. What a killed
/// process left there is cleared by the next attempt at the same target.
/// </summary>
internal sealed class StagedFolder : IDisposable
{
    private readonly FolderLayout _target;
    private readonly DiskFile _log;
    private bool _isOurs;

    public StagedFolder(FolderLayout source, string target)
    {
        _target = new FolderLayout(target);
        RequireVacant();
        if (_target.Root.StartsWith(source.Root + Path.DirectorySeparatorChar, StringComparison.Ordinal))
        {
            throw new ReplicationException(DatabaseError.InvalidParameter, $"{_target.Quoted} is inside the database's own folder.");
        }

        Layout = new FolderLayout(Path.Combine(Parent, $".{Path.GetFileName(_target.Root)}.partial-copy"));
        if (new DirectoryInfo(Layout.Root).LinkTarget is not null)
        {
            throw new ReplicationException(DatabaseError.AlreadyExists, $"{Layout.Quoted} is a link, and is in the way.");
        }

        NativeFiles.CreateFolder(Layout.Root);
        NativeFiles.CopyPermissions(source.Root, Layout.Root);
        _log = Layout.Take(Layout.Log, FileMode.OpenOrCreate);
        try
        {
            // Whoever had the lock before may have just given these very files the target's name.
            RequireVacant();
            FolderFiles.DeleteContents(Layout, _log);
            _isOurs = true;
        }
        catch
        {
            _log.Dispose();
            throw;
        }
    }

    /// <summary>Where to put things. The data file goes to <see cref="FolderLayout.Unfinished"/>.</summary>
    public FolderLayout Layout { get; }

    public IStorageFile Log => _log;

    private string Parent => Path.GetDirectoryName(_target.Root)!;

    /// <summary>The contents of the data file, the log and the blob folder must be durable already.</summary>
    public void Publish()
    {
        foreach (var path in Layout.FindJournalFiles())
        {
            using var file = Layout.Take(path, FileMode.Open);
            file.Flush();
        }

        File.Move(Layout.Unfinished, Layout.Data);
        NativeFiles.FlushFolder(Layout.Root);
        RequireVacant();
        if (OperatingSystem.IsWindows())
        {
            // There an open file pins its folder, which also keeps the rename from taking another attempt's files.
            _isOurs = false;
            _log.Dispose();
        }

        Directory.Move(Layout.Root, _target.Root);
        _isOurs = false;
        NativeFiles.FlushFolder(Parent);
    }

    public void Dispose()
    {
        if (_isOurs)
        {
            StorageErrors.Attempt(() =>
            {
                FolderFiles.DeleteContents(Layout, _log);
                File.Delete(Layout.Log);
                _log.Dispose();
                Directory.Delete(Layout.Root);
            });
        }

        _log.Dispose();
    }

    private void RequireVacant()
    {
        if (Path.Exists(_target.Root))
        {
            throw new ReplicationException(DatabaseError.AlreadyExists, $"{_target.Quoted} already exists, and is never overwritten. Give a new path.");
        }
    }
}
