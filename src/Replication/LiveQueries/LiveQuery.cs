using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Replication.Diagnostics;
using Replication.Predictions;
using Replication.Queries;
using Replication.Querying;
using Replication.Values;

namespace Replication.LiveQueries;

/// <summary>
/// One reader's following of a query. All of its work is done on that reader's side, when it asks for the next result, so commits
/// that come meanwhile share one run. Its inbox is emptied before each view is opened: a commit that the view misses is found there.
/// </summary>
internal sealed class LiveQuery : IDisposable
{
    private static readonly TimeSpan ShortestRest = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan LongestRest = TimeSpan.FromSeconds(1);

    private readonly Query _query;
    private readonly CompiledQuery _compiled;
    private readonly WriteInbox _inbox;
    private readonly CancellationTokenRegistration _closing;

    /// <summary>Cancelled when the parameters of the latest run change. It has no timer, and so is never disposed.</summary>
    private volatile CancellationTokenSource _outdated = new();
    private Parameters? _parameters;

    /// <summary>Whether a write can change the last run's result. There is none unless that run came to its end.</summary>
    private Func<CollectionWrite, bool>? _isAffectedBy;
    private List<byte[]>? _rows;
    private ReplicationException? _error;
    private long _ranUntil;
    private TimeSpan _rest;

    public LiveQuery(Query query, CompiledQuery compiled)
    {
        (_query, _compiled) = (query, compiled);
        _inbox = new WriteInbox(mindsTombstones: compiled.Reads.Any(reads => reads.Metadata.Contains(MetaField.Deleted)));
        _inbox.DemandRun();
        query.ParametersReplaced += OnParametersChanged;
        Database.Prediction.Changed += compiled.Predictions.Count > 0 ? OnModelChanged : null;
        Database.Engine.Changes.Add(_inbox);
        _closing = Database.Closing.UnsafeRegister(_ => Database.Engine.Changes.Remove(_inbox), null);
    }

    /// <summary>How often it has run the query.</summary>
    public int Runs { get; private set; }

    private Database Database => _query.Database;

    private TimeProvider Time => Database.Engine.Time;

    public static async IAsyncEnumerable<QueryChange> WatchAsync(Query query, CompiledQuery compiled, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, query.Database.Closing);
        using var live = new LiveQuery(query, compiled);
        while (!HasEnded())
        {
            await live.WaitAsync(stop.Token).ConfigureAwait(ConfigureAwaitOptions.ForceYielding | ConfigureAwaitOptions.SuppressThrowing);
            if (!HasEnded() && live.Refresh(stop.Token) is { } change && !HasEnded())
            {
                yield return change;
            }
        }

        cancellationToken.ThrowIfCancellationRequested();

