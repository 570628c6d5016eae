using Replication.Databases;
using Replication.Diagnostics;
using Replication.Indexes;
using Replication.Maintenance;
using Replication.Rows;
using Replication.Storage;

namespace Replication;

// Work on the database as a whole. These calls take turns, and closing the handle ends them with NotOpen.
public sealed partial class Database
{
    /// <summary>Faults of a failed check that its message spells out.</summary>
    private const int NamedFaults = 10;

    /// <summary>Whether the database is encrypted now.</summary>
    public bool IsEncrypted => Engine.Storage.IsEncrypted;

    /// <summary>
    /// Copies a closed database, such as a prebuilt one, which is only read. The copy has its own identity, and goes on syncing
    /// from where the original was. It appears whole or not at all.
    /// </summary>
    /// <param name="path">The original's folder.</param>
    /// <param name="name">The copy's name, as for <see cref="Open"/>.</param>
    /// <param name="configuration">Gives the copy's directory, and the original's key, which the copy keeps.</param>
    /// <exception cref="ReplicationException">The original is open, missing or has another key, or the copy's path is taken.</exception>
    public static void Copy(string path, string name, DatabaseConfiguration? configuration = null) => Copy(path, name, configuration, CancellationToken.None);

    /// <inheritdoc cref="Copy(string, string, DatabaseConfiguration)"/>
    public static Task CopyAsync(string path, string name, DatabaseConfiguration? configuration = null, CancellationToken cancellationToken = default) =>
        Task.Run(() => Copy(path, name, configuration, cancellationToken), cancellationToken);

    /// <summary>Compacts, checks or reindexes the database. Reads go on meanwhile, and so do writes, but for a short step of a compaction and a check's reading of the pages.</summary>
    /// <exception cref="ReplicationException">The database is damaged, and the message names the faults; or the disk has no room for the new data file.</exception>
    public void PerformMaintenance(MaintenanceType type) => PerformMaintenanceAsync(type, CallMode.Sync).Finished();

    /// <inheritdoc cref="PerformMaintenance"/>
    public Task PerformMaintenanceAsync(MaintenanceType type, CancellationToken cancellationToken = default) => PerformMaintenanceAsync(type, CallMode.Async(cancellationToken)).AsTask();

    /// <summary>
    /// Encrypts the database anew under this key, blobs included, or with null decrypts it. Reads and writes go on meanwhile, on
    /// every handle. After a crash, the database opens whole with the old key or with the new, so keep both until this returns.
    /// </summary>
    /// <exception cref="ReplicationException">The database is damaged, or the disk has no room for a second copy of it.</exception>
    public void ChangeEncryptionKey(EncryptionKey? key) => ChangeEncryptionKeyAsync(key, CallMode.Sync).Finished();

    /// <inheritdoc cref="ChangeEncryptionKey"/>
    public Task ChangeEncryptionKeyAsync(EncryptionKey? key, CancellationToken cancellationToken = default) => ChangeEncryptionKeyAsync(key, CallMode.Async(cancellationToken)).AsTask();

    /// <summary>
    /// Writes a database of its own, under the same key, that holds this one as it stood at one commit. Reads and writes go on
    /// meanwhile. The backup appears whole or not at all, and is on the disk when this returns.
    /// </summary>
    /// <param name="path">The backup's folder, which must not exist.</param>
    /// <exception cref="ReplicationException">The path is taken, the disk is full, or the database is damaged.</exception>
    public void Backup(string path) => BackupAsync(path, CallMode.Sync).Finished();

    /// <inheritdoc cref="Backup"/>
    public Task BackupAsync(string path, CancellationToken cancellationToken = default) => BackupAsync(path, CallMode.Async(cancellationToken)).AsTask();

    /// <summary>How much room the database takes, and has left. Only the first call lists the blobs' files.</summary>
    public StorageEstimate GetStorageEstimate()
    {
        ThrowIfClosed();
        try
        {
            var (usage, quota) = (Engine.Folder.UsedBytes, Engine.Folder.QuotaBytes);
            var available = Math.Clamp(quota - usage ?? long.MaxValue, 0, FreeBytesAt(Path));
            return new StorageEstimate { UsageBytes = usage, DiskBytes = Engine.Folder.DiskBytes, QuotaBytes = quota, AvailableBytes = available };
        }
        catch (Exception error) when (StorageErrors.IsFileFailure(error))
        {
            throw ReplicationException.From(error);
        }
    }

    /// <inheritdoc cref="GetStorageEstimate"/>
    public Task<StorageEstimate> GetStorageEstimateAsync(CancellationToken cancellationToken = default) => Task.Run(GetStorageEstimate, cancellationToken);

