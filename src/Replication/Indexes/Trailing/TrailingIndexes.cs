using System.Collections.Concurrent;
using Replication.Batches;
using Replication.Querying;
using Replication.Rows;

namespace Replication.Indexes;

/// <summary>
/// Brings trailing indexes up to date for their readers. A step is sent to the writer and laid over the reader's view at once, so a
/// query sees its index exactly as of one commit, and waits neither for the disk nor for a batch. One thread at a time works on
/// an index, so that an app's code runs once for each revision. Between nodes, the writer refuses the later of two steps.
/// </summary>
internal sealed class TrailingIndexes
{
    /// <summary>With this much laid over a view, the reader waits for the writer, and goes on from a new view.</summary>
    private const long MostLaidBytes = 40 * 1024 * 1024;

    [ThreadStatic]
    private static bool _isUpdating;

    private readonly ConcurrentDictionary<int, Trail> _trails = [];

    /// <summary>Gives a view in which the wanted indexes hold every committed document. It blocks, and the caller must dispose the view.</summary>
    /// <param name="database">The handle whose query this is.</param>
    /// <param name="wanted">Picks the indexes from those of a view. It is asked again for each view.</param>
    /// <param name="cancellation">Is heeded at every document. Finished steps are kept.</param>
    /// <param name="isInBatch">Says so for a caller that has left the thread of its batch.</param>
    public DatabaseView CatchUp(Database database, Func<DatabaseView, IReadOnlyList<TrailingIndex>> wanted, CancellationToken cancellation, bool isInBatch = false) =>
        Run(new Request(database, wanted, cancellation) { MayWait = !isInBatch && BatchScope.Find(database) is null });

    /// <summary>Catches an index up, takes one more step if there is an edit, and waits until all is on the disk.</summary>
    /// <param name="database">The handle.</param>
    /// <param name="target">It need not be complete.</param>
    /// <param name="edit">Is called again if another node got in first. Live queries run again after it.</param>
    /// <param name="cancellation">Is not heeded once the edit is with the writer.</param>
    /// <exception cref="ReplicationException">The index has been deleted, or the caller is in a batch.</exception>
    public void Edit(Database database, TrailingIndex target, Action<IndexStep>? edit, CancellationToken cancellation)
    {
        database.RefuseInBatch();
        var request = new Request(database, view => view.AllIndexes(target.Collection).Any(index => index.Number == target.Index.Number) ? [target] : throw AdvanceIndex.Deleted(), cancellation);
        Run(request with { MayWait = true, IsDurable = true, Edit = edit }).Dispose();
    }

    /// <summary>Runs <see cref="IndexStep.Suppose"/>, in which an app's code may do no more than in any other step.</summary>
    public static void Suppose(IndexStep step, IEnumerable<long> removed, IEnumerable<DocumentRecord> added)
    {
        _isUpdating = true;
        try
        {
            step.Suppose(removed, added);
        }
        finally
        {
            _isUpdating = false;
        }
    }

    /// <summary>Ends when the latest step of an index is on the disk, or has failed.</summary>
    public Task LastCommitOf(StoredIndex index) => _trails.GetValueOrDefault(index.Number)?.LastCommit ?? Task.CompletedTask;

    /// <summary>Gives false if a step was refused because the index had moved on or gone, which the next view shows.</summary>
    private static bool Await(List<Task<ReplicationException?>> commits, CancellationToken cancellation)
    {
        Task.WaitAll(commits, cancellation);
        return commits.Select(commit => commit.Result).FirstOrDefault(error => error is not null) is not { } error
            || (error.Is(DatabaseError.Conflict) || error.Is(DatabaseError.NotFound) ? false : throw new ReplicationException(error.Domain, error.Code, error.Message, error.InnerException));
    }

    private DatabaseView Run(Request request)
    {
        if (_isUpdating)
        {
            throw new ReplicationException(DatabaseError.Unsupported, "The code of an index cannot use an index that runs such code.");
        }

        for (IReadOnlyList<TrailingIndex> targets = []; ;)
        {
            var (view, commits) = Attempt(request, ref targets);
            if (view is not null && !request.IsDurable)
            {
                return view;
            }

            view?.Dispose();
            if (Await(commits, view is not null && request.Edit is not null ? default : request.Cancellation) && view is not null)
            {
                return view;
            }
        }
    }

    /// <summary>Gives no view if other indexes turn out to be wanted, or if the commits must be awaited first. No lock is held while they are.</summary>
    private (DatabaseView? View, List<Task<ReplicationException?>> Commits) Attempt(Request request, ref IReadOnlyList<TrailingIndex> targets)
    {
        var held = new Dictionary<int, Trail>();
        DatabaseView? stored = null;
        try
        {
            foreach (var number in targets.Select(target => target.Index.Number).Distinct().Order())
            {
                held[number] = _trails.GetOrAdd(number, _ => new Trail()).Enter(request.Cancellation);
            }

            stored = request.Database.Read();
            var (view, rows) = (stored, new RowOverlay(stored.Rows));
            targets = [.. request.Wanted(view).Distinct()];
            var (isHeld, isDone) = (targets.All(target => held.ContainsKey(target.Index.Number)), false);
            if (isHeld ? targets.All(target => Advance(request, rows, target, held[target.Index.Number])) : !request.IsDurable && !targets.Any(target => NeedsStep(view, target)))
            {
                (stored, isDone) = (null, true);
            }

            return (!isDone ? null : rows.Bytes == 0 ? view : new DatabaseView(rows), isHeld ? [.. held.Values.SelectMany(trail => trail.Commits)] : []);
        }
        finally
        {
            stored?.Dispose();
            foreach (var trail in held.Values)
            {
                trail.Leave();
            }
        }
    }

