namespace Replication.Protocol;

/// <summary>
/// Takes one link's stored conflicts to its resolver, a few at a time, and the answers to the writer. The feed never waits for it.
/// An answer counts only if neither side has changed meanwhile; otherwise the resolver is asked again.
/// </summary>
internal sealed class ConflictQueue
{
    /// <summary>How often a conflict that waits is looked at, since a change on either side may end its wait.</summary>
    private static readonly TimeSpan LookInterval = TimeSpan.FromMilliseconds(200);

    private readonly SessionContext _context;
    private readonly ReplicationPlan.Link _plan;
    private readonly Action<MergeRevision, MutationResult> _onAnswered;
    private readonly ConflictBackoff _backoff;
    private readonly PriorityQueue<string, TimeSpan> _waiting = new();

    /// <summary>Each document that may have a stored conflict, and how far it has got.</summary>
    private readonly Dictionary<string, Stage> _stages = [];
    private readonly List<Call> _calls = [];

    /// <summary>Those of earlier connections. They wait for the whole feed, which may bring later revisions.</summary>
    private List<string>? _leftOver;

    /// <param name="context">The session.</param>
    /// <param name="plan">The link.</param>
    /// <param name="onAnswered">Hears of each revision that is merged, and of each conflict that has failed.</param>
    public ConflictQueue(SessionContext context, ReplicationPlan.Link plan, Action<MergeRevision, MutationResult> onAnswered)
    {
        (_context, _plan, _onAnswered, _backoff) = (context, plan, onAnswered, new ConflictBackoff(context.Random));
        var failed = context.View.FindLink(plan.Key) is { PullRejections: > 0 } link ? context.View.Rejections(link, isPush: false) : [];
        List<string> stored = [.. failed.Where(rejection => rejection.Conflict is not null).Select(rejection => rejection.DocumentId)];
        _leftOver = plan.Feed == PullFeed.Whole ? stored : null;
        stored.ForEach(id => _stages[id] = _leftOver is null ? Stage.Failed : Stage.LeftOver);
        Remaining = _leftOver?.Count ?? 0;
    }

    private enum Stage
    {
        LeftOver,
        Waiting,
        Asked,

        /// <summary>The remote's revision came again, or another did, while the resolver was at work.</summary>
        AskedAndDue,
        Failed,
    }

    /// <summary>The conflicts that this connection has yet to settle or fail.</summary>
    public long Remaining { get; private set; }

    /// <inheritdoc cref="Pusher.Setback"/>
    public ReplicationException? Setback { get; private set; }

    public bool Holds(string id) => _stages.Count > 0 && _stages.ContainsKey(id);

    /// <summary>The write that takes in a pulled revision.</summary>
    public MergeRevision MergeOf(string id, Revision revision, RemoteMark? before) =>
        new(_plan.Collection, id, revision, _plan.Key, before) { HasResolver = _plan.Conflicts is not null, IsPutOff = _backoff.MayWait(id, _context.Now) };

    /// <summary>That write is on the disk.</summary>
    public void OnStored(MergeRevision merge, MutationResult result)
    {
        if (result.IsUnresolved)
        {
            Add(merge.Id);
            return;
        }

        if (result.Document is { } written && written.Tree.Current != merge.Revision.Id)
        {
            _backoff.OnResolved(merge.Id, Resolution.Of(written.Tree), Resolution.Of(merge.Revision), _context.Now);
        }

        _onAnswered(merge, result);
    }

    public void Advance(bool isFeedDrained)
    {
        if (isFeedDrained && _leftOver is { } leftOver)
        {
            _leftOver = null;
            leftOver.FindAll(id => _stages.GetValueOrDefault(id, Stage.Failed) == Stage.LeftOver).ForEach(Enqueue);
        }

        // The thread cannot be ended. It is left to itself, and its place goes to the next conflict.
        while (_calls.Count > 0 && _context.Now - _calls[0].Began > _plan.Conflicts!.Patience)
        {
            var seconds = _plan.Conflicts.Patience.TotalSeconds;
            Finish(_calls[0], null, new ReplicationException(DatabaseError.Busy, FormattableString.Invariant($"The conflict resolver gave no answer within {seconds} seconds.")));
        }

        while (_waiting.TryPeek(out _, out var due) && due <= _context.Now && _calls.Count < Limits.ResolverCalls && _context.Commits.Bytes < Tuning.CommitBytes)
        {
            Begin(_waiting.Dequeue());
        }
    }

