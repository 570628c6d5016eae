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

    public ResyncPlace? Place { get; init; }

    public bool IsUnderWay => Status is "running" or "stopping";
}

/// <summary>A resync under one version of the settings, how many of its collections are done, and the next id in the one after.</summary>
internal sealed record ResyncPlace(long Version, int[] Collections, bool WriteAll, int Done = 0, string From = "")
{
    public bool IsEnd => Done == Collections.Length;

    public bool IsSameJobAs(ResyncPlace other) => (Version, WriteAll) == (other.Version, other.WriteAll) && Collections.SequenceEqual(other.Collections);

    public bool IsSameAs(ResyncPlace? other) => other is not null && IsSameJobAs(other) && (Done, From) == (other.Done, other.From);
}

/// <summary>
/// Runs the sync function again over stored documents. One whose channels or grants change gets a new sequence and no new
/// revision, so feeds treat it as any other write, and clients may stay connected.
/// </summary>
internal sealed class Resync(GatewayDatabase database) : Chore(database)
{
    private const int BatchDocuments = 500;
    private const int BatchBytes = 4 * 1024 * 1024;

    private readonly SharedValue<ResyncStatus> _status = new(database, "resync", new("completed", null, 0, 0, null), SharedJson.Default.ResyncStatus);

    public ResyncStatus Status => _status.Read();

    public override string Id => "resync";

    public override bool IsUnderWay => Status.IsUnderWay;

    /// <param name="keyspaces">The collections to go through.</param>
    /// <param name="writeAll">Whether to give every document a new sequence, changed or not.</param>
    /// <param name="reset">Whether to begin again, rather than go on with the same job where it stopped.</param>
    /// <exception cref="ReplicationException">One is under way.</exception>
    public async Task<ResyncStatus> StartAsync(IReadOnlyList<Keyspace> keyspaces, bool writeAll, bool reset)
    {
        var place = new ResyncPlace(Database.Setup.Version, [.. keyspaces.Select(keyspace => keyspace.Number).Distinct()], writeAll);
        var status = await _status.UpdateAsync(last => last.IsUnderWay ? throw HttpError.Unavailable("A resync is already running.")
            : !reset && last.Status != "completed" && last.Place?.IsSameJobAs(place) == true ? last with { Status = "running", Error = null }
            : new ResyncStatus("running", DateTimeOffset.UtcNow, 0, 0, null) { Id = Guid.NewGuid(), Place = place });
        Begin();
        return status;
    }

    /// <summary>Asks it to stop after the batch in hand.</summary>
    public Task<ResyncStatus> AskToStopAsync() => _status.UpdateAsync(status => status.IsUnderWay ? status with { Status = "stopping" } : status);

    /// <summary>As <see cref="AskToStopAsync"/>. In a folder, the task ends when it has stopped.</summary>
    public async Task StopAsync()
    {
        await AskToStopAsync();
        await Ended;
    }

    /// <summary>Each batch is counted only if the status is still where it began, so a second node that runs this too does no harm.</summary>
    public override async Task RunAsync(CancellationToken leaving)
    {
        var status = Status;
        var id = status.Id;
        try
        {
            while (status is { Status: "running", Place: { IsEnd: false } place } && status.Id == id)
            {
                leaving.ThrowIfCancellationRequested();
                status = await AdvanceAsync(id, place);
            }

            // These still have the channels that the old function gave them.
            await Database.OldRevisions.ClearAsync();
            await _status.UpdateAsync(now => now.Id != id || !now.IsUnderWay ? now
                : now.Place?.IsEnd == true ? now with { Status = "completed" }
                : now.Status == "stopping" ? now with { Status = "stopped" }
                : now);
        }
        catch (Exception error) when (!WillPass(error, leaving))
        {
            if (!Database.Closing.IsCancellationRequested)
            {
                Database.Logger.JobFailed("A resync", Database.Name, error.Message);
            }

            await _status.UpdateAsync(now => now.Id == id && now.IsUnderWay ? now with { Status = "error", Error = error.Message } : now);
        }
    }

    /// <summary>Routes the revisions that were written with no gateway in front, as by an import into the folder.</summary>
    public async Task RouteNewcomersAsync()
    {
        foreach (var keyspace in Database.Setup.Keyspaces)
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
                Database.Closing.ThrowIfCancellationRequested();
                await RouteAsync(keyspace, page.Where(document => document.Tree.Leaves().Any(leaf => leaf.Body.Routing is null)), writeAll: false);
                after = end.Sequence;
            }

            var value = new byte[sizeof(long)];
            BinaryPrimitives.WriteInt64BigEndian(value, last);
            await Database.CommitAsync(new SaveSetting(key, value));
        }
    }

    private static List<DocumentRecord> Page(IEnumerable<DocumentRecord> documents)
    {
        var bytes = 0L;
        return [.. documents.Take(BatchDocuments).TakeWhile(document => (bytes += document.Tree.Body.Json.Length) - document.Tree.Body.Json.Length < BatchBytes)];
    }

    /// <summary>Goes by id, since a document that is written meanwhile keeps its place in that order.</summary>
    private async Task<ResyncStatus> AdvanceAsync(Guid? id, ResyncPlace place)
    {
        var page = Read(view => Page(view.DocumentsById(place.Collections[place.Done], place.From)));
        var changed = Database.Setup.Find(place.Collections[place.Done]) is { } keyspace ? await RouteAsync(keyspace, page, place.WriteAll) : 0;

        // What was done under other settings may have been done by another function.
        var version = (await Database.SettledSetupAsync()).Version;
        var next = version != place.Version ? new ResyncPlace(version, place.Collections, place.WriteAll)
            : page is [.., var end] ? place with { From = end.Id + '\0' }
            : place with { Done = place.Done + 1, From = "" };
        return await _status.UpdateAsync(now =>
            now.Id == id && place.IsSameAs(now.Place) ? now with { Processed = now.Processed + page.Count, Changed = now.Changed + changed, Place = next } : now);
    }

    private async Task<int> RouteAsync(Keyspace keyspace, IEnumerable<DocumentRecord> documents, bool writeAll)
    {
        var results = await Database.Writer.WriteAsync(Caller.Administrator, [.. documents.Select(document => new Reroute(keyspace.Number, document.Id, writeAll))]);
        return results.Count(result => result.Error is { } error ? throw error : result.Document is not null);
    }

    private T Read<T>(Func<DatabaseView, T> read)
    {
        using var view = Database.Database.Read();
        return read(view);
    }
}
