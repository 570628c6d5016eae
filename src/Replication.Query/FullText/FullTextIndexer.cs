using System.Text;

namespace Replication.Querying;

/// <summary>A row for each term of a document's texts. They are stored in blocks, as <see cref="Postings"/> describes. Its options are <see cref="TextRules"/>.</summary>
internal sealed class FullTextIndexer : Indexer
{
    public const string Kind = "fts";

    private readonly TextRules _rules;
    private readonly Evaluator[] _columns;
    private readonly byte[][] _columnNames;
    private readonly Func<QueryContext, DocumentTerms> _terms;

    public FullTextIndexer(IndexDefinition definition)
        : base(definition)
    {
        if (definition.Expressions.Count is 0 or > Limits.IndexExpressions)
        {
            throw QueryErrors.Invalid($"An index has 1 to {Limits.IndexExpressions} expressions, and this has {definition.Expressions.Count}.");
        }

        _rules = TextRules.Parse(definition.Options);
        _columns = Compiler.Compile(definition.Expressions.Select(expression => Bind(expression) is not CollateExpr and var bound
            ? bound
            : throw QueryErrors.Invalid($"A full-text index takes no collation. It ignores case always, and accents if it is set to.")));
        _columnNames = [.. definition.Expressions.Select(expression => Encoding.UTF8.GetBytes(expression.Replace("`", "", StringComparison.Ordinal) + ":"))];
        _terms = Compiler.PerRun(_ => new DocumentTerms(_rules));
    }

    /// <inheritdoc/>
    public override bool IsPacked => true;

    public static IndexDefinition Define(IEnumerable<Expr> expressions, Expr? where, TextRules rules) => IndexDefinition.Of(Kind, expressions, where, rules.ToString());

    /// <summary>Gives null if there is nothing to look for, as in a value that is neither a string nor a number.</summary>
    /// <exception cref="ReplicationException">The search is not valid.</exception>
    public SearchNode? Parse(Value text) =>
        text.IsString || text.IsNumber ? SearchParser.Parse(new SearchLexer((text.IsString ? text : Value.Of(text.ToString())).Bytes.ToArray(), _rules, _columnNames)) : null;

    /// <summary>A document outside a partial index matches nothing, so the query need not imply its condition.</summary>
    public override bool Serves(AccessRequest request) => true;

    public override IEnumerable<AccessPath> Offer(StoredIndex index, AccessRequest request) =>
        from match in request.Conditions.OfType<IndexCallRef>()
        where match is { Name: MatchRules.Match } && match.Slot == request.Slot && match.Index == index.Name && Conditions.LastSlot(match.Operands[0]) < request.Slot
        select new FullTextPath(this, index, match, request);

    public override Evaluator? CompileCall(StoredIndex index, IndexCallRef call, QueryPlanner planner)
    {
        if (call.Name is not (MatchRules.Match or MatchRules.Rank))
        {
            return null;
        }

        var match = MatchRules.MatchFor(call, planner.Selects);
        _ = match.Operands[0] is LiteralExpr literal ? Parse(literal.Value) : null;
        var (slot, text, run) = (call.Slot, planner.Compiler.Compile(match.Operands[0]), RunOf(index, match, planner.Compiler));
        return call.Name == MatchRules.Match
            ? context => Value.Of(context.Frames[slot] is { IsAbsent: false } frame && run(context).Matches(text(context), frame))
            : context => context.Frames[slot] is { IsAbsent: false } frame ? Value.Of(run(context).Rank(text(context), frame)) : Value.Missing;
    }

    protected override void AddRows(QueryContext context, IndexRowSink sink)
    {
        var values = new Value[_columns.Length];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = _columns[i](context);
        }

        _terms(context).AddRows(values, context.Frames[DocumentSlot].Sequence, sink);
    }

    private Func<QueryContext, MatchRun> RunOf(StoredIndex index, IndexCallRef match, ExprCompiler compiler) =>
        compiler.PerRun(match, context => new MatchRun(this, index, context.Frames[match.Slot].Collection!, context.Cancellation));

    /// <summary>Gives the documents that match, in the order of their sequences.</summary>
    private sealed class FullTextPath(FullTextIndexer indexer, StoredIndex index, IndexCallRef match, AccessRequest request) : AccessPath
    {
        /// <summary>
        /// The search is made whichever path is taken. Only in a join's inner loop, where it would give the same documents for
        /// every outer row, is an equality with that row the better way.
        /// </summary>
        public override double Share => request.Slot != request.Select.Sources[0].Slot && ExprCompiler.IsConstant(match.Operands[0]) ? 0.02 : 0.0001;

        public override string Describe(string source, SqlText sql) => $"SEARCH {source} USING FULL-TEXT INDEX {SqlText.Name(index.Name)}";

        public override Func<QueryContext, Frame, IEnumerable<Frame>> Compile(ExprCompiler compiler)
        {
            var (text, run) = (compiler.Compile(match.Operands[0]), indexer.RunOf(index, match, compiler));
            return (context, frame) => run(context).Read(text(context), frame);
        }
    }
}
