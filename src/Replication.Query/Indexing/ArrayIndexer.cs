namespace Replication.Querying;

/// <summary>A row for each different key among the items of an array, or of arrays within its items. Its options are the path.</summary>
internal sealed class ArrayIndexer : Indexer
{
    public const string Kind = "array";

    private readonly Expr[] _levels;
    private readonly Evaluator[] _arrays;
    private readonly IndexKeys _keys;
    private readonly Func<QueryContext, ByteBuffer> _key;

    public ArrayIndexer(IndexDefinition definition)
        : base(definition)
    {
        _levels = [.. SqlParser.ParseExpressions(definition.Options).Select((level, depth) => Bind(SqlText.Of(level), isOfItem: depth > 0))];
        _arrays = Compiler.Compile(_levels);
        _keys = new IndexKeys(definition.Expressions.DefaultIfEmpty("*").Select(expression => Bind(expression, isOfItem: true)), Compiler);
        _key = Compiler.PerRun(_ => new ByteBuffer());
    }

    /// <param name="levels">The path to each array: from the document, and then from an item of the array before.</param>
    /// <param name="expressions">Of an item of the last array. With none, the item itself is indexed.</param>
    /// <param name="where">The condition of a partial index, on the document.</param>
    public static IndexDefinition Define(Seq<Expr> levels, IEnumerable<Expr> expressions, Expr? where = null) => IndexDefinition.Of(Kind, expressions, where, new SqlText().List(levels));

    /// <summary>The path as <see cref="SqlParser.ParseArrayPath"/> reads it. An item that is itself the next array has no name there.</summary>
    public static string PathOf(IndexDefinition definition)
    {
        var levels = SqlParser.ParseExpressions(definition.Options);
        var steps = levels.Select(SqlText.Of).Select((text, depth) => depth == 0 ? text : text == "*" ? "" : text.StartsWith("(*)", StringComparison.Ordinal) ? text[3..] : "." + text);
        return string.Join("[]", steps) + (levels[^1] is StarExpr ? "[]" : "");
    }

    public override IEnumerable<AccessPath> Offer(StoredIndex index, AccessRequest request) =>
        from found in Follow(0, request.OnSource(_levels[0]), request.Conditions, request)
        let columns = _keys.Columns.Select(column => (OnItem(column.Expr, found.Item), column.Collation)).ToList()
        let search = new KeySearch(columns, found.Constraints, [])
        where search.IsNarrowed
        select new IndexPath(index, search, request) { Repeats = true };

    protected override void AddRows(QueryContext context, IndexRowSink sink) =>
        AddItems(context, 0, new HashSet<byte[]>(KeyComparer.Instance).GetAlternateLookup<ReadOnlySpan<byte>>(), sink);

    private static Expr OnItem(Expr expr, Expr item) => expr is SourceRef ? item : expr.Map(operand => OnItem(operand, item));

    private void AddItems(QueryContext context, int level, HashSet<byte[]>.AlternateLookup<ReadOnlySpan<byte>> seen, IndexRowSink sink)
    {
        foreach (var item in _arrays[level](context).Items)
        {
            context.Frames[ItemSlot].Item = item;
            if (level + 1 < _arrays.Length)
            {
                AddItems(context, level + 1, seen, sink);
                continue;
            }

            var key = _key(context);
            _keys.Write(context, context.Frames[DocumentSlot].Sequence, key);
            if (seen.Add(key.Written))
            {
                sink(key.Written, default);
            }
        }
    }

    /// <summary>Finds each way in which the query goes down the path, by UNNEST or by ANY, and what it then requires of an item.</summary>
    private IEnumerable<(Expr Item, IReadOnlyList<Constraint> Constraints)> Follow(int level, Expr array, IReadOnlyList<Expr> conditions, AccessRequest request)
    {
        IEnumerable<(Expr Item, IReadOnlyList<Expr> Conditions)> ways =
        [
            .. request.Unnests.Where(unnest => unnest.Array == array).Select(unnest => (new SourceRef(unnest.Slot, IsItem: true), conditions)),
            .. conditions.OfType<QuantifiedExpr>().Where(each => each.Quantifier != Quantifier.Every && each.Array == array)
                .Select(each => (new VariableRef(each.Variable), Conditions.Split(each.Condition))),
            .. conditions.Select(condition => Membership(condition, array)).OfType<Expr>().Select(equality => (equality.Operands[0], new[] { equality })),
        ];
        return level + 1 < _levels.Length
            ? ways.SelectMany(way => Follow(level + 1, OnItem(_levels[level + 1], way.Item), way.Conditions, request))
            : ways.Select(way => (way.Item, Constraint.Of(way.Conditions, request.Slot)));
    }

    /// <summary>For <c>x IN array</c> and <c>ARRAY_CONTAINS</c>, the equality that some item must meet.</summary>
    private static OperatorExpr? Membership(Expr condition, Expr array) => condition switch
    {
        OperatorExpr { Operator: Operator.In } op when op.Operands[1] == array => new(Operator.Equal, [new VariableRef("item"), op.Operands[0]]) { Collation = op.Collation },
        CallExpr { Name: "ARRAY_CONTAINS" } call when call.Operands[0] == array => new(Operator.Equal, [new VariableRef("item"), call.Operands[1]]) { Collation = call.Collation },
        _ => null,
    };
}