    /// <summary>Gives how many were discarded. Without a lifetime, that of the configuration holds.</summary>
    internal ValueTask<long> DiscardTombstonesAsync(TimeSpan? lifetime, CallMode mode) =>
        MaintainAsync("discard", cancellation => _opening.Tombstones.SweepAsync(lifetime, CallMode.Sync, cancellation).Finished(), mode);

    /// <summary>Gives the number of blobs that were removed.</summary>
    internal ValueTask<int> CompactAsync(CallMode mode) => MaintainAsync(
        "compact",
        cancellation =>
        {
            SettleDeferredBlobs(cancellation);
            return Engine.Storage.Compact(UsedBlobs.In, cancellation);
        },
        mode);

    private static void Copy(string path, string name, DatabaseConfiguration? configuration, CancellationToken cancellationToken)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        FolderCopy.Run(path, DatabasePath.Of(name, configuration?.Directory), configuration?.EncryptionKey?.Secret, cancellationToken);
    }

    private static long FreeBytesAt(string path)
    {
        try
        {
            return new DriveInfo(path).AvailableFreeSpace;
        }
        catch (Exception error) when (error is ArgumentException || StorageErrors.IsFileFailure(error))
        {
            // A network share on Windows is no drive.
            return long.MaxValue;
        }
    }

    private async ValueTask PerformMaintenanceAsync(MaintenanceType type, CallMode mode)
    {
        switch (type)
        {
            case MaintenanceType.Compact:
                await DiscardTombstonesAsync(lifetime: null, mode).ConfigureAwait(false);
                await CompactAsync(mode).ConfigureAwait(false);
                break;
            case MaintenanceType.IntegrityCheck:
                await MaintainAsync("check", cancellation => Engine.Storage.Maintenance.Run(Check, cancellation), mode).ConfigureAwait(false);
                break;
            case MaintenanceType.Reindex:
                await MaintainAsync("reindex", cancellation => IndexBuild.RebuildAll(this, cancellation), mode).ConfigureAwait(false);
                break;
            default:
                throw new ArgumentOutOfRangeException(nameof(type), type, "There is no such kind of maintenance.");
        }
    }

    private void SettleDeferredBlobs(CancellationToken cancellationToken)
    {
        using var view = Read();
        foreach (var blobs in view.DeferredBlobs().Chunk(1000))
        {
            cancellationToken.ThrowIfCancellationRequested();
            var commit = new Commit(Array.ConvertAll(blobs, blob => new SettleDeferredBlob(blob.Digest, blob.Collection, blob.Id))) { IsAtomic = true };
            DocumentOf(Mailbox.CommitAsync(commit, CallMode.Sync).Finished()[0]);
        }
    }

    private DatabaseCheck Check(CancellationToken cancellationToken)
    {
        var check = DatabaseCheck.Run(Engine.Store, Engine.Blobs, onProgress: null, cancellationToken);
        var faults = string.Join("; ", check.Faults.Take(NamedFaults).Select(fault => fault.TrimEnd('.')));
        return check.Faults.Count == 0
            ? check
            : throw new ReplicationException(DatabaseError.CorruptData, $"The database {Quoting.Quote(Name)} is damaged: {faults}{(check.Faults.Count > NamedFaults ? "; and more" : "")}.");
    }

    private ValueTask<bool> ChangeEncryptionKeyAsync(EncryptionKey? key, CallMode mode) =>
        MaintainAsync("rekey", cancellation => Engine.Folder.ChangeKey(key?.Secret, cancellation), mode);

    private ValueTask<string> BackupAsync(string path, CallMode mode)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        return MaintainAsync("backup", cancellation => Engine.Folder.Backup(path, staging => JournalBackup.Copy(Path, staging), ToCopy, cancellation), mode);

        IReadOnlySet<BlobDigest> ToCopy(IReadView rows, CancellationToken cancellation) => UsedBlobs.ToCopy(rows, Engine.Blobs, cancellation);
    }

    /// <summary>Runs a long job, which closing this handle cancels and waits for. It gets a thread of its own, since it may wait long for its turn.</summary>
    internal async ValueTask<T> MaintainAsync<T>(string operation, Func<CancellationToken, T> job, CallMode mode)
    {
        RefuseInBatch();
        var ended = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        using var dependent = Adopt(() => ended.Task);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(mode.Cancellation, Closing);
        using var activity = Telemetry.Start(operation, Name);
        try
        {
            return mode.IsAsync
                ? await Task.Factory.StartNew(() => job(either.Token), either.Token, TaskCreationOptions.LongRunning, TaskScheduler.Default).ConfigureAwait(false)
                : job(either.Token);
        }
        catch (Exception error)
        {
            Telemetry.Failed(activity, error);
            if (error is OperationCanceledException)
            {
                mode.Cancellation.ThrowIfCancellationRequested();
                throw Engine.ClosedError();
            }

            throw;
        }
        finally
        {
            ended.SetResult();
        }
    }
}
