using System.Text.Json;
using Akka.Actor;
using Replication.Hosting;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>
/// Runs one replication between gateways, as a job. It follows the rows and holds nothing that they lack: it claims the
/// replication, drives a replicator, and records how that ended. After any failure it stops, and its successor starts from the rows.
/// </summary>
internal sealed class GatewayReplicationActor(GatewayDatabase database, string id, string node, DateTimeOffset nodeStarted) : UntypedActor
{
    private readonly List<IActorRef> _askers = [];
    private ActiveReplication? _active;
    private CancellationTokenRegistration _interruption;
    private bool _isRetiring;

    private ReplicationStore Store => database.Replications;

    public static Props Props(GatewayDatabase database, string id, string node, DateTimeOffset nodeStarted) =>
        Akka.Actor.Props.CreateBy(new Producer<GatewayReplicationActor>(() => new GatewayReplicationActor(database, id, node, nodeStarted)));

    protected override void PreStart() => Self.Tell(new JobChanged());

    protected override void PostStop()
    {
        _interruption.Unregister();
        _active?.Stop();
        AnswerAll(null);
    }

    /// <summary>No run is under way. It waits for the rows to ask for something.</summary>
    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case JobChanged:
                Look();
                break;
            case JobQuestion:
                _askers.Add(Sender);
                Look();
                break;
            case StopJob:
                Context.Stop(Self);
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    /// <summary>Waits for a write to the rows. Questions wait too, since it may change their answer.</summary>
    private void Writing(object message, Action<bool> then)
    {
        switch (message)
        {
            case Written written:
                Become(OnReceive);
                then(written.IsDone);
                break;
            case Status.Failure when database.Closing.IsCancellationRequested:
                Context.Stop(Self);
                break;
            case Status.Failure failure:
                throw failure.Cause;
            case JobQuestion:
                _askers.Add(Sender);
                break;
            case StopJob:
                _isRetiring = true;
                break;
            case JobChanged:
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    /// <summary>Waits for the replicator to end, and ends it if the rows or the settings no longer agree with it.</summary>
    private void Running(object message, ActiveReplication active, bool isStopping)
    {
        switch (message)
        {
            case StopJob:
            case JobChanged when !isStopping && IsOutdated(active):
                _isRetiring |= message is StopJob;
                active.Stop();
                Become(next => Running(next, active, isStopping: true));
                break;
            case JobChanged:
                // A report that is lost is made up for by the next.
                _ = active.TakeProgress() is { } progress ? database.Database.Mailbox.CommitAsync([progress], CancellationToken.None) : null;
                break;
            case JobQuestion:
                _askers.Add(Sender);
                AnswerAll(active.Describe(isStopping));
                break;
            case RunEnded ended:
                _interruption.Unregister();
                _active = null;
                Write([active.Conclude(ended.Status, Store.Now)], OnConcluded);
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void Look()
    {
        if (_isRetiring || database.Closing.IsCancellationRequested)
        {
            Context.Stop(Self);
        }
        else if (Store.Find(id) is not { } rows || !Store.IsWanted(rows))
        {
            AnswerAll(null);
        }
        else if (rows.Definition.IsAdHoc && (!rows.IsDue || nodeStarted > (rows.Report.Released ?? rows.Order.Created)))
        {
            // It has ended, or this node has started since it was last known to run.
            Write(rows.Remove(), _ => Look());
        }
        else if (!rows.IsDue)
        {
            Write(rows.Claim(rows.Report with { IsUnderWay = false }), _ => Look());
        }
        else
        {
            Claim(rows);
        }
    }

    private void Claim(ReplicationRows rows)
    {
        RunSettings settings;
        try
        {
            settings = new RunSettings(database, rows);
        }
        catch (ReplicationException error)
        {
            database.Logger.JobFailed($"The replication {Quoting.Quote(id)}", database.Name, error.Message);
            Write(rows.Claim(rows.Report with { IsUnderWay = false, Node = node, Ended = rows.Order.Starts, Error = error.Message }), _ => Look());
            return;
        }

        var (token, report) = (Guid.NewGuid(), rows.Report with { IsUnderWay = true, Node = node, Error = null, Links = settings.LinksOnRecord(hasSaved: _ => false) });
        Write([.. rows.Claim(report, token), .. settings.ObsoleteLinks.Select(link => new ForgetLink(link))], isDone => (isDone ? () => Begin(settings, report, token) : (Action)Look)());
    }

    private void Begin(RunSettings settings, ReplicationReport report, Guid token)
    {
        using var view = database.Database.Read();
        if (view.FindSetting(ReplicationRows.ClaimKey(id)) is not { } claim || !claim.Value.Span.SequenceEqual(token.ToByteArray()))
        {
            OnConcluded(isDone: false);
            return;
        }

        var (self, active) = (Self, _active = new ActiveReplication(database, settings, report, new Fence(ReplicationRows.ClaimKey(id), claim.Version)));
        _interruption = database.Interrupted.UnsafeRegister(_ => self.Tell(new JobChanged(), ActorRefs.NoSender), null);
        active.Finished.PipeTo(self, success: status => new RunEnded(status));
        Become(next => Running(next, active, isStopping: false));
        Running(_isRetiring ? new StopJob() : new JobChanged(), active, isStopping: false);
        AnswerAll(active.Describe(_isRetiring));
    }

    /// <summary>If another has claimed the replication, the job's delay before the next actor keeps the two from racing.</summary>
    private void OnConcluded(bool isDone)
    {
        _isRetiring |= !isDone;
        Look();
    }

    /// <summary>While the store is away, the run goes on, and reports that itself.</summary>
    private bool IsOutdated(ActiveReplication active)
    {
        try
        {
            using var view = database.Database.Read();
            return Store.Hindrance is not null || !active.HoldsClaimIn(view) || ReplicationRows.Find(view, id) is not { IsDue: true } rows || !active.Settings.IsSameAs(new RunSettings(database, rows));
        }
        catch (ReplicationException error)
        {
            return !error.IsTransient;
        }
    }

    private void Write(List<Mutation> writes, Action<bool> then)
    {
        Store.TryCommitAsync(writes).PipeTo(Self, success: isDone => new Written(isDone), failure: error => new Status.Failure(error.GetBaseException()));
        Become(message => Writing(message, then));
    }

    /// <param name="status">Null if the rows say all that there is to say.</param>
    private void AnswerAll(LiveStatus? status)
    {
        var answer = new JobAnswer(status is null ? default : JsonSerializer.SerializeToUtf8Bytes(status, ReplicationJson.Default.LiveStatus));
        _askers.ForEach(asker => asker.Tell(answer));
        _askers.Clear();
    }

    private sealed record Written(bool IsDone) : INoSerializationVerificationNeeded;

    private sealed record RunEnded(ReplicatorStatus Status) : INoSerializationVerificationNeeded;
}
