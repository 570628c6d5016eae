namespace Replication.Querying;

/// <summary>A compiled expression. It keeps nothing of its own, so any number of runs can share it.</summary>
internal delegate Value Evaluator(QueryContext context);

/// <summary>All that changes during one run of a query.</summary>
internal sealed class QueryContext(Frame[] frames, int registers, int states, CancellationToken cancellation)
{
    /// <summary>The current row of each source, at its slot.</summary>
    public Frame[] Frames { get; } = frames;

    /// <summary>Parameters, variables, and the keys and aggregates of the current group.</summary>
    public Value[] Registers { get; } = new Value[registers];

    public object?[] States { get; } = new object?[states];

    public CancellationToken Cancellation { get; } = cancellation;

    /// <summary>It is set wherever <see cref="ExprCompiler.MayPredict"/> is.</summary>
    public IPredictor? Predictor { get; set; }
}
