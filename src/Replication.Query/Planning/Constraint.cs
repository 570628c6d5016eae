namespace Replication.Querying;

internal enum ConstraintKind
{
    Equal,

    /// <summary>Equal, where the operand may be NULL or MISSING.</summary>
    Same,

    /// <summary>Equal to an item of the operand.</summary>
    In,
    Above,
    AtLeast,
    Below,
    AtMost,

    /// <summary>Matching the operand, which is a pattern.</summary>
    Like,
}

/// <summary>Something that a condition requires of an expression, in terms of a value that is known before the source is read.</summary>
internal sealed record Constraint(Expr Key, ConstraintKind Kind, Expr Operand, TextCollation Collation)
{
    /// <summary>All that the conditions require, with operands that read only the slots below the given one.</summary>
    /// <remarks>None has a subquery, which a path would plan and run a second time: twice as often for each level of nesting.</remarks>
    public static IReadOnlyList<Constraint> Of(IEnumerable<Expr> conditions, int slot) =>
    [
        .. conditions.OfType<OperatorExpr>().SelectMany(Of)
            .Where(each => !each.Operand.Has(node => node is VariableRef or SubqueryRef || (node is SlotRef read && read.Slot >= slot))),
    ];

    /// <summary>Whether the other holds wherever this does, as far as literals show.</summary>
    public bool Implies(Constraint other)
    {
        if (Key != other.Key || Collation != other.Collation || Operand is not LiteralExpr { Value.IsValued: true } own || other.Operand is not LiteralExpr { Value.IsValued: true } needed)
        {
            return false;
        }

        var order = ValueOrder.Compare(own.Value, needed.Value, Collation);
        var isBoundIn = Kind == other.Kind || other.Kind is ConstraintKind.AtLeast or ConstraintKind.AtMost;
        return other.Kind switch
        {
            ConstraintKind.Above or ConstraintKind.AtLeast => Kind is ConstraintKind.Equal or ConstraintKind.Above or ConstraintKind.AtLeast && (order > 0 || (order == 0 && isBoundIn)),
            ConstraintKind.Below or ConstraintKind.AtMost => Kind is ConstraintKind.Equal or ConstraintKind.Below or ConstraintKind.AtMost && (order < 0 || (order == 0 && isBoundIn)),
            _ => Kind == other.Kind && order == 0,
        };
    }

    public string Describe(SqlText sql) => $"{sql.Write(Key)} {"= IS IN > >= < <= LIKE".Split(' ')[(int)Kind]} {sql.Write(Operand)}";

    private static IEnumerable<Constraint> Of(OperatorExpr op)
    {
        var (first, last) = (op.Operands[0], op.Operands[^1]);
        return op.Operator switch
        {
            Operator.Equal => Both(ConstraintKind.Equal, ConstraintKind.Equal),
            Operator.Is => Both(ConstraintKind.Same, ConstraintKind.Same),
            Operator.Less => Both(ConstraintKind.Below, ConstraintKind.Above),
            Operator.LessOrEqual => Both(ConstraintKind.AtMost, ConstraintKind.AtLeast),
            Operator.Greater => Both(ConstraintKind.Above, ConstraintKind.Below),
            Operator.GreaterOrEqual => Both(ConstraintKind.AtLeast, ConstraintKind.AtMost),
            Operator.Between => [On(first, ConstraintKind.AtLeast, op.Operands[1]), On(first, ConstraintKind.AtMost, last)],
            Operator.In => [On(first, ConstraintKind.In, last)],

            // In a Unicode collation the key of a prefix is no prefix of the key.
            Operator.Like when !op.Collation.IsUnicode => [On(first, ConstraintKind.Like, last)],
            Operator.IsNull => [On(first, ConstraintKind.Same, new LiteralExpr(Value.Null))],
            Operator.IsMissing => [On(first, ConstraintKind.Same, new LiteralExpr(Value.Missing))],
            Operator.IsValued => [On(first, ConstraintKind.AtLeast, new LiteralExpr(Value.False))],
            Operator.Not when first is OperatorExpr { Operator: Operator.IsNull } => [On(first.Operands[0], ConstraintKind.AtLeast, new LiteralExpr(Value.False))],
            Operator.Or => AnyOf(op),
            _ => [],
        };

        Constraint On(Expr key, ConstraintKind kind, Expr operand) => new(key, kind, operand, op.Collation);

        Constraint[] Both(ConstraintKind kind, ConstraintKind mirrored) => [On(first, kind, last), On(last, mirrored, first)];
    }

    /// <summary>Alternatives that each give the same expression a value are as good as IN.</summary>
    private static IEnumerable<Constraint> AnyOf(OperatorExpr or)
    {
        var alternatives = or.Operands.Select(part => Conditions.Split(part).OfType<OperatorExpr>().SelectMany(Of).Where(each => each.Kind == ConstraintKind.Equal).ToList()).ToList();
        return
            from first in alternatives[0]
            let operands = alternatives.ConvertAll(others => others.Find(other => other.Key == first.Key && other.Collation == first.Collation)?.Operand)
            where !operands.Contains(null)
            select first with { Kind = ConstraintKind.In, Operand = new ArrayExpr([.. operands.OfType<Expr>()]) };
    }
}
