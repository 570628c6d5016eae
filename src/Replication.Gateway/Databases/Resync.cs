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
    /// <summary>Stays the same when a stopped resync goes on.</summary>
    public Guid? Id { get; init; }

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
    private Place? _place;
    private volatile ResyncStatus _status = new("completed", null, 0, 0, null);

    public ResyncStatus Status => _status;

    /// <summary>Ends when the latest resync has, however it did.</summary>
    public Task Ended
    {
        get
        {
            lock (_gate)
            {
                return _running;
            }
        }
    }

    /// <param name="keyspaces">The collections to go through.</param>
    /// <param name="writeAll">Whether to give every document a new sequence, changed or not.</param>
    /// <param name="reset">Whether to begin again, rather than go on with the same job where it stopped.</param>
    /// <exception cref="ReplicationException">One is under way.</exception>
    public ResyncStatus Start(IReadOnlyList<Keyspace> keyspaces, bool writeAll, bool reset)
    {
        lock (_gate)
        {
            var place = new Place(database.Setup.Version, [.. keyspaces.Select(keyspace => keyspace.Number).Distinct()], writeAll);
            (_status, place) = _status.IsUnderWay ? throw HttpError.Unavailable("A resync is already running.")
                : !reset && _status.Status != "completed" && _place?.IsSameJobAs(place) == true ? (_status with { Status = "running", Error = null }, _place)
                : (new ResyncStatus("running", DateTimeOffset.UtcNow, 0, 0, null) { Id = Guid.NewGuid() }, place);
            (_place, _running) = (place, Task.Run(() => RunAsync(place)));
            return _status;
        }
    }

    /// <summary>Asks it to stop after the batch in hand. The task ends when it has.</summary>
    public Task StopAsync()
    {
        Update(status => status.IsUnderWay ? status with { Status = "stopping" } : status);
        return Ended;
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
    private async Task RunAsync(Place place)
    {
        try
        {
            while (_status.Status == "running" && place.Done < place.Collections.Length)
            {
                var page = Read(view => Page(view.DocumentsById(place.Collections[place.Done], place.From)));
                var changed = database.Setup.Find(place.Collections[place.Done]) is { } keyspace ? await RouteAsync(keyspace, page, place.WriteAll) : 0;
                Update(status => status with { Processed = status.Processed + page.Count, Changed = status.Changed + changed });
                place = page is [.., var end] ? place with { From = end.Id + '\0' } : place with { Done = place.Done + 1, From = "" };

                // What was done under other settings may have been done by another function.
                var version = (await database.SettledSetupAsync()).Version;
                _place = place = version == place.Version ? place : new Place(version, place.Collections, place.WriteAll);
            }

            // These still have the channels that the old function gave them.
            database.OldRevisions.Clear();
            Update(status => status with { Status = place.Done == place.Collections.Length ? "completed" : "stopped" });
        }
        catch (Exception error)
        {
            if (!database.Closing.IsCancellationRequested)
            {
                database.Logger.JobFailed("A resync", database.Name, error.Message);
            }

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

    /// <summary>A job under one version of the settings, how many of its collections are done, and the next id in the one after.</summary>
    private sealed record Place(long Version, int[] Collections, bool WriteAll, int Done = 0, string From = "")
    {
        public bool IsSameJobAs(Place other) => (Version, WriteAll) == (other.Version, other.WriteAll) && Collections.SequenceEqual(other.Collections);
    }
}
