namespace Replication.Protocol;

/// <summary>
/// Finds where one link may start, and records how far it gets. A checkpoint is believed only if the remote holds it, which
/// vouches for the remote's data, and the local store covers its position, which vouches for ours.
/// </summary>
internal sealed class CheckpointKeeper(SessionContext context, CollectionChannel channel, string link, ICheckpointJournal journal, Random random)
{
    private const int SaveAttempts = 3;

    private Action<IReadOnlyList<Checkpoint>>? _onJournalRead;
    private Checkpoint _start = Checkpoint.Zero;
    private Checkpoint _saved = Checkpoint.Zero;
    private (string Id, string? Revision) _copy;
    private Checkpoint? _ownCopy;
    private bool _mustReplaceCopy;
    private TimeSpan? _lastSave;

    public bool IsSaving { get; private set; }

    /// <summary>Set if the remote has discarded tombstones.</summary>
    public Reconciliation? Reconciliation { get; init; }

    public IDocumentObserver? Observer { get; init; }

    /// <param name="id">The name under which the remote was asked for its copy.</param>
    /// <param name="copy">What it had.</param>
    /// <param name="reset">Whether to start from the beginning all the same.</param>
    /// <param name="onStart">Runs once the store has forgotten all that it learnt after the checkpoint.</param>
    public void Begin(string id, RemoteCheckpoint copy, bool reset, Action<Checkpoint> onStart)
    {
        (_copy, _ownCopy) = ((id, copy.Revision), copy.Value);
        if (reset)
        {
            _mustReplaceCopy = copy.Revision is not null;
            StartFrom(Checkpoint.Zero, onStart);
        }
        else if (copy.Value is { } value)
        {
            Judge(value, isOwn: true, onStart);
        }
        else
        {
            AskFormerSource(context.View.State.Sources.AsMemory(1), onStart);
        }
    }

    public void OnJournalRead(IReadOnlyList<Checkpoint> events) => Interlocked.Exchange(ref _onJournalRead, null)?.Invoke(events);

    /// <summary>Whether the remote's copy lags behind these positions, or does not vouch for the latest marks.</summary>
    public bool IsBehind(long local, string? remote) =>
        _mustReplaceCopy || local != _saved.Local || remote != _saved.Remote || context.View.FindLink(link)?.LastWrite > _saved.Position.Commits;

    /// <summary>The first save is due at once, but for an <paramref name="interval"/> of the link's own, which runs from the connection's start.</summary>
    public bool IsDue(TimeSpan now, TimeSpan? interval = null) =>
        interval is null ? _lastSave is not { } last || now - last >= Tuning.CheckpointInterval : now - _lastSave.GetValueOrDefault() >= interval;

    /// <summary>Saves positions up to which everything is settled in this turn's view.</summary>
    public void Save(long local, string? remote, TimeSpan now)
    {
        var state = context.View.State;
        var id = RemoteCheckpoint.IdOf(state.Source, link);
        _copy = id == _copy.Id ? _copy : (id, null);
        (IsSaving, _lastSave, _mustReplaceCopy) = (true, now, false);
        Send(_start.Advance(local, remote, state.Position, (ulong)random.NextInt64(1, long.MaxValue)), attempt: 1);
    }

    /// <summary>A copied or restored database has a new source id, and may go on from what it saved under an earlier one.</summary>
    private void AskFormerSource(ReadOnlyMemory<Guid> sources, Action<Checkpoint> onStart)
    {
        if (sources.IsEmpty)
        {
            StartFrom(Checkpoint.Zero, onStart);
            return;
        }

        Get(RemoteCheckpoint.IdOf(sources.Span[0], link), copy =>
        {
            if (copy.Value is { } value)
            {
                _mustReplaceCopy = true;
                Judge(value, isOwn: false, onStart);
            }
            else
            {
                AskFormerSource(sources[1..], onStart);
            }
        });
    }