    public static bool NeedsStep(DatabaseView view, TrailingIndex target) => view.IsBehind(target) || TrailingKind.Of(target.Index.Definition).HasWork(view, target.Index);

    /// <summary>Gives false if it had to stop short.</summary>
    private static bool Advance(Request request, RowOverlay rows, TrailingIndex target, Trail trail)
    {
        var view = new DatabaseView(rows);
        trail.LayOver(rows, view.PositionOf(target.Index.Number).Stamp);
        _isUpdating = true;
        try
        {
            while (NeedsStep(view, target))
            {
                if (request.MayWait && rows.Bytes >= MostLaidBytes)
                {
                    return false;
                }

                var step = new IndexStep(request.Database, rows, target, request.Cancellation);
                step.CatchUp();
                trail.Send(request.Database, target, step.Seal());
            }

            if (request.Edit is { } edit)
            {
                var step = new IndexStep(request.Database, rows, target, request.Cancellation);
                edit(step);
                trail.Send(request.Database, target, step.Seal() with { WakesQueries = true });
            }

            return true;
        }
        finally
        {
            _isUpdating = false;
        }
    }

    private sealed record Request(Database Database, Func<DatabaseView, IReadOnlyList<TrailingIndex>> Wanted, CancellationToken Cancellation)
    {
        /// <summary>False within a batch, which holds the writer.</summary>
        public bool MayWait { get; init; }

        public bool IsDurable { get; init; }

        public Action<IndexStep>? Edit { get; init; }
    }

    /// <summary>One index's lock, and those of its steps that are on their way to the disk.</summary>
    [System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "The semaphore's wait handle is never asked for.")]
    private sealed class Trail
    {
        private readonly SemaphoreSlim _turn = new(1);
        private readonly List<(AdvanceIndex Step, Task<ReplicationException?> Commit)> _sent = [];

        public IEnumerable<Task<ReplicationException?>> Commits => _sent.Select(sent => sent.Commit);

        /// <summary>Unlike the rest, it needs no lock.</summary>
        public Task? LastCommit { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

        /// <summary>The view must be opened after this, so that it has every step that is forgotten here.</summary>
        public Trail Enter(CancellationToken cancellation)
        {
            _turn.Wait(cancellation);

            // The steps after one that failed will fail too.
            _sent.RemoveRange(0, _sent.Exists(sent => sent.Commit.IsCompleted && sent.Commit.Result is not null) ? _sent.Count : _sent.FindLastIndex(sent => sent.Commit.IsCompleted) + 1);
            return this;
        }

        public void Leave()
        {
            // A large step is not kept in memory until the index's next query.
            _ = _sent is [.., var last] && _sent.Sum(sent => (long)sent.Step.Size) > 1024 * 1024 ? ForgetAsync(last.Commit) : null;
            _turn.Release();
        }

        /// <summary>Lays the steps that follow from the stamp which the view has.</summary>
        public void LayOver(RowOverlay rows, Guid stamp)
        {
            _sent.RemoveRange(0, _sent.FindIndex(sent => sent.Step.Expected == stamp) is >= 0 and var next ? next : _sent.Count);
            _sent.ForEach(sent => rows.Lay(sent.Step.Rows));
        }

        public void Send(Database database, TrailingIndex target, AdvanceIndex step)
        {
            _sent.Add((step, CommitAsync(database, target, step)));
            LastCommit = _sent[^1].Commit;
        }

        private static async Task<ReplicationException?> CommitAsync(Database database, TrailingIndex target, AdvanceIndex step)
        {
            ReplicationException? error;
            try
            {
                error = (await database.Mailbox.CommitAsync([step], CancellationToken.None).ConfigureAwait(false))[0].Error;
            }
            catch (Exception failure)
            {
                error = ReplicationException.From(failure);
            }

            if (error is not null && !error.Is(DatabaseError.Conflict) && !error.Is(DatabaseError.NotFound) && !error.Is(DatabaseError.NotOpen))
            {
                database.Engine.Loggers.Database.IndexNotSaved(Quoting.Quote(target.Index.Name), database.Name, error.Message);
            }

            return error;
        }

        private async Task ForgetAsync(Task commit)
        {
            await commit.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            await _turn.WaitAsync().ConfigureAwait(false);
            _sent.RemoveRange(0, _sent.TrueForAll(sent => sent.Commit.IsCompleted) ? _sent.Count : 0);
            _turn.Release();
        }
    }
}
