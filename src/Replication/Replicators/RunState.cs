using Replication.Databases;
using Replication.Protocol;
using Replication.Rows;

namespace Replication.Replicators;

/// <summary>What a replicator's actor knew at one moment. The store knows more, and is asked whenever an app reads the status.</summary>
/// <param name="Status">What the actor knew.</param>
/// <param name="Source">The database and the links; null once there is nothing more to ask.</param>
internal sealed record RunState(ReplicatorStatus Status, (DatabaseEngine Engine, ReplicationPlan Plan)? Source = null)
{
    private Tuple<LocalPosition, long>? _unpushed;

    /// <summary>For each link, a local sequence up to which all is settled, if that is known.</summary>
    public long[]? PushedThrough { get; init; }

    /// <summary>Whether a connection is counting the local changes. If not, the status has only the remote's in <see cref="ReplicatorStatus.Remaining"/>.</summary>
    public bool CountsPushes { get; init; }

    /// <summary>With the rejected revisions and the local changes counted, and no longer idle if a local write has overtaken it.</summary>
    public ReplicatorStatus Current
    {
        get
        {
            try
            {
                return Source is var (engine, plan) ? HeldAgainstStore(engine, plan) : Status;
            }
            catch (ReplicationException error)
            {
                var activity = Status.Activity == ReplicatorActivity.Idle ? ReplicatorActivity.Busy : Status.Activity;
                return Status with { Activity = activity, Error = Status.Error ?? error, IsCaughtUp = false };
            }
        }
    }

    private ReplicatorStatus HeldAgainstStore(DatabaseEngine engine, ReplicationPlan plan)
    {
        using var view = engine.Read();
        var failed = plan.Links.Sum(link => view.FindLink(link.Key) is { } state ? (link.Push ? state.PushRejections : 0) + (link.Pull ? state.PullRejections : 0) : 0);
        var isIdle = Status.Activity == ReplicatorActivity.Idle;
        var isOvertaken = isIdle && plan.Links.Zip(PushedThrough ?? []).Any(pair =>
            pair.Item1 is { Push: true, Continuous: true } && view.GetCollection(pair.Item1.Collection).LastSequence > pair.Item2);
        var status = Status with { Failed = failed, Remaining = Status.Remaining + (isOvertaken || !CountsPushes ? Unpushed(view, plan) : 0) };
        return isOvertaken ? status with { Activity = ReplicatorActivity.Busy, Reason = "Reading local changes.", IsCaughtUp = false } : status;
    }

    /// <summary>Counted once for each commit, however often the status is read.</summary>
    private long Unpushed(DatabaseView view, ReplicationPlan plan) => (_unpushed is { } known && known.Item1 == view.State.Position
        ? known
        : _unpushed = new(view.State.Position, plan.Links.Select((link, i) => link.Push ? new PendingPushes(view, link).Estimate(PushedThrough?[i] ?? 0) : 0).Sum())).Item2;
}
