namespace Replication.Querying;

/// <summary>Moves the frames through every combination of rows that meets the conditions.</summary>
/// <param name="guard">The conditions that read none of these sources.</param>
/// <param name="loops">The outermost first.</param>
internal sealed class NestedLoops(Evaluator[] guard, NestedLoops.Loop[] loops)
{
    public static Func<QueryContext, Frame, IEnumerable<Frame>> Items(Evaluator array) => (context, frame) => Items(array(context), frame);

    public static Func<QueryContext, Frame, IEnumerable<Frame>> Documents(Func<QueryContext, Frame, IEnumerable<Frame>> stored, bool withDeleted) =>
        (context, frame) => Visible(stored(context, frame), frame, withDeleted, context.Cancellation);

    /// <summary>Yields the context once for each combination.</summary>
    public IEnumerable<QueryContext> Run(QueryContext context)
    {
        IEnumerable<QueryContext> rows = AllHold(guard, context) ? [context] : [];
        foreach (var loop in loops)
        {
            rows = Join(rows, loop);
        }

        return rows;
    }

    private static IEnumerable<QueryContext> Join(IEnumerable<QueryContext> outer, Loop loop)
    {
        foreach (var context in outer)
        {
            var (frame, isMatched) = (context.Frames[loop.Slot], false);
            foreach (var _ in loop.Read(context, frame))
            {
                context.Cancellation.ThrowIfCancellationRequested();
                var matches = AllHold(loop.On, context);
                isMatched |= matches;
                if (matches && AllHold(loop.Filters, context))
                {
                    yield return context;
                }
            }

            frame.Clear();
            if (loop.IsOuter && !isMatched && AllHold(loop.Filters, context))
            {
                yield return context;
            }
        }
    }

    private static bool AllHold(Evaluator[] conditions, QueryContext context)
    {
        foreach (var condition in conditions)
        {
            if (!condition(context).IsTrue)
            {
                return false;
            }
        }

        return true;
    }

    private static IEnumerable<Frame> Items(Value array, Frame frame)
    {
        foreach (var item in array.Items)
        {
            frame.Item = item;
            yield return frame;
        }
    }

    private static IEnumerable<Frame> Visible(IEnumerable<Frame> stored, Frame frame, bool withDeleted, CancellationToken cancellation)
    {
        var collection = frame.Collection!;
        var hidesAny = collection.HidesAny;
        foreach (var _ in stored)
        {
            if ((withDeleted || !frame.IsDeleted) && !(hidesAny && collection.Hides(frame)))
            {
                yield return frame;
            }

            cancellation.ThrowIfCancellationRequested();
        }

        foreach (var edit in collection.Edits)
        {
            frame.LoadEdit(edit);
            if (withDeleted || !frame.IsDeleted)
            {
                yield return frame;
            }
        }
    }

    /// <param name="Slot">The source.</param>
    /// <param name="Read">Moves its frame through the rows that may match.</param>
    /// <param name="IsOuter">Whether it gives an absent row when none matches.</param>
    /// <param name="On">What makes a row match in an outer join.</param>
    /// <param name="Filters">What every row must meet, an absent one too.</param>
    internal sealed record Loop(int Slot, Func<QueryContext, Frame, IEnumerable<Frame>> Read, bool IsOuter, Evaluator[] On, Evaluator[] Filters);
}
