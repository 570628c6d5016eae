using Microsoft.Extensions.Logging;
using Replication.Checkpoints;
using Replication.Replicators;
using Replication.Rows;
using Replication.Storage;
using Replication.Writing;

namespace Replication.Databases;

/// <summary>One opening of a database: what its handle and its actors share. All but the writer is safe on any thread.</summary>
internal sealed class DatabaseEngine : IDisposable
{
    private readonly IDisposable _owner;

    /// <summary>Disposes <paramref name="owner"/>, which holds the store and the blobs, when it is disposed itself.</summary>
    public DatabaseEngine(string path, string identity, IStore store, IBlobStore blobs, IDisposable owner, TimeProvider time, ILogger logger)
    {
        (Path, Store, Blobs, _owner, Time, Logger) = (path, store, blobs, owner, time, logger);
        Name = System.IO.Path.GetFileName(System.IO.Path.TrimEndingDirectorySeparator(path));
        Writer = new DatabaseWriter(store, identity, time);
        Journal = new CheckpointJournal(path, Name, logger);
        using var view = Read();
        if (view.FindState() is null)
        {
            Writer.Commit([]);
        }
    }

    public string Path { get; }

    public string Name { get; }

    public IStore Store { get; }

    public IBlobStore Blobs { get; }

    public TimeProvider Time { get; }

    public ILogger Logger { get; }

    /// <summary>For the <see cref="DatabaseActor"/> alone.</summary>
    public DatabaseWriter Writer { get; }

    public CheckpointJournal Journal { get; }

    public LinkLeases Links { get; } = new();

    public static DatabaseEngine Open(string path, DatabaseOptions options, TimeProvider time, ILogger logger)
    {
        var folder = DatabaseFolder.Open(path, options.CreateIfMissing, options.CacheBytes);
        try
        {
            return new DatabaseEngine(folder.Path, folder.Identity, options.WrapStore?.Invoke(folder.Store) ?? folder.Store, folder.Blobs, folder, time, logger);
        }
        catch
        {
            folder.Dispose();
            throw;
        }
    }

    public DatabaseView Read() => new(Store.Read());

    public ReplicationException ClosedError() => new(DatabaseError.NotOpen, $"The database {Quoting.Quote(Name)} is closed.");

    public void Dispose() => _owner.Dispose();
}
