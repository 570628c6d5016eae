namespace Replication.Querying;

/// <summary>Reads ranges of an index whose keys are <see cref="IndexKeys"/>.</summary>
internal sealed class IndexPath(StoredIndex index, KeySearch search, AccessRequest request) : AccessPath
{
    /// <summary>Whether a document can have several rows.</summary>
    public bool Repeats { get; init; }

    public override double Share => search.Share * (index.Definition.Where is null ? 1 : 0.3);

    public override double Effort => IsCovering ? 0.5 : 2;

    public override int OrderedTerms => search.OrderedTerms;

    private bool IsCovering => Covered.Count > 0 && request.IsCoveredBy(Covered);

    public override string Describe(string source, SqlText sql) =>
        $"{(search.IsNarrowed ? "SEARCH" : "SCAN")} {source} USING {(IsCovering ? "COVERING " : Repeats ? "ARRAY " : "")}INDEX {SqlText.Name(index.Name)}{search.Describe(sql)}";

    public override Func<QueryContext, Frame, IEnumerable<Frame>> Compile(ExprCompiler compiler)
    {
        var ranges = search.Compile(compiler, IndexKeys.ValueBytes);
        var columns = OrderedTerms > 0 ? compiler.Compile(search.Sorted) : null;
        return (context, frame) => Read(context, frame, ranges(context), columns);
    }

    private IEnumerable<Frame> Read(QueryContext context, Frame frame, List<(byte[] Start, byte[] End)> ranges, Evaluator[]? columns)
    {
        HashSet<long>? seen = Repeats ? [] : null;
        var parts = ranges.Select(range => frame.Collection!.IndexRows(index, range.Start, range.End, search.IsBackwards));

        // Where a default's key could be cut off, the ranges do not say where MISSING goes, and all is sorted.
        var isInOrder = search.SortedDefault is not { } standIn || ranges.TrueForAll(range => range.Start.Length + standIn.Length <= IndexKeys.ValueBytes);
        foreach (var rows in isInOrder ? parts : [parts.SelectMany(part => part)])
        {
            foreach (var (key, value) in columns is null ? rows : InFullOrder(rows, context, frame, columns, isInOrder))
            {
                var sequence = IndexKeys.SequenceIn(key.Span);
                if (seen?.Add(sequence) != false)
                {
                    frame.Point(sequence, isLive: true, value);
                    yield return frame;
                }
            }
        }
    }

    /// <summary>Sorts each stretch of rows whose keys were cut off alike, or else all of the rows, by the values in their documents.</summary>
    private IEnumerable<(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value)> InFullOrder(
        IEnumerable<(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value)> rows, QueryContext context, Frame frame, Evaluator[] columns, bool isInOrder)
    {
        using var reader = rows.GetEnumerator();
        for (var hasRow = reader.MoveNext(); hasRow;)
        {
            var first = reader.Current;
            if (isInOrder && first.Key.Length < IndexKeys.ValueBytes + sizeof(long))
            {
                yield return first;
                hasRow = reader.MoveNext();
                continue;
            }

            List<(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value)> stretch = [];
            for (; hasRow && (!isInOrder || reader.Current.Key.Span.StartsWith(first.Key.Span[..IndexKeys.ValueBytes])); hasRow = reader.MoveNext())
            {
                stretch.Add(reader.Current);
            }

            foreach (var row in search.IsBackwards ? stretch.OrderByDescending(FullKey, KeyComparer.Instance) : stretch.OrderBy(FullKey, KeyComparer.Instance))
            {
                yield return row;
            }
        }

        byte[] FullKey((ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value) row)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            frame.Point(IndexKeys.SequenceIn(row.Key.Span), isLive: true, row.Value);
            return [.. columns.SelectMany((column, i) => ValueOrder.KeyOf(column(context), search.Columns[i].Collation))];
        }
    }
}
