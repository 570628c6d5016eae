using Npgsql;

namespace Replication.Storage.PostgreSql;

/// <summary>A bounded set of connections, each with the settings that the store's statements and promises depend on.</summary>
internal sealed class SessionPool : ISession, IDisposable
{
    /// <summary>
    /// Every statement has one good plan, through an index, whatever the statistics said when it was prepared. A commit is flushed
    /// even where the server's default is not to, and a stronger default stands.
    /// </summary>
    private const string Settings = """
        SET default_transaction_isolation = 'read committed'; SET statement_timeout = 0; SET lock_timeout = 0; SET jit = off;
        SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off; SET enable_bitmapscan = off; SET max_parallel_workers_per_gather = 0;
        SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';
        """;

    private readonly NpgsqlDataSource _source;
    private readonly string _settings;
    private long _roundTrips;

    /// <param name="given">The user's settings.</param>
    /// <param name="size">The most connections at once.</param>
    /// <param name="options">The deadlines.</param>
    public SessionPool(NpgsqlConnectionStringBuilder given, int size, PostgreSqlOptions options)
    {
        _settings = FormattableString.Invariant($"{Settings} SET idle_in_transaction_session_timeout = {(long)options.SilentHolder.TotalMilliseconds}");
        var builder = new NpgsqlSlimDataSourceBuilder(given.ConnectionString).EnableArrays().EnableTransportSecurity().EnableIntegratedSecurity();
        var settings = builder.ConnectionStringBuilder;
        (settings.MinPoolSize, settings.MaxPoolSize) = (Math.Min(size, settings.MinPoolSize), size);
        (settings.NoResetOnClose, settings.Enlist, settings.MaxAutoPrepare, settings.AutoPrepareMinUsages) = (true, false, 64, 2);
        (settings.ReadBufferSize, settings.WriteBufferSize) = (64 * 1024, 64 * 1024);

        // A server that does not answer a statement would not answer its cancellation either.
        settings.CancellationTimeout = -1;
        _source = builder.UsePhysicalConnectionInitializer(Prepare, _ => throw new NotSupportedException()).Build();
    }

    public long RoundTrips => Interlocked.Read(ref _roundTrips);

    public Session Open()
    {
        try
        {
            return new Session(_source.OpenConnection(), () => Interlocked.Increment(ref _roundTrips));
        }
        catch (ObjectDisposedException)
        {
            throw StorageErrors.Closed();
        }
        catch (Exception error) when (Failures.IsOfServer(error))
        {
            throw Failures.Translate(error);
        }
    }

    /// <summary>Gives a session on which the first work has succeeded. That may be done twice, since a pooled connection may have died unnoticed.</summary>
    public Session Open<T>(Func<Session, T> first, out T result)
    {
        for (var isLast = false; ; isLast = true)
        {
            var session = Open();
            try
            {
                result = first(session);
                return session;
            }
            catch (Exception error)
            {
                var isStale = session.IsBroken && error is ReplicationException failure && !Failures.IsTimeout(failure);
                session.Dispose();
                if (isLast || !isStale)
                {
                    throw;
                }

                _source.Clear();
            }
        }
    }

    /// <summary>Holds a connection only for the call. The statements must be safe to run twice.</summary>
    public T Query<T>(ReadOnlySpan<Sql> statements, Func<NpgsqlDataReader, T> read, int? timeoutSeconds = null)
    {
        var all = statements.ToArray();
        Open(session => session.Query(all, read, timeoutSeconds), out var result).Dispose();
        return result;
    }

    /// <summary>Gives a session that has just answered, for statements that must not run twice.</summary>
    public Session OpenChecked() => Open(session => session.Execute([new("SELECT")]), out _);

    public void Dispose() => _source.Dispose();

    private void Prepare(NpgsqlConnection connection)
    {
        using var command = new NpgsqlCommand($"SELECT pg_is_in_recovery(); {_settings}", connection);
        if (command.ExecuteScalar() is true)
        {
            // Its reads would be stale, and would look like a restore.
            throw new NpgsqlException("the server is a standby, and only the primary will do");
        }
    }
}
