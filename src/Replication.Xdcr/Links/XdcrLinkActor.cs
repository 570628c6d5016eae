using System.Text;
using Akka.Actor;
using Replication.Gateway;
using Replication.Hosting;
using Replication.Protocol;

namespace Replication.Xdcr;

/// <summary>
/// One link, on the node that runs it. It asks the target what it has, runs the replication engine on that plan, and plans again
/// whenever the run ends or what the plan was made from has changed. A link never gives up.
/// </summary>
internal sealed class XdcrLinkActor(LinkRows rows, RemoteClusterStore remotes, LinkTraffic traffic, string node) : UntypedActor, IWithTimers, IDisposable
{
    private readonly LinkBook _book = new(rows, node);
    private CancellationTokenSource _planning = new();
    private StoredLink _link = null!;
    private LinkLog _log = null!;
    private Basis? _basis;
    private LinkRun? _run;
    private int _attempt;
    private int _dismissals;

    public ITimerScheduler Timers { get; set; } = null!;

    private TimeSpan RestartInterval => TimeSpan.FromSeconds(_link.Definition.Settings.FailureRestartInterval);

    public static Props Props(LinkRows rows, RemoteClusterStore remotes, LinkTraffic traffic, string node) =>
        Akka.Actor.Props.CreateBy(new Producer<XdcrLinkActor>(() => new XdcrLinkActor(rows, remotes, traffic, node)));

    public void Dispose() => _planning.Dispose();

    protected override void PreStart() => Begin();

    protected override void PostStop()
    {
        _run?.Stop();
        _planning.Cancel();
        Dispose();
    }

