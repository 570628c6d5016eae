namespace Replication.Querying;

/// <summary>
/// What sorted keys can do for a query: the ranges that its constraints leave, and how much of its order they give. A column also
/// serves <c>IFMISSING(column, literal)</c>, for which the keys of MISSING are read where the literal's would be.
/// </summary>
internal sealed class KeySearch
{
    /// <summary>Once lists on several columns would multiply beyond this, the later ones are left to the filter.</summary>
    private const int MostRanges = 10_000;
    private const byte Highest = byte.MaxValue;

    private readonly List<Constraint> _equalities = [];
    private readonly List<Constraint> _bounds = [];

    /// <summary>If the order is by a column with a default, its number and that term.</summary>
    private readonly (int Column, Expr Term)? _defaulted;

    public KeySearch(IReadOnlyList<(Expr Expr, TextCollation Collation)> columns, IReadOnlyList<Constraint> constraints, Seq<SortTerm> order)
    {
        Columns = columns;
        foreach (var column in columns)
        {
            var own = constraints.Where(each => each.Collation == column.Collation && (each.Key == column.Expr || DefaultOf(each.Key, column.Expr) is not null)).OrderBy(each => each.Kind).ToList();
            if (own is not [{ Kind: <= ConstraintKind.In } equality, ..])
            {
                _bounds = own.FindAll(each => each is not { Kind: ConstraintKind.Like, Operand: LiteralExpr { Value.Bytes: [(byte)'%' or (byte)'_', ..] } });
                break;
            }

            _equalities.Add(equality);
        }

        // A column that has one value is in order wherever it stands.
        var settled = _equalities.Where(each => each.Kind != ConstraintKind.In).Select(each => (each.Key, each.Collation)).ToList();
        var (free, used) = (columns.Where(column => !settled.Contains(column)).ToList(), 0);
        foreach (var term in order)
        {
            var sorted = CollateExpr.Split(term.Expr);
            if (!settled.Contains(sorted))
            {
                if (used == 0 && free is [var first, ..] && first.Collation == sorted.Collation && DefaultOf(sorted.Expr, first.Expr) is not null)
                {
                    // Its ties come from two ranges, and so in no further order.
                    (_defaulted, used, IsBackwards, OrderedTerms) = ((columns.TakeWhile(settled.Contains).Count(), sorted.Expr), 1, term.IsDescending, OrderedTerms + 1);
                    break;
                }

                if (used == free.Count || free[used] != sorted || (used > 0 && term.IsDescending != IsBackwards))
                {
                    break;
                }

                (used, IsBackwards) = (used + 1, term.IsDescending);
            }

            OrderedTerms++;
        }

        OrderedTerms = used > 0 || OrderedTerms == order.Count ? OrderedTerms : 0;
    }

    public IReadOnlyList<(Expr Expr, TextCollation Collation)> Columns { get; }

    /// <summary>The columns as the order sees them.</summary>
    public IEnumerable<Expr> Sorted => Columns.Select((column, i) => i == _defaulted?.Column ? _defaulted.Value.Term : column.Expr);

    /// <summary>The key of what the order puts in place of MISSING, if it puts anything.</summary>
    public byte[]? SortedDefault => _defaulted is var (column, term) ? DefaultKey(term, column) : null;

    public int OrderedTerms { get; }

    public bool IsBackwards { get; }

    public bool IsNarrowed => _equalities.Count + _bounds.Count > 0;

    public bool IsExact => _equalities.Count == Columns.Count;

    /// <summary>A guess at the share of the keys that it passes. There are no statistics, so a plan does not change with the data.</summary>
    public double Share => _equalities.Concat(_bounds).Aggregate(1.0, (share, each) => share * each switch
    {
        { Kind: ConstraintKind.Equal, Operand: LiteralExpr { Value.IsBoolean: true } } or { Kind: ConstraintKind.Same } => 0.2,
        { Kind: ConstraintKind.Equal } => 0.01,
        { Kind: ConstraintKind.In or ConstraintKind.Like } => 0.03,
        { Operand: LiteralExpr { Value.IsBoolean: true } } => 0.45,
        _ => 0.25,
    });

    public string Describe(SqlText sql) => (IsNarrowed ? $" ({string.Join(" AND ", _equalities.Concat(_bounds).Select(each => each.Describe(sql)))})" : "") + (IsBackwards ? " BACKWARDS" : "");