    private void Add(string id)
    {
        var stage = _stages.GetValueOrDefault(id, Stage.Failed);
        Remaining += stage == Stage.Failed ? 1 : 0;
        if (stage is Stage.Failed or Stage.LeftOver)
        {
            Enqueue(id);
        }
        else if (stage == Stage.Asked)
        {
            _stages[id] = Stage.AskedAndDue;
        }
    }

    private void Enqueue(string id) => Enqueue(id, _context.Now);

    private void Enqueue(string id, TimeSpan due)
    {
        _stages[id] = Stage.Waiting;
        _waiting.Enqueue(id, due);
    }

    private void Begin(string id)
    {
        var view = _context.View;
        _stages[id] = Stage.Asked;
        if (view.FindLink(_plan.Key) is not { } link || view.FindRejection(link, isPush: false, id)?.Conflict is not { } pending)
        {
            End(id, hasFailed: false);
            return;
        }

        var local = view.FindDocument(_plan.Collection, id);
        var merge = MergeOf(id, pending.Remote, pending.Before);
        if (local is null || !CustomMerge.IsConflict(local.Tree, pending.Remote, pending.Before))
        {
            Submit(merge with { Verdict = new Verdict(local?.Cas ?? 0) }, ours: null);
        }
        else if (_backoff.DueOf(id, Resolution.Of(local.Tree), Resolution.Of(pending.Remote)) is var due && due > _context.Now)
        {
            Enqueue(id, due - _context.Now < LookInterval ? due : _context.Now + LookInterval);
        }
        else if (_plan.Conflicts is not { } policy)
        {
            Submit(merge with { Verdict = new Verdict(local.Cas) }, Resolution.Of(local.Tree));
        }
        else
        {
            var conflict = RevisionConflict.Of(local, pending, view.KeptRevisions(_plan.Collection, local.Number), kept => view.FindBody(_plan.Collection, local, kept));
            Ask(policy, conflict, new Call(merge, local, _context.LeaseBlobs(), _context.Now));
        }
    }

    private void Ask(ConflictPolicy policy, RevisionConflict conflict, Call call)
    {
        _calls.Add(call);
        _context.Replica.RunOutside(() =>
        {
            try
            {
                var outcome = policy.Resolve(conflict, call.Blobs);
                return () => Finish(call, outcome, null);
            }
            catch (Exception error)
            {
                return () => Finish(call, null, ReplicationException.From(error));
            }
        });
    }

    private void Finish(Call call, Resolution? outcome, ReplicationException? error)
    {
        if (_calls.Remove(call))
        {
            Submit(call.Merge with { Verdict = new Verdict(call.Local.Cas) { Outcome = outcome, Error = error } }, Resolution.Of(call.Local.Tree));
            _context.Release(call.Blobs);
        }
    }

    /// <param name="merge">The write.</param>
    /// <param name="ours">The local side, if there still is a conflict.</param>
    private void Submit(MergeRevision merge, Resolution? ours) => _context.Commits.Add(merge, result =>
    {
        if (result.Error is not { } error)
        {
            if (ours is not null && !result.IsUnresolved)
            {
                _backoff.OnResolved(merge.Id, ours, Resolution.Of(merge.Revision), _context.Now);
            }

            _onAnswered(merge, result);
            End(merge.Id, hasFailed: result.IsUnresolved);
        }
        else if (error.Is(DatabaseError.Conflict))
        {
            Enqueue(merge.Id);
        }
        else if (result.IsRefused && Faults.IsPassing(error))
        {
            // It stays stored for the next connection, and the feed goes on.
            Setback ??= error;
            End(merge.Id, hasFailed: true);
        }
        else if ((!result.IsRefused && error.IsTransient) || merge.Verdict!.Error is not null)
        {
            throw error;
        }
        else
        {
            Submit(merge with { Verdict = merge.Verdict with { Outcome = null, Error = error } }, ours);
        }
    });

    private void End(string id, bool hasFailed)
    {
        if (_stages[id] == Stage.AskedAndDue)
        {
            Enqueue(id);
            return;
        }

        Remaining--;
        _stages[id] = Stage.Failed;
        _ = hasFailed || _stages.Remove(id);
    }

    /// <summary>One question to the resolver. Its lease keeps the blobs that the answer names.</summary>
    private sealed record Call(MergeRevision Merge, DocumentRecord Local, IBlobLease Blobs, TimeSpan Began);
}