    /// <summary>There is no connection. It waits for a plan, for the next attempt, or to be resumed.</summary>
    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Planned { Plan: { } plan } planned when planned.Attempt == _attempt:
                Run(plan);
                break;
            case Planned { Error: { } error } planned when planned.Attempt == _attempt:
                Fail(error, hadStarted: false);
                break;
            case AttemptDue:
            case JobChanged when HasChanged():
                Begin();
                break;
            case StopJob:
                Leave();
                break;
            default:
                Serve(message);
                break;
        }
    }

    /// <summary>Waits for the run to end, or for a reason to end it.</summary>
    private void Running(object message)
    {
        switch (message)
        {
            case RunEnded ended:
                OnEnded(ended.Error);
                break;
            case JobChanged when HasChanged():
                _run?.Stop();
                break;
            case StopJob:
                _run?.Stop();
                Become(Stopping);
                break;
            default:
                Serve(message);
                break;
        }
    }

    /// <summary>Waits for the run to save its checkpoints.</summary>
    private void Stopping(object message)
    {
        if (message is RunEnded)
        {
            Leave();
        }
        else
        {
            Serve(message);
        }
    }

    private void Serve(object message)
    {
        switch (message)
        {
            case JobQuestion question:
                Follow();
                Sender.Tell(new JobAnswer((_book.Report with { Samples = _book.Meter.SamplesOf(Encoding.UTF8.GetString(question.Body.Span)) }).ToBytes()));
                break;
            case SampleDue:
                Follow();
                var left = Backlog.Estimate(rows.Database, _link.Definition, _book.Report);
                _book.Meter.Sample(_book.Report.IsConnected ? left : Math.Max(1, left));
                _ = _book.StoreAsync(_link.Fence);
                break;
            case JobChanged or StopJob or Planned or AttemptDue:
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void Begin()
    {
        _planning.Cancel();
        _planning.Dispose();
        (_planning, _run) = (new CancellationTokenSource(), null);
        Timers.Cancel(nameof(AttemptDue));
        Become(OnReceive);
        var (attempt, cancellation) = (++_attempt, _planning.Token);
        if (rows.Read() is not { } link)
        {
            Context.Stop(Self);
            return;
        }

        var (settings, isNew) = (link.Definition.Settings, link.Version != _basis?.Version);
        (_link, _log, _basis) = (link, new LinkLog(rows.Database, link.Definition), BasisOf(link));
        _book.Begin(link.Definition, settings.PauseRequested ? "Paused on request." : "Connecting to the target.");
        if (isNew)
        {
            Timers.StartPeriodicTimer(nameof(SampleDue), new SampleDue(), TimeSpan.FromMilliseconds(settings.StatsInterval));
            _log.Say(LinkLogLevel.Info, settings.PauseRequested ? "Paused." : $"Starting on {node}.");
            _ = _book.StoreAsync(link.Fence);
        }

        if (!settings.PauseRequested)
        {
            Task.Run(() => PlanAsync(rows, link.Definition, remotes, cancellation), CancellationToken.None)
                .PipeTo(Self, success: plan => new Planned(attempt, plan, null), failure: error => new Planned(attempt, null, ReplicationException.From(error is AggregateException ? error.GetBaseException() : error)));
        }
    }

    private static async Task<LinkPlan> PlanAsync(LinkRows rows, LinkDefinition link, RemoteClusterStore remotes, CancellationToken cancellation)
    {
        await rows.ForgetOldStreamsAsync();
        return await LinkPlan.MakeAsync(rows.Database, link, remotes, cancellation);
    }

    private void Run(LinkPlan plan)
    {
        if (plan.Pairings.Count == 0)
        {
            _book.Clear();
            Wait($"No collection is mapped to one of the target's.{LinkBook.UnpairedOf(plan)}", RestartInterval, isError: false);
            return;
        }

        _log.Say(LinkLogLevel.Info, $"Replicating {plan.Pairings.Count} pair{(plan.Pairings.Count == 1 ? "" : "s")} of collections.{LinkBook.UnpairedOf(plan)}");
        _run = new LinkRun(rows, _link, plan, _book.Meter, traffic, _book.Report);
        _run.Finished.PipeTo(Self, success: status => new RunEnded(status.Error));
        Become(Running);
    }

    private void OnEnded(ReplicationException? error)
    {
        Follow();
        _book.Meter.Add(LinkMeter.Counter.FailedCheckpoints, error is not null && _run!.Lanes.Any(lane => lane.Settled > lane.Checkpointed) ? 1 : 0);
        var hadStarted = _run!.HasStarted;
        _run = null;
        Become(OnReceive);
        if (error is null || HasChanged())
        {
            Begin();
        }
        else
        {
            Fail(error, hadStarted);
        }
    }

    /// <summary>
    /// A target that ends the connection in good order has changed or is stopping, and is asked again soon which it is. So is one
    /// that has put off a document, as it does while a client holds a lock, since all later changes wait meanwhile.
    /// </summary>
    private void Fail(ReplicationException error, bool hadStarted)
    {
        var isDismissal = error is { Domain: ErrorDomain.WebSocket, Code: Faults.TransientClose } or { Domain: ErrorDomain.Http, Code: LinkTarget.StaleStatus }
            || (hadStarted && error is { Domain: ErrorDomain.Http, Code: 503 });
        var soon = Deadlines.FirstRetry * (1 << Math.Min(_dismissals, 16));
        var isError = !isDismissal || soon >= RestartInterval;
        _dismissals += isDismissal ? 1 : 0;
        _log.Say(!isError ? LinkLogLevel.Debug : error.IsTransient ? LinkLogLevel.Warn : LinkLogLevel.Error, $"{error.Message} It will be tried again.");
        Wait(error.Message, isError ? RestartInterval : soon, isError);
    }

    private void Wait(string reason, TimeSpan wait, bool isError)
    {
        _book.Wait(reason, wait, isError);
        _ = _book.StoreAsync(_link.Fence);
        Timers.StartSingleTimer(nameof(AttemptDue), new AttemptDue(), wait);
    }

    private void Leave()
    {
        Follow();
        Timers.CancelAll();
        (_run, _attempt) = (null, _attempt + 1);
        _book.Begin(_link.Definition, "No node is running it.");
        _log.Say(LinkLogLevel.Info, $"Stopped on {node}.");
        _book.StoreAsync(_link.Fence).PipeTo(Self, success: () => PoisonPill.Instance);
        Become(Serve);
    }

    private void Follow()
    {
        if (_run is not null)
        {
            _book.Follow(_run);
            _dismissals = _run.IsCaughtUp ? 0 : _dismissals;
        }
    }

    private bool HasChanged() => rows.Read() is not { } link || BasisOf(link) != _basis;

    private Basis BasisOf(StoredLink link) =>
        new(link.Version, string.Join(',', rows.Database.Setup.Keyspaces.Select(keyspace => keyspace.Number)), remotes.List().Find(remote => remote.Uuid == link.Definition.RemoteUuid));

    /// <summary>What a plan is made from on this side. The target ends the connection when its own part changes.</summary>
    private sealed record Basis(long Version, string Collections, RemoteCluster? Remote);

    private sealed record Planned(int Attempt, LinkPlan? Plan, ReplicationException? Error) : INoSerializationVerificationNeeded, Akka.Event.IDeadLetterSuppression;

    private sealed record RunEnded(ReplicationException? Error) : INoSerializationVerificationNeeded, Akka.Event.IDeadLetterSuppression;

    private sealed record AttemptDue : INoSerializationVerificationNeeded;

    private sealed record SampleDue : INoSerializationVerificationNeeded;
}
