using System.Runtime.InteropServices;

namespace Replication.Querying;

/// <summary>
/// A call of <c>APPROX_VECTOR_DISTANCE(vector, target [, metric [, probes [, accurate]]])</c>, with the index that it uses. Its value
/// is always the true distance. What is approximate is which documents a <see cref="NearestPath"/> gives.
/// </summary>
internal sealed record DistanceCall(CallExpr Call, int Slot, StoredIndex Index, VectorIndexer Indexer)
{
    public Expr Target => Call.Operands[1];

    /// <summary>The slot of the one collection whose documents give a call's vector, if there is such a one.</summary>
    public static int? SlotOf(Expr call) =>
        call.Operands[0].Walk().OfType<SlotRef>().Select(read => read is SourceRef { IsItem: true } ? -1 : read.Slot).Distinct().ToList() is [>= 0 and var only] ? only : null;

    /// <exception cref="ReplicationException">No index fits the call, or several with different metrics do.</exception>
    public static DistanceCall Of(CallExpr call, QueryPlanner planner)
    {
        var slot = SlotOf(call) ?? throw QueryErrors.Invalid($"The first argument of {call.Name} must be the expression of a vector index, over one collection.");
        var (collection, metric, vector) = (planner.CollectionAt(slot), VectorFunctions.MetricOf(call), Quoting.Plain(planner.Sql.Write(call.Operands[0])));
        var all = (
            from index in collection.Indexes
            let indexer = Querying.Indexer.Of(index.Definition) as VectorIndexer
            where indexer is not null && AccessRequest.OnSlot(indexer.Expression, slot) == call.Operands[0]
            orderby indexer.Condition is not null
            select new DistanceCall(call, slot, index, indexer)).ToList();
        var fitting = all.FindAll(each => each.Indexer.Settings.Metric == (metric ?? each.Indexer.Settings.Metric));
        var metrics = all.Select(each => VectorMetrics.NameOf(each.Indexer.Settings.Metric)).Distinct().ToList();
        return all.Count == 0 ? throw new ReplicationException(DatabaseError.MissingIndex, $"{call.Name} needs a vector index on {vector}, which {collection.State.Name} does not have.")
            : fitting.Count == 0 ? throw QueryErrors.Invalid($"{call.Name} asks for {VectorMetrics.NameOf(metric!.Value)}, and {vector} is indexed by {string.Join(" and ", metrics)}.")
            : metric is null && metrics.Count > 1 ? throw QueryErrors.Invalid($"{call.Name} must name its metric, since {vector} is indexed by {string.Join(" and ", metrics)}.")
            : call.Operands.Skip(3).All(ExprCompiler.IsConstant) ? Choose(fitting, planner)
            : throw QueryErrors.Invalid($"The probes and the accuracy of {call.Name} cannot depend on a document.");
    }

    /// <summary>Gives a way to the current row's target, which is shared by all who compile the same call.</summary>
    public Func<QueryContext, DistanceRun> CompileRun(ExprCompiler compiler)
    {
        var (target, options, isConstant) = (compiler.Compile(Target), compiler.Compile(Call.Operands.Skip(3)), ExprCompiler.IsConstant(Target));
        var run = compiler.PerRun(Call, context => new DistanceRun(Indexer.Settings, Array.ConvertAll(options, option => option(context))));
        return context => run(context).AimAt(target, context, isConstant);
    }

    public Evaluator Compile(ExprCompiler compiler)
    {
        compiler.Planner!.Use(Slot, Index);
        var (runOf, vector) = (CompileRun(compiler), compiler.Compile(Call.Operands[0]));
        var isWanted = Indexer.Condition is { } condition ? compiler.Compile(AccessRequest.OnSlot(condition, Slot)) : null;
        return context =>
        {
            var (run, frame) = (runOf(context), context.Frames[Slot]);
            var sequence = frame.IsAbsent || frame.IsEdit ? 0 : frame.Sequence;
            if (sequence == 0 || sequence != run.Last.Sequence)
            {
                run.Last = (sequence, run.Target is null ? Value.Null
                    : isWanted?.Invoke(context).IsTrue == false ? Value.Missing
                    : !Indexer.KeepsWhole ? run.DistanceTo(vector(context))
                    : sequence != 0 ? DistanceToKept(run, frame, sequence)
                    : DistanceToUnstored(run, frame, vector, context));
            }

            return run.Last.Distance;
        };
    }

    /// <summary>A partial index whose condition the query requires is best, and then a whole one. Any other partial one must be the only choice.</summary>
    private static DistanceCall Choose(List<DistanceCall> fitting, QueryPlanner planner)
    {
        var owner = planner.Selects.First(select => select.Sources.Any(source => source.Slot == fitting[0].Slot));
        var required = owner.Sources.Where(source => !source.IsOuter || source.Slot == fitting[0].Slot).Select(source => source.On).Append(owner.Where).SelectMany(Conditions.Split).ToList();
        return fitting.Find(each => each.Indexer.Condition is { } condition && Conditions.Imply(required, AccessRequest.OnSlot(condition, each.Slot)))
            ?? (fitting[0].Indexer.Condition is null || fitting.Count == 1 ? fitting[0]
                : throw QueryErrors.Invalid($"{fitting[0].Call.Name} could use any of {string.Join(", ", fitting.Select(each => Quoting.Quote(each.Index.Name)))}. Add the condition of one to WHERE."));
    }

    private Value DistanceToKept(DistanceRun run, Frame frame, long sequence) =>
        frame.Collection!.TryGetIndexRow(Index, VectorRows.WholeKey(sequence), out var whole) ? run.DistanceTo(MemoryMarshal.Cast<byte, float>(whole.Span)) : Value.Missing;

    /// <summary>A document that the caller's batch has written has the vector that it will have once it is committed. In a lazy index, that is the one of its stored revision.</summary>
    private Value DistanceToUnstored(DistanceRun run, Frame frame, Evaluator vector, QueryContext context)
    {
        try
        {
            return frame.IsAbsent || frame.IsDeleted || vector(context) is not { IsMissing: false } value ? Value.Missing
                : !Indexer.Settings.IsLazy ? run.DistanceTo(value)
                : DistanceToKept(run, frame, frame.Collection!.SequencesById(frame.Document.Id.ToArray(), [.. frame.Document.Id.Span, 0]).FirstOrDefault());
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.ModelFailed))
        {
            return Value.Missing;
        }
    }
}
