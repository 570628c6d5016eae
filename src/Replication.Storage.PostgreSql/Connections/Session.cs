using System.Data;
using Npgsql;

namespace Replication.Storage.PostgreSql;

/// <summary>One connection, for one thread at a time. Disposing it rolls back what is open.</summary>
internal sealed class Session(NpgsqlConnection connection, Action onRoundTrip) : ISession, IDisposable
{
    public bool IsBroken => connection.FullState is ConnectionState.Broken or ConnectionState.Closed;

    public T Query<T>(ReadOnlySpan<Sql> statements, Func<NpgsqlDataReader, T> read, int? timeoutSeconds = null)
    {
        using var batch = new NpgsqlBatch(connection) { Timeout = timeoutSeconds ?? connection.CommandTimeout };
        foreach (var statement in statements)
        {
            var command = new NpgsqlBatchCommand(statement.Text);
            Array.ForEach(statement.Values, value => command.Parameters.Add(new NpgsqlParameter { Value = value }));
            batch.BatchCommands.Add(command);
        }

        return Guard(() =>
        {
            using var reader = batch.ExecuteReader();
            var result = read(reader);
            while (reader.NextResult())
            {
            }

            return result;
        });
    }

    /// <summary>Streams rows into a table.</summary>
    public void Copy(string statement, Action<NpgsqlBinaryImporter> write) => Guard(() =>
    {
        using var importer = connection.BeginBinaryImport(statement);
        write(importer);
        onRoundTrip();
        return importer.Complete();
    });

    /// <summary>Has each notification's payload handed over, during this session's later calls.</summary>
    public void Listen(string channel, Action<string> hear)
    {
        connection.Notification += (_, notification) => hear(notification.Payload);
        this.Execute([new($"LISTEN \"{channel}\"")]);
    }

    /// <summary>Waits for a notification, or for the time to pass.</summary>
    public void Wait(TimeSpan limit) => Guard(() => connection.Wait(Math.Max(1, (int)limit.TotalMilliseconds)), isRoundTrip: false);

    public void Dispose()
    {
        try
        {
            connection.Dispose();
        }
        catch (Exception error) when (Failures.IsOfServer(error))
        {
            // The connection broke, and so the server has rolled back.
        }
    }

    private T Guard<T>(Func<T> work, bool isRoundTrip = true)
    {
        try
        {
            if (isRoundTrip)
            {
                onRoundTrip();
            }

            return IsBroken ? throw new NpgsqlException("The connection was lost.") : work();
        }
        catch (Exception error) when (Failures.IsOfServer(error))
        {
            throw Failures.Translate(error);
        }
    }
}
