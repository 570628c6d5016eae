namespace Replication.Storage.PostgreSql;

/// <summary>One opening's store. It follows the database's log of commits, and is lost for good once that no longer has the last one that it saw.</summary>
internal sealed class PostgreSqlStore : IStore
{
    private readonly PostgreSqlServer _server;
    private readonly SharedDatabase _database;
    private readonly Head _head;
    private readonly Lock _refreshGate = new();
    private readonly Lock _writeSlot = new();
    private readonly Lock _ownGate = new();

    /// <summary>The commit that this process is making, and that commit again if a reader has met it in the log first.</summary>
    private (CommitPoint? Point, LoggedCommit? Found) _own;

    // Never disposed: it has no timer, and its token is asked after closing.
    private readonly CancellationTokenSource _lost = new();
    private long _refreshesBegun;
    private ReplicationException? _refreshFailure;
    private volatile string _identity;
    private volatile bool _isClosed;

    public PostgreSqlStore(PostgreSqlServer server, SharedDatabase database, string identity, CommitPoint point, long cacheBytes) =>
        (_server, _database, _identity, _head) = (server, database, identity, new Head(point, cacheBytes));

    public event Action<ReadOnlyMemory<byte>>? CommittedElsewhere;

    public long Id => _database.Id;

    public string Identity => _identity;

    public CancellationToken Lost => _lost.Token;

    public CommitPoint Point => _head.Point;

    /// <summary>The earliest commit whose rows this opening may still ask for.</summary>
    public long Oldest => _head.Oldest(_server.Options.Abandoned);

    public IReadView Read()
    {
        Refresh();
        return ViewThrough(_server.Readers);
    }

    /// <summary>A view that shows whatever came of the write that was under way anywhere, even if its process has given up on it.</summary>
    public IReadView ReadSettled()
    {
        BeginWrite().Dispose();
        return Read();
    }

    public IWriteTransaction BeginWrite()
    {
        if (_writeSlot.IsHeldByCurrentThread)
        {
            throw new InvalidOperationException("This thread already has a write open.");
        }

        _writeSlot.Enter();
        Session? session = null;
        try
        {
            RequireUsable();
            var known = default(CommitPoint);
            session = _server.Writers.Open(opened => RowLock.Take(opened, Id, _server.Options, () => LoggedCommit.Since(Id, known = Point), LoggedCommit.Read), out var locked);

            // Commits may have been followed, and then trimmed, while this one waited for the lock.
            for (var log = locked.Rows; !Follow(known, log) || log[^1].Point != Point;)
            {
                log = session.Rows(LoggedCommit.Since(Id, known = Point), LoggedCommit.Read);
            }

            var row = locked.Row ?? throw Lose();
            Schema.Require(row.SchemaVersion, Schema.Version, _server.SchemaName);
            _identity = row.FollowsRestart ? RowLock.NoteRestart(session, Id) : row.Identity;
            return new PostgreSqlWrite(this, session, ViewThrough(session), row.FollowsRestart);
        }
        catch
        {
            session?.Dispose();
            _writeSlot.Exit();
            throw;
        }
    }

    public IReadOnlyList<string> Check(CancellationToken cancellationToken)
    {
        List<string> faults = [];
        using var view = Read();
        var (last, isOrdered) = (ReadOnlyMemory<byte>.Empty, true);
        foreach (var row in view.Scan(KeyRange.All.Start, KeyRange.All.End))
        {
            cancellationToken.ThrowIfCancellationRequested();
            (isOrdered, last) = (isOrdered && last.Span.SequenceCompareTo(row.Key.Span) < 0, row.Key);
        }

        if (!isOrdered)
        {
            faults.Add("PostgreSQL's index of the rows is out of order.");
        }

        const string Unborn = "SELECT count(*) FROM rows WHERE database = $1 AND born > (SELECT max(number) FROM commits WHERE database = $1)";
        if (_server.Readers.Value<long>(new(Unborn, Id), PostgreSqlOptions.LongTimeoutSeconds) is > 0 and var count)
        {
            faults.Add(FormattableString.Invariant($"{count} rows are newer than the last commit, so the tables were not restored together."));
        }

        return faults;
    }

