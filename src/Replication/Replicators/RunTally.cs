using Replication.Connections;
using Replication.Protocol;

namespace Replication.Replicators;

/// <summary>Adds up the progress of a run's connections.</summary>
internal sealed class RunTally
{
    private SessionProgress _earlier;
    private SessionProgress _current;
    private long[]? _pushedThrough;
    private long _incoming;
    private bool _countsPushes;
    private string? _clockWarning;

    /// <summary>Pushes that met a conflict on the present connection.</summary>
    public long Conflicts => _current.Conflicts;

    /// <summary>What the last connection left undone remains, until this one has found its place and can count for itself.</summary>
    /// <param name="report">The connection's latest.</param>
    /// <param name="isMain">Whether it works on all of the run's links, and is to go on.</param>
    public void Count(ConnectionProgress report, bool isMain)
    {
        (_current, _countsPushes) = (report.Progress, isMain && report.HasStarted);
        _clockWarning = report.HasStarted ? report.ClockWarning : _clockWarning;
        _incoming = report.HasStarted ? report.Progress.Incoming : _incoming;
        _pushedThrough = _countsPushes ? report.PushedThrough : _pushedThrough;
    }

    public void OnEnded() => (_earlier, _current, _countsPushes) = (_earlier + _current, default, false);

    public RunState StateOf(ReplicatorStatus status)
    {
        var total = _earlier + _current;
        status = status with { ClockWarning = _clockWarning };
        return new RunState(status with { Pushed = total.Pushed, Pulled = total.Pulled, Purged = total.Purged, Remaining = _countsPushes ? _current.Remaining : _incoming })
        {
            PushedThrough = _pushedThrough,
            CountsPushes = _countsPushes,
        };
    }
}
