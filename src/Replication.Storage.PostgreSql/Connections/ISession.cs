using Npgsql;

namespace Replication.Storage.PostgreSql;

/// <summary>Something that runs statements.</summary>
internal interface ISession
{
    /// <summary>Sends the statements in one round trip. Outside a transaction they form one. The reader begins at the first that has columns.</summary>
    T Query<T>(ReadOnlySpan<Sql> statements, Func<NpgsqlDataReader, T> read, int? timeoutSeconds = null);
}

internal static class Sessions
{
    /// <summary>Gives the count of rows that the statements changed.</summary>
    public static int Execute(this ISession session, ReadOnlySpan<Sql> statements, int? timeoutSeconds = null) => session.Query(
        statements,
        reader =>
        {
            while (reader.NextResult())
            {
            }

            return reader.RecordsAffected;
        },
        timeoutSeconds);

    public static List<T> Rows<T>(this ISession session, Sql statement, Func<NpgsqlDataReader, T> read, int? timeoutSeconds = null) =>
        session.Query([statement], reader => reader.Rows(read), timeoutSeconds);

    /// <summary>The first column of the one row.</summary>
    public static T Value<T>(this ISession session, Sql statement, int? timeoutSeconds = null) =>
        session.Rows(statement, reader => reader.GetFieldValue<T>(0), timeoutSeconds).Single();

    /// <summary>Reads the rest of one statement's rows, and moves on to the next statement.</summary>
    public static List<T> Rows<T>(this NpgsqlDataReader reader, Func<NpgsqlDataReader, T> read)
    {
        List<T> rows = [];
        while (reader.Read())
        {
            rows.Add(read(reader));
        }

        reader.NextResult();
        return rows;
    }

    /// <summary>Moves past a statement whose rows mean nothing.</summary>
    public static NpgsqlDataReader Skip(this NpgsqlDataReader reader)
    {
        reader.NextResult();
        return reader;
    }

    public static byte[]? BytesOrNull(this NpgsqlDataReader reader, int column) => reader.IsDBNull(column) ? null : reader.GetFieldValue<byte[]>(column);
}