    /// <summary>Learns of every commit that had ended when it was called. Callers who arrive during a round trip share the next.</summary>
    public void Refresh()
    {
        RequireUsable();
        var arrival = Interlocked.Read(ref _refreshesBegun);
        lock (_refreshGate)
        {
            if (_refreshesBegun == arrival)
            {
                Interlocked.Increment(ref _refreshesBegun);
                _refreshFailure = null;
                try
                {
                    for (var known = Point; !Follow(known, _server.Readers.Rows(LoggedCommit.Since(Id, known), LoggedCommit.Read));)
                    {
                        known = Point;
                    }
                }
                catch (Exception error)
                {
                    _refreshFailure = ReplicationException.From(error);
                    throw;
                }
            }
            else if (_refreshFailure is { } shared)
            {
                throw new ReplicationException(shared.Domain, shared.Code, shared.Message, shared.InnerException);
            }
        }
    }

    public void RequireUsable()
    {
        if (_isClosed || _lost.IsCancellationRequested)
        {
            throw _isClosed ? StorageErrors.Closed() : LostError();
        }
    }

    public Sql HintOf(long commit) => _server.Hint(new CommitHint(Id, commit).ToString());

    /// <summary>A reader may find it in the log before its writer hears of it, and must not take it for another process's.</summary>
    public void OnCommitting(CommitPoint point)
    {
        lock (_ownGate)
        {
            _own = (point, null);
        }
    }

    public void OnCommitted(LoggedCommit commit)
    {
        lock (_ownGate)
        {
            _head.Advance([commit]);
            _own = default;
        }
    }

    /// <summary>A commit that was made though its writer never heard so is announced as another's would be.</summary>
    public void EndWrite()
    {
        LoggedCommit? unheard;
        lock (_ownGate)
        {
            (unheard, _own) = (_own.Found, default);
        }

        _writeSlot.Exit();
        if (unheard is not null)
        {
            CommittedElsewhere?.Invoke(unheard.News);
        }
    }

    public void Dispose() => _isClosed = true;

    private PostgreSqlView ViewThrough(ISession session) => _head.Open(point => new PostgreSqlView(this, _head, new RowReader(session, Id, point, Outlived), point));

    /// <summary>False if the log must be read again, since the head has moved on from a commit that has been trimmed.</summary>
    private bool Follow(CommitPoint known, List<LoggedCommit> log)
    {
        if (log.Count == 0 || log[0].Point != known)
        {
            return known != Point ? false : throw Lose(wasRewound: log.Count == 0 || log[0].Point.Number == known.Number);
        }

        foreach (var commit in Advance(log) ?? throw Lose(wasRewound: true))
        {
            CommittedElsewhere?.Invoke(commit.News);
        }

        return true;
    }

    /// <summary>Gives the commits that are news, or null if the log does not follow from the head.</summary>
    private List<LoggedCommit>? Advance(List<LoggedCommit> log)
    {
        lock (_ownGate)
        {
            var taken = _head.Advance(log)?.ToList();
            _own.Found ??= taken?.Find(commit => commit.Point == _own.Point);
            return taken?.FindAll(commit => commit.Point != _own.Point);
        }
    }

    private ReplicationException Outlived()
    {
        Refresh();
        return Failures.Temporary($"A read of the database {Quoting.Quote(_database.Name)} was out of touch for so long that its rows are no longer kept. Try again.");
    }

    private ReplicationException Lose(bool wasRewound = false)
    {
        if (!_lost.IsCancellationRequested)
        {
            _ = _lost.CancelAsync();
            _server.OnLost(_database, wasRewound ? _identity : null);
        }

        return LostError();
    }

    private ReplicationException LostError() =>
        Failures.Temporary($"The database {Quoting.Quote(_database.Name)} has been deleted or restored, or this node was out of touch with it for too long. Connect again.");
}
