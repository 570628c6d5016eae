using Npgsql;

namespace Replication.Storage.PostgreSql;

/// <summary>A commit of one database. After a restore a number is given out again, and only the random stamp tells the two apart.</summary>
internal readonly record struct CommitPoint(long Number, long Stamp)
{
    public static CommitPoint Read(NpgsqlDataReader reader) => new(reader.GetInt64(0), reader.GetInt64(1));

    public CommitPoint Next() => new(Number + 1, Random.Shared.NextInt64());
}

/// <summary>A row of the commit log.</summary>
internal sealed record LoggedCommit(CommitPoint Point, byte[] Changes, byte[] News)
{
    /// <summary>The commit that is known, if the log has it, and all after it.</summary>
    public static Sql Since(long database, CommitPoint known) => new(
        """
        SELECT number, stamp, CASE WHEN number > $2 THEN changes END, CASE WHEN number > $2 THEN news END
        FROM commits WHERE database = $1 AND number >= $2 ORDER BY number
        """,
        database,
        known.Number);

    public static LoggedCommit Read(NpgsqlDataReader reader) => new(CommitPoint.Read(reader), reader.BytesOrNull(2) ?? [], reader.BytesOrNull(3) ?? []);
}
