namespace Replication.Querying;

/// <summary>Reasons about bound conditions.</summary>
internal static class Conditions
{
    /// <summary>The parts that must all hold.</summary>
    public static IReadOnlyList<Expr> Split(Expr? condition) => condition switch
    {
        null => [],
        CollateExpr or OperatorExpr { Operator: Operator.And } => [.. condition.Operands.SelectMany(Split)],
        _ => [condition],
    };

    /// <summary>The highest slot that it reads, or -1.</summary>
    public static int LastSlot(Expr expr) => expr.Walk().OfType<SlotRef>().Select(read => read.Slot).DefaultIfEmpty(-1).Max();

    /// <summary>Whether it reads a source other than through the given expressions.</summary>
    public static bool ReadsBeyond(Expr expr, Func<SlotRef, bool> isOfSource, IReadOnlyCollection<Expr> given) =>
        !given.Contains(expr) && ((expr is SlotRef read && isOfSource(read)) || expr.Operands.Any(operand => ReadsBeyond(operand, isOfSource, given)));

    /// <summary>Whether the last is sure to hold when all of the first do, whatever the parameters.</summary>
    public static bool Imply(IReadOnlyList<Expr> conditions, Expr wanted)
    {
        if (conditions.Contains(wanted) || wanted is not OperatorExpr op)
        {
            return conditions.Contains(wanted) || (wanted is CollateExpr && Imply(conditions, wanted.Operands[0]));
        }

        if (op.Operator is Operator.And or Operator.Or)
        {
            return op.Operator == Operator.And ? op.Operands.All(part => Imply(conditions, part)) : op.Operands.Any(part => Imply(conditions, part));
        }

        var known = Constraint.Of(conditions, int.MaxValue);
        var valued = op switch
        {
            { Operator: Operator.IsValued } => op.Operands[0],
            { Operator: Operator.Not, Operands: [OperatorExpr { Operator: Operator.IsNull or Operator.IsMissing } test] } => test.Operands[0],
            _ => null,
        };
        return valued is not null
            ? known.Any(constraint => constraint.Key == valued && constraint.Kind != ConstraintKind.Same)
            : op.Operator is Operator.Equal or Operator.Between or (>= Operator.Less and <= Operator.GreaterOrEqual)
                && Constraint.Of([op], int.MaxValue).Where(needed => needed.Operand is LiteralExpr).ToList() is var needs
                && needs.Count == op.Operands.Count - 1 && needs.TrueForAll(needed => known.Any(constraint => constraint.Implies(needed)));
    }
}
