using System.Globalization;

namespace Replication.Xdcr;

/// <summary>Keeps a link's report up to date for its actor, and stores it when it has changed.</summary>
internal sealed class LinkBook
{
    private const int KeptErrors = 10;

    private readonly LinkRows _rows;
    private LinkReport _report;
    private TombstoneHold[]? _holds;
    private string? _lastError;
    private byte[] _stored = [];
    private Task<bool> _storing = Task.FromResult(true);

    public LinkBook(LinkRows rows, string node)
    {
        (_rows, _report) = (rows, rows.ReadReport() with { Node = node, IsConnected = false, NextAttempt = null });
        Meter = new LinkMeter(_report.Stats);
    }

    public LinkMeter Meter { get; }

    public LinkReport Report => _report with { Stats = Meter.Read() };

    public void Begin(LinkDefinition link, string reason) => _report = _report.For(link) with { Reason = reason, IsConnected = false, NextAttempt = null };

    public void Wait(string reason, TimeSpan wait, bool isError)
    {
        _report = _report with { Reason = reason, IsConnected = false, NextAttempt = DateTimeOffset.UtcNow + wait };
        if (isError)
        {
            // A failure that only repeats takes no more room.
            var line = string.Create(CultureInfo.InvariantCulture, $"{DateTimeOffset.UtcNow:yyyy-MM-dd HH:mm:ss} {Quoting.Plain(reason, 1000)}");
            (_report, _lastError) = (_report with { Errors = [line, .. _report.Errors.Skip(reason == _lastError ? 1 : 0).Take(KeptErrors - 1)] }, reason);
        }
    }

    /// <summary>Nothing is mapped, so nothing is owed.</summary>
    public void Clear() => (_report, _holds, _lastError) = (_report with { Settled = [], Rejected = 0, Rejections = [], Errors = [] }, [], null);

    /// <summary>Takes in how far a run has got.</summary>
    public void Follow(LinkRun run)
    {
        if (!run.HasStarted)
        {
            return;
        }

        var (lanes, isCaughtUp) = (run.Lanes.ToLookup(lane => lane.Pairing.Collection), run.IsCaughtUp);
        using var view = _rows.Database.Database.Read();
        var (rejected, rejections) = Backlog.Rejected(view, run.Plan.Pairings);
        _holds = [.. lanes.Select(each => new TombstoneHold(each.Key, each.Min(lane => lane.Checkpointed)))];
        _lastError = isCaughtUp ? null : _lastError;
        _report = _report with
        {
            Reason = (isCaughtUp ? "Caught up." : "Transferring changes.") + UnpairedOf(run.Plan),
            IsConnected = true,
            HasLoaded = run.HasLoaded,
            Settled = lanes.ToDictionary(each => each.Key, each => each.Min(lane => lane.Settled)),
            Rejected = rejected,
            Rejections = rejections,
            Errors = isCaughtUp ? [] : _report.Errors,
        };
    }

    public static string UnpairedOf(LinkPlan plan) => plan.Unpaired.Count == 0 ? ""
        : $" The target lacks {string.Join(", ", plan.Unpaired.Take(5).Select(pair => pair.Target))}{(plan.Unpaired.Count > 5 ? " and others" : "")}, so nothing is sent there.";

    /// <summary>Stores the report, after any earlier one. The task never fails, and a report that is lost is stored with the next.</summary>
    public Task StoreAsync(Fence fence)
    {
        var (bytes, holds, earlier) = (Report.ToBytes(), _holds, _storing);
        if (!bytes.AsSpan().SequenceEqual(_stored) || earlier is { IsCompleted: true, Result: false })
        {
            (_stored, _storing) = (bytes, SaveAsync());
        }

        return _storing;

        async Task<bool> SaveAsync()
        {
            await earlier;
            try
            {
                return await _rows.SaveReportAsync(bytes, holds, fence);
            }
            catch (Exception error) when (error is ReplicationException or ObjectDisposedException or OperationCanceledException)
            {
                return false;
            }
        }
    }
}
