using System.Buffers.Binary;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>How far a resync has got.</summary>
/// <param name="Status">Sync Gateway's word: running, stopping, stopped, completed or error.</param>
/// <param name="Started">When it began; null if none has.</param>
/// <param name="Processed">Documents that were looked at.</param>
/// <param name="Changed">Those that were written.</param>
/// <param name="Error">Why it failed.</param>
internal sealed record ResyncStatus(string Status, DateTimeOffset? Started, long Processed, long Changed, string? Error)
{
    public bool IsUnderWay => Status is "running" or "stopping";
}

/// <summary>
/// Runs the sync function again over stored documents. One whose channels or grants change gets a new sequence and no new
/// revision, so feeds treat it as any other write, and clients may stay connected.
/// </summary>
internal sealed class Resync(GatewayDatabase database)
{
    private const int BatchDocuments = 500;
    private const int BatchBytes = 4 * 1024 * 1024;

    private readonly Lock _gate = new();
    private Task _running = Task.CompletedTask;
    private volatile ResyncStatus _status = new("completed", null, 0, 0, null);

    public ResyncStatus Status => _status;

    /// <param name="keyspaces">The collections to go through.</param>
    /// <param name="writeAll">Whether to give every document a new sequence, changed or not.</param>
    /// <exception cref="ReplicationException">One is under way.</exception>
    public ResyncStatus Start(IReadOnlyList<Keyspace> keyspaces, bool writeAll)
    {
        lock (_gate)
        {
            _status = _status.IsUnderWay ? throw HttpError.Unavailable("A resync is already running.") : new ResyncStatus("running", DateTimeOffset.UtcNow, 0, 0, null);
            _running = Task.Run(() => RunAsync(keyspaces, writeAll));
            return _status;
        }
    }

    /// <summary>Asks it to stop after the batch in hand. The task ends when it has.</summary>
    public Task StopAsync()
    {
        Update(status => status.IsUnderWay ? status with { Status = "stopping" } : status);
        return _running;
    }

    /// <summary>Routes the revisions that were written with no gateway in front, as by an import into the folder.</summary>
    public async Task RouteNewcomersAsync()
    {
        foreach (var keyspace in database.Setup.Keyspaces)
        {
            var key = FormattableString.Invariant($"routed/{keyspace.Number}");
            var (after, last) = Read(view => (
                view.FindSetting(key) is { } done ? BinaryPrimitives.ReadInt64BigEndian(done.Value.Span) : 0,
                view.GetCollection(keyspace.Number).LastUnrouted));
            if (last <= after)
            {
                continue;
            }

            while (Read(view => Page(view.Changes(keyspace.Number, after).TakeWhile(document => document.Sequence <= last))) is [.., var end] page)
            {
                database.Closing.ThrowIfCancellationRequested();
                await RouteAsync(keyspace, page.Where(document => document.Tree.Leaves().Any(leaf => leaf.Body.Routing is null)), writeAll: false);
                after = end.Sequence;
            }

            var value = new byte[sizeof(long)];
            BinaryPrimitives.WriteInt64BigEndian(value, last);
            await database.CommitAsync(new SaveSetting(key, value));
        }
    }

    private static List<DocumentRecord> Page(IEnumerable<DocumentRecord> documents)
    {
        var bytes = 0L;
        return [.. documents.Take(BatchDocuments).TakeWhile(document => (bytes += document.Tree.Body.Json.Length) - document.Tree.Body.Json.Length < BatchBytes)];
    }

    /// <summary>Goes by id, since a document that is written meanwhile keeps its place in that order.</summary>
    private async Task RunAsync(IReadOnlyList<Keyspace> keyspaces, bool writeAll)
    {
        try
        {
            foreach (var keyspace in keyspaces)
            {
                var from = "";
                while (_status.Status == "running" && Read(view => Page(view.DocumentsById(keyspace.Number, from))) is [.., var end] page)
                {
                    var changed = await RouteAsync(keyspace, page, writeAll);
                    Update(status => status with { Processed = status.Processed + page.Count, Changed = status.Changed + changed });
                    from = end.Id + '\0';
                }
            }

            // These still have the channels that the old function gave them.
            database.OldRevisions.Clear();
            Update(status => status with { Status = status.Status == "running" ? "completed" : "stopped" });
        }
        catch (Exception error)
        {
            database.Logger.JobFailed("A resync", database.Name, error.Message);
            Update(status => status with { Status = "error", Error = error.Message });
        }
    }

    private async Task<int> RouteAsync(Keyspace keyspace, IEnumerable<DocumentRecord> documents, bool writeAll)
    {
        var results = await database.Writer.WriteAsync(Caller.Administrator, [.. documents.Select(document => new Reroute(keyspace.Number, document.Id, writeAll))]);
        return results.Count(result => result.Error is { } error ? throw error : result.Document is not null);
    }

    private T Read<T>(Func<DatabaseView, T> read)
    {
        using var view = database.Database.Read();
        return read(view);
    }

    private void Update(Func<ResyncStatus, ResyncStatus> change)
    {
        lock (_gate)
        {
            _status = change(_status);
        }
    }
}
