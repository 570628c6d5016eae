using Replication.Predictions;
using Replication.Querying;

namespace Replication.Queries;

/// <summary>One run of a query, read a few rows at a time. It lets go of its view at the last row, at a failure, or once nothing refers to it.</summary>
internal sealed class QueryRun : IDisposable
{
    private const int FirstRows = 32;
    private const int MostRows = 1024;
    private const int MostBytes = 256 * 1024;

    private readonly Lock _gate = new();
    private readonly Database _database;
    private readonly CancellationToken _cancellation;
    private readonly CancellationTokenSource _stop;
    private readonly QueryView _view;
    private readonly IEnumerator<byte[]> _rows;
    private int _wanted = FirstRows;
    private bool _isReleased;

    public QueryRun(Database database, CompiledQuery query, Parameters parameters, CancellationToken cancellation)
    {
        (_database, _cancellation) = (database, cancellation);
        _view = new QueryView(database, query);
        _stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation, database.Closing);
        _rows = Start(query, new Parameters(parameters)).GetEnumerator();
    }

    ~QueryRun() => Release();

    /// <summary>Whether the last row has been read.</summary>
    public bool HasEnded { get; private set; }

    /// <summary>Gives the next rows, and more of them each time. Cancelling ends the run.</summary>
    public List<byte[]> Read(CancellationToken cancellation)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_isReleased, typeof(ResultSet));
            try
            {
                using var heeding = cancellation.UnsafeRegister(static stop => ((CancellationTokenSource)stop!).Cancel(), _stop);
                var rows = ReadSome();
                _wanted = Math.Min(2 * _wanted, MostRows);
                return rows;
            }
            catch (Exception error)
            {
                Dispose();
                if (error is OperationCanceledException)
                {
                    cancellation.ThrowIfCancellationRequested();
                    _cancellation.ThrowIfCancellationRequested();
                    throw _database.Engine.ClosedError();
                }

                throw;
            }
            finally
            {
                if (HasEnded)
                {
                    Dispose();
                }
            }
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _rows.Dispose();
            Release();
        }

        GC.SuppressFinalize(this);
    }

    /// <summary>Puts off planning until the first read, which may be on another thread.</summary>
    private IEnumerable<byte[]> Start(CompiledQuery query, Parameters parameters)
    {
        _view.CatchUp(_stop.Token);
        foreach (var row in query.Run(_view.Collections, parameters.Values, ModelRunner.For(_database, query, parameters), _stop.Token))
        {
            yield return row;
        }
    }

    private List<byte[]> ReadSome()
    {
        _stop.Token.ThrowIfCancellationRequested();
        List<byte[]> rows = [];
        for (var bytes = 0; rows.Count < _wanted && bytes < MostBytes && !(HasEnded = !_rows.MoveNext()); bytes += _rows.Current.Length)
        {
            rows.Add(_rows.Current);
        }

        return rows;
    }

    /// <summary>A finalizer also runs after a constructor that threw, so the fields may be unset.</summary>
    private void Release()
    {
        _isReleased = true;
        _view?.Dispose();
        _stop?.Dispose();
    }
}
