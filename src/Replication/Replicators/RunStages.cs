using Replication.Databases;
using Replication.Protocol;

namespace Replication.Replicators;

/// <summary>
/// Decides what each connection of a run is for. What is to be pulled first, and a retry of failed pulls, each get a connection
/// of their own before the main one, since peers allow a collection only one feed on a connection.
/// </summary>
internal sealed class RunStages(DatabaseEngine engine, ReplicationPlan plan, HashSet<int> resets)
{
    private ReplicationPlan _plan = plan;
    private bool _isRetryDue;

    public enum Kind
    {
        First,
        Retry,
        Main,
    }

    /// <summary>What the latest connection is for.</summary>
    public Kind Current { get; private set; }

    public bool HasPulledFirst { get; private set; }

    public string Reason => Current switch
    {
        Kind.First => "Pulling what comes first.",
        Kind.Retry => "Pulling the rejected revisions again.",
        _ => "Transferring changes.",
    };

    public void AskRetry() => _isRetryDue = true;

    /// <summary>A link that has saved since its reset need not start over again on the next connection.</summary>
    public void OnSaved(string key)
    {
        if (resets.Count > 0 && resets.Remove(_plan.Links.First(link => link.Key == key).Collection))
        {
            _plan = _plan with { Links = [.. _plan.Links.Select(link => link.Key == key ? link with { Reset = false } : link)] };
        }
    }

    public ReplicationPlan Next()
    {
        var (first, retry) = (HasPulledFirst ? [] : FirstLinks(), _isRetryDue ? RetryLinks() : []);
        _isRetryDue = retry.Count > 0;
        Current = first.Count > 0 ? Kind.First : _isRetryDue ? Kind.Retry : Kind.Main;
        return Current == Kind.Main ? _plan : _plan with { Links = Current == Kind.First ? first : retry };
    }

    /// <summary>The latest connection has done what it was for.</summary>
    public void OnDone()
    {
        HasPulledFirst |= Current != Kind.Retry;
        _isRetryDue &= Current != Kind.Retry;
    }

    private static ReplicationPlan.Link PullOnce(ReplicationPlan.Link link) => link with { Push = false, Continuous = false };

    private List<ReplicationPlan.Link> FirstLinks() =>
    [
        .. from link in _plan.Links
           where link.PullFirst || link.FirstChannels is not null
           select link.PullFirst ? PullOnce(link) : PullOnce(link) with { Channels = link.FirstChannels, IsNarrowed = true, Feed = PullFeed.Excerpt },
    ];

    private List<ReplicationPlan.Link> RetryLinks()
    {
        using var view = engine.Read();
        return
        [
            .. from link in _plan.Links
               where link.Pull && (view.FindLink(link.Key)?.PullRejections > 0 || (link.Push && PullRetry.UnmetConflicts(view, link.Key).Any()))
               select PullOnce(link) with { Feed = PullFeed.Rejected },
        ];
    }
}