        bool HasEnded() => cancellationToken.IsCancellationRequested || query.Database.IsClosed;
    }

    /// <summary>Resting for as long as it ran, a query takes at most half a core from a burst of commits.</summary>
    public static TimeSpan RestAfter(TimeSpan run) => TimeSpan.FromTicks(Math.Clamp(run.Ticks, ShortestRest.Ticks, LongestRest.Ticks));

    /// <summary>Runs the query if anything since the last call can have changed its result, and gives that if it differs.</summary>
    public QueryChange? Refresh(CancellationToken stop)
    {
        if (_inbox.Take() is { } writes && _isAffectedBy is { } isAffectedBy && !writes.Exists(write => isAffectedBy(write)))
        {
            return null;
        }

        var (started, outdated) = (Time.GetTimestamp(), _outdated = new CancellationTokenSource());
        using var either = CancellationTokenSource.CreateLinkedTokenSource(stop, outdated.Token);
        using var activity = Telemetry.Start("query", Database.Name);
        try
        {
            var rows = Run(either.Token);
            if (outdated.IsCancellationRequested || (_rows is not null && AreAlike(_rows, rows)))
            {
                return null;
            }

            var origin = new BlobOrigin(Database);
            (_rows, _error) = (rows, null);
            return new QueryChange(_query, [.. rows.Select(row => new Result(row, _compiled.Columns, origin))]);
        }
        catch (OperationCanceledException) when (either.IsCancellationRequested)
        {
            return null;
        }
        catch (ReplicationException error)
        {
            Telemetry.Failed(activity, error);
            var isKnown = _error?.Message == error.Message;
            (_rows, _error) = (null, error);
            return isKnown ? null : new QueryChange(_query, [], error);
        }
        finally
        {
            _ranUntil = Time.GetTimestamp();
            _rest = RestAfter(Time.GetElapsedTime(started, _ranUntil));
        }
    }

    public void Dispose()
    {
        _closing.Unregister();
        Database.Engine.Changes.Remove(_inbox);
        _query.ParametersReplaced -= OnParametersChanged;
        Database.Prediction.Changed -= OnModelChanged;
        _parameters?.Changed -= OnParametersChanged;
    }

    /// <summary>New parameters cut the rest short, since someone is waiting for them.</summary>
    private async Task WaitAsync(CancellationToken stop)
    {
        await _inbox.Filled.WaitAsync(stop).ConfigureAwait(false);
        if (_rest - Time.GetElapsedTime(_ranUntil) is { Ticks: > 0 } rest)
        {
            await Task.Delay(rest, Time, _outdated.Token).WaitAsync(stop).ConfigureAwait(false);
        }
    }

    private List<byte[]> Run(CancellationToken cancellation)
    {
        (_isAffectedBy, Runs) = (null, Runs + 1);
        _inbox.Follow(collections: null, mindsExpiry: true);
        var parameters = new Parameters(FollowParameters());
        using var view = new QueryView(Database, _compiled, seesBatch: false);
        view.CatchUp(cancellation);
        var (numbers, sawAll) = (Array.ConvertAll(view.Collections, collection => collection.State.Number), !Array.Exists(view.Collections, collection => collection.HidesAny));
        _inbox.Follow(numbers, mindsExpiry: !sawAll || _compiled.Reads.Any(reads => reads.Metadata.Contains(MetaField.Expiration)));
        List<byte[]> rows = [.. _compiled.Run(view.Collections, parameters.Values, ModelRunner.For(Database, _compiled, parameters), cancellation)];
        var test = _compiled.Footprint.NewTest(parameters.Values, sawAll);
        _isAffectedBy = write => Array.IndexOf(numbers, write.Collection) is >= 0 and var place && Array.Exists(write.Documents, document => test(place, document.Before, document.After));
        return rows;
    }

    private Parameters FollowParameters()
    {
        var current = _query.Parameters;
        if (current != _parameters)
        {
            _parameters?.Changed -= OnParametersChanged;
            current.Changed += OnParametersChanged;
        }

        return _parameters = current;
    }

    /// <summary>In this order, the run that the demand brings about cannot be the one that is cancelled without another to follow.</summary>
    private void OnParametersChanged()
    {
        var outdated = _outdated;
        _inbox.DemandRun();
        outdated.Cancel();
    }

    private void OnModelChanged(string model)
    {
        if (_compiled.Predictions.Any(call => call.Operands[0] is not LiteralExpr name || name.Value.Text == model))
        {
            _inbox.DemandRun();
        }
    }

    /// <summary>Without ORDER BY the order means nothing, and changes whenever a document is saved.</summary>
    private bool AreAlike(List<byte[]> old, List<byte[]> rows)
    {
        if (old.Count != rows.Count || _compiled.Statement.OrderBy.Count > 0)
        {
            return old.SequenceEqual(rows, KeyComparer.Instance);
        }

        var counts = new Dictionary<byte[], int>(KeyComparer.Instance);
        old.ForEach(row => CollectionsMarshal.GetValueRefOrAddDefault(counts, row, out _)++);
        return rows.TrueForAll(row => --CollectionsMarshal.GetValueRefOrAddDefault(counts, row, out _) >= 0);
    }
}
