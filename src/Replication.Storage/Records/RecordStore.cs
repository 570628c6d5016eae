using LiteDB;

namespace Replication.Storage;

/// <summary>
/// Numbered records, written atomically and durably, that reopen by themselves after a failure. Any thread may read; the other
/// methods belong to one thread at a time. LiteDB is entered under one lock, because its page cache can hand a page to one thread
/// while another recycles it. Flushes happen outside that lock, so readers do not wait for them.
/// </summary>
internal sealed class RecordStore(IStorageFile data, IStorageFile log, IPageSeal seal, StoreOptions options) : IDisposable
{
    private readonly Lock _gate = new();
    private PageFiles? _files;
    private LiteCollection? _collection;
    private bool _closed;

    private PageFiles Files => _closed ? throw StorageErrors.Closed() : _files ??= new PageFiles(data, log, seal);

    private LiteCollection Collection => _collection ??= new LiteCollection(Files);

    /// <summary>Fills the files with a collection that holds only the manifest. They are worthless unless this returns.</summary>
    public static void Create(IStorageFile data, IStorageFile log, IPageSeal seal, Lineage lineage, byte[] manifest)
    {
        PageFiles.Format(data, log, seal, lineage);
        var files = new PageFiles(data, log, seal);
        using var collection = new LiteCollection(files);
        collection.TurnOffAutomaticCheckpoints();
        collection.Write(new RecordBatch(), manifest);
        files.Copy(collection.Checkpoint);
        files.FinishCheckpoint();
        files.TrimLog();
    }

    public byte[] Read(long id)
    {
        byte[] record = [];
        Read(id, new Span<byte[]>(ref record));
        return record;
    }

    /// <summary>Reads the records with consecutive ids from <paramref name="first"/>.</summary>
    public void Read(long first, Span<byte[]> records)
    {
        for (var done = 0; done < records.Length; done += StoreOptions.RecordsPerRead)
        {
            lock (_gate)
            {
                try
                {
                    ReadStretch(first + done, records.Slice(done, Math.Min(StoreOptions.RecordsPerRead, records.Length - done)));
                }
                catch (Exception error)
                {
                    throw FailRead(error);
                }
            }
        }
    }

    /// <summary>Some of the lowest ids from <paramref name="first"/> upwards; none only if there are none.</summary>
    public List<long> ListIds(long first)
    {
        lock (_gate)
        {
            try
            {
                return Collection.ListIds(first, StoreOptions.RecordsPerRead);
            }
            catch (Exception error)
            {
                throw FailRead(error);
            }
        }
    }

    /// <summary>Returns once the batch and the manifest are on the disk. If it throws, both are there or neither is.</summary>
    public void Write(RecordBatch batch, byte[] manifest)
    {
        // The checkpoint comes first, so that a write is never reported as failed for what happened after it was durable.
        Checkpoint(options.CheckpointPages);
        Change(_ => Collection.Write(batch, manifest), files => files.FlushLog());
    }

    /// <summary>Describes the damaged pages, and makes LiteDB forget those that it has cached.</summary>
    public void CheckPages(List<string> faults, CancellationToken cancellationToken)
    {
        PageFiles files;
        lock (_gate)
        {
            DropCollection();
            files = Files;
            files.Data.Places.Forget();
        }

        files.Check(faults, cancellationToken);
    }

    /// <summary>Leaves everything durably in the data file, and the log empty.</summary>
    public void Settle()
    {
        // After a failure, only a recovery tells what the log holds.
        Change(_ => { }, _ => { });
        Checkpoint(minimumPages: 1);
        Change(files => files.TrimLog(), files => files.FlushLog());
    }

    /// <summary>The same before closing, where it only saves the next opening some work.</summary>
    public void TrySettle()
    {
        try
        {
            if (_files is { } files)
            {
                Checkpoint(minimumPages: 1);
                files.TrimLog();
            }
        }
        catch (Exception error) when (error is ReplicationException or IOException)
        {
            // Every commit is in the log, where the next opening finds it.
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            DropCollection();
            (_closed, _files) = (true, null);
        }
    }

    /// <summary>Pages that passed their seals and still upset LiteDB were written wrongly.</summary>
    private static ReplicationException Translate(Exception error) =>
        error is LiteException ? StorageErrors.Corrupt($"LiteDB reports \"{error.Message}\"", error) : ReplicationException.From(error);

    /// <summary>Takes records from their known places, and asks LiteDB from the first one that has none.</summary>
    private void ReadStretch(long first, Span<byte[]> records)
    {
        var found = 0;
        while (found < records.Length && Files.Data.FindRecord(first + found) is { } record)
        {
            records[found++] = record;
        }

        if (found < records.Length)
        {
            Collection.Read(first + found, records[found..]);
        }
    }

    private void Checkpoint(int minimumPages)
    {
        if (_files?.Log.PageCount >= minimumPages)
        {
            Change(files => files.Copy(Collection.Checkpoint), files => files.FinishCheckpoint());
        }
    }

    private void Change(Action<PageFiles> write, Action<PageFiles> flush)
    {
        PageFiles files;
        lock (_gate)
        {
            try
            {
                write(files = Files);
            }
            catch (Exception error)
            {
                throw FailWrite(error);
            }
        }

        try
        {
            flush(files);
        }
        catch (Exception error)
        {
            lock (_gate)
            {
                throw FailWrite(error);
            }
        }
    }

    /// <summary>A failed query can leave pages pinned or the engine shut. The files are sound, and the writer may be flushing them.</summary>
    private ReplicationException FailRead(Exception error)
    {
        DropCollection();
        return Translate(error);
    }

    private ReplicationException FailWrite(Exception error)
    {
        DropCollection();
        _files = null;
        return Translate(error);
    }

    private void DropCollection()
    {
        _collection?.Dispose();
        _collection = null;
    }
}
