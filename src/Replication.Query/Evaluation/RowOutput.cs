namespace Replication.Querying;

/// <summary>Makes the result from the rows or the groups: HAVING, DISTINCT, the order, the offset and the limit.</summary>
internal sealed class RowOutput(Evaluator[] columns)
{
    public Evaluator? Having { get; init; }

    /// <summary>For DISTINCT, the collation of each column.</summary>
    public TextCollation[]? Distinct { get; init; }

    public RowSorter? Sorter { get; init; }

    public Evaluator? Offset { get; init; }

    public Evaluator? Limit { get; init; }

    public Func<QueryContext, RowTally>? Tally { get; init; }

    public IEnumerable<Value[]> Run(QueryContext context, IEnumerable<QueryContext> rows)
    {
        var (skip, take) = (Count(Offset, context, "OFFSET") ?? 0, Count(Limit, context, "LIMIT") ?? long.MaxValue);
        if (take == 0)
        {
            yield break;
        }

        var values = new Value[columns.Length];
        rows = Having is null ? rows : rows.Where(row => Having(row).IsTrue);
        rows = Distinct is null ? rows : Unique(rows, Project, Distinct);
        var wanted = skip + Math.Min(take, long.MaxValue - skip);
        rows = Tally?.Invoke(context).Count(rows, wanted) ?? rows;

        // Without a sort the columns of a skipped row are not worked out, so an index need not fetch its document.
        var results = Sorter?.Sort(rows, Project, wanted) ?? rows.Select(_ => skip > 0 ? values : Project());
        foreach (var row in results)
        {
            if (skip-- > 0)
            {
                continue;
            }

            yield return row;
            if (--take == 0)
            {
                break;
            }
        }

        Value[] Project()
        {
            for (var i = 0; i < values.Length; i++)
            {
                values[i] = columns[i](context);
            }

            return values;
        }
    }

    /// <summary>A negative count is zero, as in Couchbase Lite.</summary>
    private static long? Count(Evaluator? count, QueryContext context, string clause) => count?.Invoke(context) switch
    {
        null => null,
        { IsNumber: true } number when double.IsInteger(number.Real) => Math.Max(0, number.Integer),
        { } other => throw QueryErrors.Invalid($"{clause} must be an integer, and is {(other.IsMissing ? "MISSING" : Quoting.Plain(other.ToString()))}."),
    };

    private static IEnumerable<QueryContext> Unique(IEnumerable<QueryContext> rows, Func<Value[]> project, TextCollation[] collations)
    {
        var (seen, key) = (new HashSet<byte[]>(KeyComparer.Instance).GetAlternateLookup<ReadOnlySpan<byte>>(), new ByteBuffer());
        return rows.Where(_ =>
        {
            var values = project();
            key.Length = 0;
            for (var i = 0; i < values.Length; i++)
            {
                key.AddKey(values[i], collations[i]);
            }

            return seen.Add(key.Written);
        });
    }
}
