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
    private DatabaseEngine(IDatabaseStorage storage, DatabaseConfiguration configuration, Loggers loggers)
    {
        (Storage, Path, Blobs, Configuration, Loggers) = (storage, storage.Path, storage.Blobs, configuration, loggers);
        Store = configuration.WrapStore?.Invoke(storage.Store) ?? storage.Store;
        Name = System.IO.Path.GetFileName(System.IO.Path.TrimEndingDirectorySeparator(Path));
        (Changes, BlobSources) = (new ChangeHub(this), new BlobSources(this));
        Writer = new DatabaseWriter(Store, storage, configuration.Clock, Changes.Publish);
        Journal = new CheckpointJournal(Path, Name, loggers.Replicator) { Shared = configuration.Shared?.Journal, Prefix = Shared is { } shared ? SharedJournal.PrefixOf(shared.Id) : "" };
        using var view = Read();
        if (view.FindState() is null)
        {
            Writer.Commit([]);
        }
    }

    public IDatabaseStorage Storage { get; }

    /// <summary>For work that only a folder allows.</summary>
    public DatabaseFolder Folder => Storage as DatabaseFolder
        ?? throw new ReplicationException(DatabaseError.Unsupported, $"The database {Quoting.Quote(Name)} is kept in PostgreSQL, whose own tools measure, encrypt and back it up.");

    /// <summary>Null unless other processes write the database too.</summary>
    public ISharedDatabase? Shared => Storage as ISharedDatabase;

    /// <inheritdoc cref="ISharedDatabase.Lost"/>
    public CancellationToken Lost => Shared?.Lost ?? CancellationToken.None;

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

    public MapReduce.MapCodes MapCodes => LazyInitializer.EnsureInitialized(ref field, () => new MapReduce.MapCodes(this));

    /// <summary>On a shared server, the path is the database's name.</summary>
    public static DatabaseEngine Open(string path, DatabaseConfiguration options, Loggers loggers)
    {
        IDatabaseStorage storage = options switch
        {
            { Shared: null } => DatabaseFolder.Open(path, options.CreateIfMissing, options.CacheBytes, options.EncryptionKey?.Secret, options.QuotaBytes),
            { EncryptionKey: null, QuotaBytes: null } => options.Shared.Open(path, options.CreateIfMissing, options.CacheBytes),
            _ => throw new ReplicationException(DatabaseError.InvalidParameter, "A database in PostgreSQL can have no encryption key and no quota. Encrypt and size the server's disk instead."),
        };
        try
        {
            return new DatabaseEngine(storage, options, loggers);
        }
        catch
        {
            storage.Dispose();
            throw;
        }
    }

    public DatabaseView Read() => new(Store.Read());

    public ReplicationException ClosedError() => new(DatabaseError.NotOpen, $"The database {Quoting.Quote(Name)} is closed.");

    public ReplicationException LostError() => new(DatabaseError.Busy, $"The database {Quoting.Quote(Name)} has been deleted or restored. Connect again.");

    public void Dispose() => Storage.Dispose();
}
