using System.Diagnostics;

namespace Replication.Querying;

/// <summary>An index of one vector for each document, in <see cref="VectorRows"/>. Its options are <see cref="VectorSettings"/>.</summary>
internal sealed class VectorIndexer : Indexer
{
    public const string Kind = "vector";

    private readonly Evaluator _value;
    private readonly Evaluator? _isWanted;

    public VectorIndexer(IndexDefinition definition)
        : base(definition)
    {
        Settings = VectorSettings.Parse(definition.Options);
        Expression = definition.Expressions is [var only] ? Bind(only) : throw QueryErrors.Invalid($"A vector index has one expression, and this has {definition.Expressions.Count}.");
        Predictions = [.. Expression.Walk().Where(PredictionCalls.Is)];
        if (Expression is CollateExpr || ExprCompiler.IsConstant(Expression) || (Settings.IsLazy && Predictions.Count > 0))
        {
            throw QueryErrors.Invalid($"The expression of a vector index must read the document, and takes no collation. That of a lazy one cannot use {PredictionCalls.Name}.");
        }

        _isWanted = Condition is null ? null : Compiler.Compile(Condition);
        Compiler.MayPredict = true;
        _value = Compiler.Compile(Expression);
    }

    public VectorSettings Settings { get; }

    /// <summary>What gives the vector; or, if the index is lazy, the value from which the app makes one.</summary>
    public Expr Expression { get; }

    /// <summary>The calls of models in <see cref="Expression"/>.</summary>
    public Seq<Expr> Predictions { get; }

    /// <summary>Whether it keeps each vector whole too, because the document does not have it.</summary>
    public bool KeepsWhole => Settings.IsLazy || Predictions.Count > 0;

    /// <inheritdoc/>
    public override bool Trails => true;

    public static IndexDefinition Define(IEnumerable<Expr> expressions, Expr? where, VectorSettings settings) => IndexDefinition.Of(Kind, expressions, where, settings.ToString());

    /// <summary>Gives one thread a frame, and the value for whichever document is loaded into it. That is MISSING for one that the index does not want.</summary>
    public (Frame Frame, Func<Value> Evaluate) NewReader(IPredictor? predictor = null)
    {
        var context = Compiler.NewContext();
        context.Predictor = predictor;
        var frame = context.Frames[DocumentSlot];
        return (frame, () => frame.IsDeleted || _isWanted?.Invoke(context).IsTrue == false ? Value.Missing : _value(context));
    }

    protected override void AddRows(QueryContext context, IndexRowSink sink) => throw new UnreachableException();
}
