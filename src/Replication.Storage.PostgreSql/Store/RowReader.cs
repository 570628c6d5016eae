using Npgsql;

namespace Replication.Storage.PostgreSql;

/// <summary>A row of a scan, whose value is null if it was too long to come with the page.</summary>
internal readonly record struct PagedRow(byte[] Key, byte[]? Value);

/// <summary>
/// Reads a database as it stood at one commit, on any connection: the current rows that were born by then, and from the history
/// those that have died since. Each round trip ends by checking that the log still has that commit, since its history goes only after it.
/// </summary>
internal readonly struct RowReader(ISession session, long database, CommitPoint point, Func<ReplicationException> gone)
{
    private const string Later = "EXISTS (SELECT FROM commits WHERE database = $1 AND number = $2 + 1)";

    private const string Lookup = $"""
        SELECT coalesce(
            (SELECT value FROM rows WHERE database = $1 AND key = wanted AND born <= $2),
            CASE WHEN {Later} THEN (
                SELECT CASE WHEN born <= $2 THEN value END FROM history WHERE database = $1 AND key = wanted AND died > $2 ORDER BY died LIMIT 1) END)
        FROM unnest($3) WITH ORDINALITY AS given (wanted, place) ORDER BY place
        """;

    private const string Page = "SELECT key, CASE WHEN octet_length(value) <= $6 THEN value END";
    private const string Within = "database = $1 AND born <= $2 AND key >= $3 AND key < $4";

    private Sql Check => new("SELECT number, stamp FROM commits WHERE database = $1 AND number >= $2 ORDER BY number LIMIT 2", database, point.Number);

    public List<byte[]?> Get(byte[][] keys) => Query(new(Lookup, database, point.Number, keys), reader => reader.BytesOrNull(0), out _);

    /// <summary>Gives the first rows of a range, or the last ones backwards, and the part of the range that is left, if any.</summary>
    public (List<PagedRow> Rows, KeyRange? Left) Scan(KeyRange range, int limit, bool isBackwards)
    {
        var order = isBackwards ? "ORDER BY key DESC LIMIT $5" : "ORDER BY key LIMIT $5";
        var rows = ReadPage($"{Page} FROM rows WHERE {Within} {order}", range, limit, out var hasMoved);
        var covered = CoveredBy(rows, range, limit, isBackwards);
        if (hasMoved && ReadPage($"{Page} FROM history WHERE {Within} AND died > $2 {order}", covered, limit, out _) is { Count: > 0 } replaced)
        {
            // A row that died between the two statements is in both.
            covered = CoveredBy(replaced, covered, limit, isBackwards);
            rows = [.. rows.Concat(replaced).Where(row => covered.StartsBy(row.Key) && !covered.EndsBy(row.Key)).DistinctBy(row => row.Key, KeyComparer.Instance)];
            rows.Sort((left, right) => left.Key.AsSpan().SequenceCompareTo(right.Key) * (isBackwards ? -1 : 1));
        }

        return (rows, ReferenceEquals(covered, range) ? null : isBackwards ? range with { End = covered.Start } : range with { Start = covered.End });
    }

    private static KeyRange CoveredBy(List<PagedRow> rows, KeyRange range, int limit, bool isBackwards) =>
        rows.Count < limit ? range : isBackwards ? range with { Start = rows[^1].Key } : range with { End = [.. rows[^1].Key, 0] };

    private List<PagedRow> ReadPage(string text, KeyRange range, long limit, out bool hasMoved) => Query(
        new(text, database, point.Number, range.Start, range.End, limit, PostgreSqlOptions.InlineBytes),
        reader => new PagedRow(reader.GetFieldValue<byte[]>(0), reader.BytesOrNull(1)),
        out hasMoved);

    private List<T> Query<T>(Sql statement, Func<NpgsqlDataReader, T> read, out bool hasMoved)
    {
        var (rows, commits) = session.Query([statement, Check], reader => (reader.Rows(read), reader.Rows(CommitPoint.Read)));
        hasMoved = commits.Count > 1;
        return commits.Count > 0 && commits[0] == point ? rows : throw gone();
    }
}