    /// <summary>Gives ranges that do not overlap, in the order of reading, for keys that are cut off at a length.</summary>
    public Func<QueryContext, List<(byte[] Start, byte[] End)>> Compile(ExprCompiler compiler, int longest)
    {
        var (equalities, bounds) = (compiler.Compile(_equalities.Select(each => each.Operand)), compiler.Compile(_bounds.Select(each => each.Operand)));
        var (defaults, sortedDefault) = (_equalities.Select((each, i) => DefaultKey(each.Key, i)).ToArray(), SortedDefault);
        (byte[], byte[])[] missing = _bounds.Count > 0 && _bounds.TrueForAll(each => each.Key != Columns[_equalities.Count].Expr) ? [([ValueOrder.MissingTag], [ValueOrder.NullTag])] : [];
        return context =>
        {
            List<byte[]> prefixes = [[]];
            byte[] settled = [];
            (byte[] Low, byte[] High)[] spans = [.. missing, Bounds(bounds, context)];
            for (var i = 0; i < equalities.Length; i++)
            {
                var keys = KeysOf(_equalities[i], equalities[i](context));
                if (defaults[i] is { } standIn && keys.Contains(standIn, KeyComparer.Instance))
                {
                    keys.Add([ValueOrder.MissingTag]);
                }

                if (prefixes.Count > 1 && (long)prefixes.Count * keys.Count > MostRanges)
                {
                    spans = [([], [Highest])];
                    break;
                }

                prefixes = i == 0 ? keys : [.. prefixes.SelectMany(prefix => keys.Select(key => (byte[])[.. prefix, .. key]))];
                settled = i < _defaulted?.Column && prefixes is [var only] ? only : settled;
            }

            var ranges = Ranges(prefixes, spans, longest);
            ranges = sortedDefault is null || settled.Length + sortedDefault.Length > longest ? ranges : MoveMissing(ranges, [.. settled, ValueOrder.NullTag], [.. settled, .. sortedDefault]);
            ranges.Reverse(0, IsBackwards ? ranges.Count : 0);
            return ranges;
        };
    }

    private static List<byte[]> KeysOf(Constraint equality, Value operand) => equality.Kind == ConstraintKind.In
        ? [.. operand.Items.ToList().Where(item => item.IsValued).Select(item => ValueOrder.KeyOf(item, equality.Collation)).Order(KeyComparer.Instance)]
        : operand.IsValued || equality.Kind == ConstraintKind.Same ? [ValueOrder.KeyOf(operand, equality.Collation)] : [];

    private static bool IsBelow(byte[] left, byte[] right) => KeyComparer.Instance.Compare(left, right) < 0;

    private static Value? DefaultOf(Expr key, Expr column) =>
        key is CallExpr { Name: "IFMISSING", Operands: [var inner, LiteralExpr { Value.IsMissing: false } literal] } && inner == column ? literal.Value : null;

    /// <summary>Cuts ascending ranges so that the keys below <paramref name="present"/> come just before <paramref name="place"/>.</summary>
    private static List<(byte[] Start, byte[] End)> MoveMissing(List<(byte[] Start, byte[] End)> ranges, byte[] present, byte[] place) =>
    [
        .. from part in new (byte[] Low, byte[] High)[] { (present, place), ([], present), (place, [Highest, Highest]) }
           from range in ranges
           let cut = (Start: IsBelow(range.Start, part.Low) ? part.Low : range.Start, End: IsBelow(part.High, range.End) ? part.High : range.End)
           where IsBelow(cut.Start, cut.End)
           select cut,
    ];

    private byte[]? DefaultKey(Expr key, int column) => DefaultOf(key, Columns[column].Expr) is { } value ? ValueOrder.KeyOf(value, Columns[column].Collation) : null;

    private static List<(byte[] Start, byte[] End)> Ranges(List<byte[]> prefixes, (byte[] Low, byte[] High)[] spans, int longest)
    {
        List<(byte[] Start, byte[] End)> ranges = [];
        prefixes.Sort(KeyComparer.Instance);
        foreach (var (prefix, low, high) in prefixes.SelectMany(prefix => spans.Where(span => IsBelow(span.Low, span.High)).Select(span => (prefix, span.Low, span.High))))
        {
            byte[] start = [.. prefix, .. low], end = [.. prefix, .. high];
            (start, end) = (start.Length > longest ? start[..longest] : start, end.Length > longest ? [.. end.AsSpan(0, longest), Highest] : end);
            if (ranges.Count > 0 && IsBelow(start, ranges[^1].End))
            {
                ranges[^1] = (ranges[^1].Start, end);
            }
            else
            {
                ranges.Add((start, end));
            }
        }

        return ranges;
    }

    /// <summary>The range of the column after the equalities. No comparison holds for NULL or MISSING.</summary>
    private (byte[] Start, byte[] End) Bounds(Evaluator[] operands, QueryContext context)
    {
        byte[] start = operands.Length == 0 ? [] : [ValueOrder.FalseTag], end = [Highest];
        for (var i = 0; i < operands.Length; i++)
        {
            var (bound, value) = (_bounds[i], operands[i](context));
            var isLike = bound.Kind == ConstraintKind.Like;
            if (isLike ? !value.IsString : !value.IsValued)
            {
                return ([], []);
            }

            var key = isLike ? ValueOrder.KeyOf(Value.OfUtf8(new LikePattern(value, bound.Collation).Prefix), bound.Collation)[..^1] : ValueOrder.KeyOf(value, bound.Collation);
            byte[] after = [.. key, Highest];
            var (low, high) = bound.Kind switch
            {
                ConstraintKind.Above => (after, end),
                ConstraintKind.AtLeast => (key, end),
                ConstraintKind.Below => (start, key),
                ConstraintKind.AtMost => (start, after),
                _ => (key, after),
            };
            (start, end) = (IsBelow(start, low) ? low : start, IsBelow(high, end) ? high : end);
        }

        return (start, end);
    }
}
