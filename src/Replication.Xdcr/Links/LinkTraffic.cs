using System.Collections.Immutable;

namespace Replication.Xdcr;

/// <summary>The links that are running on this node, and so compete for it. Safe on any thread.</summary>
internal sealed class LinkTraffic
{
    private ImmutableArray<LinkRun> _runs = [];

    /// <summary>Whether a link of high priority is behind.</summary>
    public bool HasUrgentLink => _runs.Any(run => run.IsUrgent);

    public void Follow(LinkRun run)
    {
        ImmutableInterlocked.Update(ref _runs, runs => runs.Add(run));
        _ = run.Finished.ContinueWith(_ => ImmutableInterlocked.Update(ref _runs, runs => runs.Remove(run)), TaskScheduler.Default);
    }
}
