using Replication.Blobs;
using Replication.Changes;
using Replication.Checkpoints;
using Replication.Diagnostics;
using Replication.Indexes;
using Replication.Replicators;
using Replication.Rows;
using Replication.Storage;
using Replication.Writing;

namespace Replication.Databases;

/// <summary>One opening of a database: what its handles and its actors share. All but the writer is safe on any thread.</summary>
internal sealed class DatabaseEngine : IDisposable
{
    private DatabaseEngine(DatabaseFolder folder, DatabaseConfiguration configuration, Loggers loggers)
    {
        (Folder, Path, Blobs, Configuration, Loggers) = (folder, folder.Path, folder.Blobs, configuration, loggers);
        Store = configuration.WrapStore?.Invoke(folder.Store) ?? folder.Store;
        Name = System.IO.Path.GetFileName(System.IO.Path.TrimEndingDirectorySeparator(Path));
        (Changes, BlobSources) = (new ChangeHub(this), new BlobSources(this));
        Writer = new DatabaseWriter(Store, folder, configuration.Clock, Changes.Publish);
        Journal = new CheckpointJournal(Path, Name, loggers.Replicator);
        using var view = Read();
        if (view.FindState() is null)
        {
            Writer.Commit([]);
        }
    }

    public DatabaseFolder Folder { get; }

    public string Path { get; }

    public string Name { get; }

    public IStore Store { get; }

    public IBlobStore Blobs { get; }

    /// <summary>That of the handle which opened it first.</summary>
    public DatabaseConfiguration Configuration { get; }

    /// <summary>For deadlines and delays. The time of day comes from <see cref="DatabaseConfiguration.Clock"/>.</summary>
    public TimeProvider Time { get; } = TimeProvider.System;

    /// <summary>The time of day, in Unix milliseconds.</summary>
    public long Now => Configuration.Clock.GetUtcNow().ToUnixTimeMilliseconds();

    public Loggers Loggers { get; }

    public ChangeHub Changes { get; }

    public BlobSources BlobSources { get; }

    /// <summary>For the <see cref="DatabaseActor"/> alone.</summary>
    public DatabaseWriter Writer { get; }

    public CheckpointJournal Journal { get; }

    public LinkLeases Links { get; } = new();

    public TrailingIndexes Trailing { get; } = new();

    public static DatabaseEngine Open(string path, DatabaseConfiguration options, Loggers loggers)
    {
        var folder = DatabaseFolder.Open(path, options.CreateIfMissing, options.CacheBytes, options.EncryptionKey?.Secret, options.QuotaBytes);
        try
        {
            return new DatabaseEngine(folder, options, loggers);
        }
        catch
        {
            folder.Dispose();
            throw;
        }
    }

    public DatabaseView Read() => new(Store.Read());

    public ReplicationException ClosedError() => new(DatabaseError.NotOpen, $"The database {Quoting.Quote(Name)} is closed.");

    public void Dispose() => Folder.Dispose();
}
