namespace Replication.Querying;

/// <summary>
/// An index that calls models: a predictive index, or a value index with a prediction in it. It keeps each call's output as a
/// <see cref="KeptOutput"/>, beside the rows of a value index. A predictive index's first expression is its call, and the rest are paths in the output.
/// </summary>
internal sealed class PredictiveIndexer : Indexer
{
    public const string Kind = "predictive";

    private readonly ValueIndexer? _sorted;
    private readonly Evaluator? _prediction;

    public PredictiveIndexer(IndexDefinition definition)
        : base(definition, mayPredict: true)
    {
        var keys = definition.Kind == Kind ? [.. PathsOf(definition).Select(path => SqlText.Of(Follow(CallOf(definition), path)))] : definition.Expressions;
        _sorted = keys.Count > 0 || definition.Kind != Kind ? new ValueIndexer(definition with { Expressions = keys }, mayPredict: true) : null;
        _prediction = _sorted is null ? Compiler.Compile(Bind(definition.Expressions[0])) : null;
        Predictions = [.. definition.Expressions.Select(expression => Bind(expression)).Append(Condition).OfType<Expr>().SelectMany(expr => expr.Walk()).Where(PredictionCalls.Is).Distinct()];
    }

    public override bool Trails => true;

    /// <summary>The calls whose outputs it keeps.</summary>
    public Seq<Expr> Predictions { get; }

    public IEnumerable<string> Models => Predictions.Select(call => ((LiteralExpr)call.Operands[0]).Value.Text);

    /// <summary>Makes a document's calls, and gives its sorted rows if there are any.</summary>
    public Indexer Rows => (Indexer?)_sorted ?? this;

    public static IndexDefinition Define(string model, Expr input, IEnumerable<string> paths, Expr? where) =>
        IndexDefinition.Of(Kind, [Exprs.Call(PredictionCalls.Name, Exprs.Of(model), input), .. paths.Select(path => Exprs.Of(path.StartsWith('.') ? path[1..] : path))], where);

    public static bool CallsModels(IndexDefinition definition) =>
        definition.Expressions.Append(definition.Where).OfType<string>().Any(text => SqlParser.ParseExpression(text).Has(PredictionCalls.Is));

    public static Expr CallOf(IndexDefinition definition) => SqlParser.ParseExpression(definition.Expressions[0]);

    public static IEnumerable<string> PathsOf(IndexDefinition definition) => definition.Expressions.Skip(1).Select(text => ((LiteralExpr)SqlParser.ParseExpression(text)).Value.Text);

    /// <summary>Whether it keeps the outputs of a query's call on the source at a slot.</summary>
    public bool Keeps(Expr call, int slot) => Predictions.Any(own => AccessRequest.OnSlot(own, slot) == call);

    /// <summary>A query that makes none of its calls is not to wait for a model, or fail for the lack of one.</summary>
    public override bool Serves(AccessRequest request) =>
        base.Serves(request) && request.Select.Expressions.Any(expr => expr.Has(node => PredictionCalls.Is(node) && Keeps(node, request.Slot)));

    public override IEnumerable<AccessPath> Offer(StoredIndex index, AccessRequest request) => _sorted?.Offer(index, request) ?? [];

    protected override void AddRows(QueryContext context, IndexRowSink sink) => _prediction!(context);

    private static Expr Follow(Expr call, string path)
    {
        try
        {
            return KeyPath.Parse(path) is { Count: > 0 } steps ? KeyPath.Follow(call, steps) : throw new FormatException("it is empty");
        }
        catch (FormatException error)
        {
            throw QueryErrors.Invalid($"A property of a predictive index is not valid: {error.Message}.");
        }
    }
}