    private void Judge(Checkpoint copy, bool isOwn, Action<Checkpoint> onStart)
    {
        if (context.View.Covers(copy.Position))
        {
            StartFrom(copy, onStart);
            return;
        }

        // The copy is ahead of this store: the folder was restored in place, or a twin writes under the same id.
        _mustReplaceCopy = true;
        _onJournalRead = events => StartFrom(Checkpoint.LastInCommon(copy, events, context.View.Covers), onStart);
        if (isOwn && RemoteCheckpoint.IdOf(context.View.State.Source, link) == _copy.Id)
        {
            context.Commits.Require(new RetireSource(context.View.State.Source), () => journal.Read(link));
        }
        else
        {
            journal.Read(link);
        }
    }

    private void StartFrom(Checkpoint start, Action<Checkpoint> onStart)
    {
        // The link has since been rewound past this checkpoint, which dropped the records of the failed pulls that it passes.
        if (context.View.FindLink(link)?.Trusts(start.Position.Commits) == false)
        {
            (start, _mustReplaceCopy) = (Checkpoint.Zero, true);
        }

        // The remote may hold a document again whose tombstone has gone from here. Only the whole feed will name it.
        if (start.Remote is not null && context.View.FindLink(link)?.LastDiscarded > start.Position.Commits)
        {
            (start, _mustReplaceCopy) = (start with { Remote = null }, true);
        }

        if (Reconciliation is { } reconciliation && reconciliation.IsDue(start))
        {
            Reconcile(reconciliation, reconciliation.After(start), reconciliation.MayHaveMissed(start), onStart);
        }
        else
        {
            Rewind(start, onStart);
        }
    }

    /// <summary>It comes before the rewind, after which a reset or a cut connection could no longer be told from a restore.</summary>
    private void Reconcile(Reconciliation reconciliation, Checkpoint start, bool isWhole, Action<Checkpoint> onStart)
    {
        _mustReplaceCopy = true;
        if (!reconciliation.HasPast)
        {
            Rewind(start, onStart);
            return;
        }

        _onJournalRead = events =>
        {
            // A remote that has the last checkpoint that was ever saved shows no sign of a restore, and vouches for the marks since.
            var own = _ownCopy is { } copy && context.View.Covers(copy.Position) ? copy.Position.Commits : 0;
            reconciliation.Run(
                start,
                isWhole,
                own > 0 && events is [.., var last] && last.Position.Commits <= own ? long.MaxValue : Math.Max(own, start.Position.Commits),
                (other, onCopy) => Get(RemoteCheckpoint.IdOf(context.View.State.Source, other), found => onCopy(found.Value)),
                () => Rewind(start, _ => reconciliation.Finish(() => onStart(start))));
        };
        journal.Read(link);
    }

    private void Rewind(Checkpoint start, Action<Checkpoint> onStart)
    {
        // Only the writer can tell that there is nothing to void: the last connection's marks may still be on their way to the disk.
        _start = _saved = start;
        Observer?.OnCheckpoint(start);
        context.Commits.Require(new RewindLink(channel.Number, link, start.Position.Commits), () => onStart(start));
    }

    private void Get(string id, Action<RemoteCheckpoint> onCopy) =>
        context.Blip.Ask(channel.Request("getCheckpoint").With("client"u8, id), reply => onCopy(RemoteCheckpoint.FromReply(reply)));

    private void Send(Checkpoint checkpoint, int attempt)
    {
        var request = channel.Request("setCheckpoint").With("client"u8, _copy.Id).With("rev"u8, _copy.Revision).WithBody(CheckpointCodec.ToJson(checkpoint));
        context.Blip.Ask(request, reply =>
        {
            // The token is stale if an earlier connection's last save landed late, or if the remote let the copy expire.
            if (attempt < SaveAttempts && reply.Error is { } error && Faults.StatusOf(error) is 404 or 409)
            {
                Get(_copy.Id, copy =>
                {
                    _copy.Revision = copy.Revision;
                    Send(checkpoint, attempt + 1);
                });
                return;
            }

            _copy.Revision = reply.OrThrow("save the checkpoint").Properties.Text("rev"u8);
            (_saved, IsSaving) = (checkpoint, false);
            journal.Append(link, checkpoint);
            Observer?.OnCheckpoint(checkpoint);
        });
    }
}
