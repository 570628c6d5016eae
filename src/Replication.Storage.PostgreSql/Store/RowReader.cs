using Npgsql;

namespace Replication.Storage.PostgreSql;

/// <summary>A row of a scan, whose value is null if it was too long to come with the page.</summary>
internal readonly record struct PagedRow(byte[] Key, byte[]? Value);

/// <summary>The first rows of a range, and the part of it that is left, if any.</summary>
internal sealed record Page(List<PagedRow> Rows, KeyRange? Left);

/// <summary>
/// Reads a database as it stood at one commit, on any connection: the current rows that were born by then, and from the history
/// those that have died since. Each round trip ends by checking that the log still has that commit, since its history goes only after it.
/// </summary>
internal sealed class RowReader(ISession session, long database, CommitPoint point, Func<ReplicationException> gone)
{
    private const string Later = "EXISTS (SELECT FROM commits WHERE database = $1 AND number = $2 + 1)";

    private const string Lookup = $"""
        SELECT CASE WHEN octet_length(value) <= $4 THEN value END, value IS NOT NULL FROM (
            SELECT coalesce(
                (SELECT value FROM rows WHERE database = $1 AND key = wanted AND born <= $2),
                CASE WHEN {Later} THEN (
                    SELECT CASE WHEN born <= $2 THEN value END FROM history WHERE database = $1 AND key = wanted AND died > $2 ORDER BY died LIMIT 1) END) AS value
            FROM unnest($3) WITH ORDINALITY AS given (wanted, place) ORDER BY place OFFSET 0) AS found
        """;

    private const string Columns = "SELECT key, CASE WHEN octet_length(value) <= $6 THEN value END";
    private const string Within = "database = $1 AND born <= $2 AND key >= $3 AND key < $4";

    private Sql Check => new("SELECT number, stamp FROM commits WHERE database = $1 AND number >= $2 ORDER BY number LIMIT 2", database, point.Number);

    /// <summary>A row that is there has no value here if that is longer than the limit.</summary>
    public List<(byte[]? Value, bool IsThere)> Get(byte[][] keys, int mostBytes = int.MaxValue) =>
        Query([new(Lookup, database, point.Number, keys, mostBytes)], reader => (reader.BytesOrNull(0), reader.GetBoolean(1)), out _)[0];

    /// <summary>Gives the first rows of each range, or the last ones backwards. It takes a second round trip if there has been a later commit.</summary>
    public Page[] Scan(KeyRange[] ranges, int limit, bool isBackwards)
    {
        var order = isBackwards ? "ORDER BY key DESC LIMIT $5" : "ORDER BY key LIMIT $5";
        var current = ReadPages($"{Columns} FROM rows WHERE {Within} {order}", ranges, limit, out var hasMoved);
        KeyRange[] covered = [.. ranges.Zip(current, (range, rows) => CoveredBy(rows, range, limit, isBackwards))];
        var replaced = hasMoved ? ReadPages($"{Columns} FROM history WHERE {Within} AND died > $2 {order}", covered, limit, out _) : null;
        return [.. ranges.Select((range, i) => Merge(range, current[i], replaced?[i] ?? [], CoveredBy(replaced?[i] ?? [], covered[i], limit, isBackwards), isBackwards))];
    }

    private static KeyRange CoveredBy(List<PagedRow> rows, KeyRange range, int limit, bool isBackwards) =>
        rows.Count < limit ? range : isBackwards ? range with { Start = rows[^1].Key } : range with { End = [.. rows[^1].Key, 0] };

    private static Page Merge(KeyRange range, List<PagedRow> rows, List<PagedRow> replaced, KeyRange covered, bool isBackwards)
    {
        if (replaced.Count > 0)
        {
            // A row that died between the two round trips is in both lists.
            rows = [.. rows.Concat(replaced).Where(row => covered.StartsBy(row.Key) && !covered.EndsBy(row.Key)).DistinctBy(row => row.Key, KeyComparer.Instance)];
            rows.Sort((left, right) => left.Key.AsSpan().SequenceCompareTo(right.Key) * (isBackwards ? -1 : 1));
        }

        return new Page(rows, ReferenceEquals(covered, range) ? null : isBackwards ? range with { End = covered.Start } : range with { Start = covered.End });
    }

    private List<PagedRow>[] ReadPages(string text, KeyRange[] ranges, long limit, out bool hasMoved) => Query(
        Array.ConvertAll(ranges, range => new Sql(text, database, point.Number, range.Start, range.End, limit, PostgreSqlOptions.InlineBytes)),
        reader => new PagedRow(reader.GetFieldValue<byte[]>(0), reader.BytesOrNull(1)),
        out hasMoved);

    private List<T>[] Query<T>(Sql[] statements, Func<NpgsqlDataReader, T> read, out bool hasMoved)
    {
        var (rows, commits) = session.Query([.. statements, Check], reader => (Array.ConvertAll(statements, _ => reader.Rows(read)), reader.Rows(CommitPoint.Read)));
        hasMoved = commits.Count > 1;
        return commits.Count > 0 && commits[0] == point ? rows : throw gone();
    }
}
