namespace Replication.Querying;

/// <summary>What a query asks of one of its collections.</summary>
/// <param name="Slot">The source.</param>
/// <param name="Conditions">All of these hold for each row that matters. They may read later sources.</param>
/// <param name="Unnests">The unnests that drop a row which has no items.</param>
/// <param name="Order">The order that would spare a sort.</param>
/// <param name="Select">The whole query.</param>
internal sealed record AccessRequest(int Slot, IReadOnlyList<Expr> Conditions, IReadOnlyList<BoundSource> Unnests, Seq<SortTerm> Order, BoundSelect Select)
{
    public IReadOnlyList<Constraint> Constraints { get; } = Constraint.Of(Conditions, Slot);

    /// <summary>An index's expression, as the query would have it.</summary>
    public Expr OnSource(Expr expr) => OnSlot(expr, Slot);

    /// <inheritdoc cref="OnSource"/>
    public static Expr OnSlot(Expr expr, int slot) => expr is SlotRef read ? read with { Slot = slot } : expr.Map(operand => OnSlot(operand, slot));

    public bool IsCoveredBy(Seq<Expr> given)
    {
        Seq<Expr> known = [.. given, new MetaRef(Slot, MetaField.Sequence)];
        return !Select.Expressions.Any(expr => Querying.Conditions.ReadsBeyond(expr, read => read.Slot == Slot, known));
    }
}

/// <summary>A way to find a collection's stored documents. The planner tests every condition on what it gives, and leaves out what is hidden or deleted.</summary>
internal abstract class AccessPath
{
    /// <summary>A guess at the share of the collection that it gives.</summary>
    public abstract double Share { get; }

    /// <summary>The work for each document that it gives, where that of a scan is 1.</summary>
    public virtual double Effort => 2;

    /// <summary>By how many of the first terms of <see cref="AccessRequest.Order"/> its documents come.</summary>
    public virtual int OrderedTerms => 0;

    /// <summary>The expressions whose values it hands to <see cref="Frame.Point"/>.</summary>
    public Seq<Expr> Covered { get; init; }

    /// <summary>Set if it stops once the SELECT has enough rows, which are then counted here.</summary>
    public Func<QueryContext, RowTally>? Tally { get; init; }

    /// <summary>Its line of the explanation.</summary>
    public abstract string Describe(string source, SqlText sql);

    /// <summary>Gives a reading that moves the frame to one document after another, each once, and yields it each time.</summary>
    public abstract Func<QueryContext, Frame, IEnumerable<Frame>> Compile(ExprCompiler compiler);
}
