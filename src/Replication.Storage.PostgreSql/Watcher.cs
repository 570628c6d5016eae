using System.Diagnostics;

namespace Replication.Storage.PostgreSql;

/// <summary>
/// Keeps a node's openings in touch with the server, on a thread and a connection of its own: it hears hints, polls for what they
/// missed, and renews the leases. Reads never depend on it, so a lost hint costs only time.
/// </summary>
internal sealed class Watcher(PostgreSqlServer server, SessionPool pool) : IDisposable
{
    private const string Heads = """
        SELECT coalesce(last.number, -1), coalesce(last.stamp, 0) FROM unnest($1) WITH ORDINALITY AS given (id, place)
        LEFT JOIN LATERAL (SELECT number, stamp FROM commits WHERE database = given.id ORDER BY number DESC LIMIT 1) AS last ON true ORDER BY place
        """;

    private static readonly TimeSpan Retry = TimeSpan.FromMilliseconds(250);

    // Never disposed, since the thread may outlast the call that ends it by one wait.
    private readonly ManualResetEventSlim _stopping = new();
    private readonly List<string> _hints = [];
    private volatile bool _isReachable = true;
    private long? _catalog;
    private long _renewed = Stopwatch.GetTimestamp();

    public bool IsReachable => _isReachable;

    public void Start() => new Thread(Run) { IsBackground = true, Name = "Replication PostgreSQL watcher" }.UnsafeStart();

    public void Dispose()
    {
        _stopping.Set();
        pool.Dispose();
    }

    private void Run()
    {
        while (!_stopping.IsSet)
        {
            try
            {
                using var session = pool.Open();
                if (server.Options.Listens)
                {
                    session.Listen(server.SchemaName, _hints.Add);
                }

                Watch(session);
            }
            catch (Exception error)
            {
                if (_isReachable && !_stopping.IsSet)
                {
                    server.Logger.ServerAway(server.Location, error.Message);
                }

                _isReachable = false;
                _stopping.Wait(Retry);
            }
        }
    }

    private void Watch(Session session)
    {
        for (long? polled = null; !_stopping.IsSet; Hear())
        {
            if (polled is { } then && server.Options.Poll - Stopwatch.GetElapsedTime(then) is { Ticks: > 0 } left)
            {
                session.Wait(left);
            }
            else
            {
                Poll(session);
                polled = Stopwatch.GetTimestamp();
            }
        }
    }

    private void Hear()
    {
        foreach (var hint in _hints.Select(CommitHint.Parse))
        {
            if (hint is null)
            {
                server.OnCatalogChanged();
            }

            foreach (var opening in server.Openings.Where(opening => opening.Id == hint?.Database && opening.Rows.Point.Number < hint?.Commit))
            {
                Failures.Attempt(opening.Rows.Refresh);
            }
        }

        _hints.Clear();
    }

    private void Poll(Session session)
    {
        PostgreSqlDatabase[] openings = [.. server.Openings.Where(opening => !opening.Lost.IsCancellationRequested)];
        if (Stopwatch.GetElapsedTime(_renewed) is var silence && silence >= server.Options.Tidy)
        {
            server.Housekeeper.Renew(session, openings, silence);
            _renewed = Stopwatch.GetTimestamp();
        }

        var (heads, catalog) = session.Query(
            [new(Heads, Array.ConvertAll(openings, opening => opening.Id)), new("SELECT coalesce(sum(hashtext(id || name)), 0) FROM databases WHERE name IS NOT NULL")],
            reader => (reader.Rows(CommitPoint.Read), reader.Rows(row => row.GetInt64(0))[0]));
        if (!_isReachable)
        {
            server.Logger.ServerBack(server.Location);
            _isReachable = true;
        }

        foreach (var (opening, _) in openings.Zip(heads).Where(each => each.First.Rows.Point != each.Second))
        {
            Failures.Attempt(opening.Rows.Refresh);
        }

        if (_catalog != catalog)
        {
            _catalog = catalog;
            server.OnCatalogChanged();
        }
    }
}
