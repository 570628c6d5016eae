using System.Linq.Expressions;
using Replication.Querying;
using static Replication.Querying.Exprs;

namespace Replication.Linq;

/// <summary>The items of an array, or else the rows of a group, after any <c>Where</c> and <c>Select</c>.</summary>
/// <param name="Element">What each is.</param>
/// <param name="Array">Null for a group.</param>
/// <param name="Variable">The name of an array's item.</param>
internal sealed record Sequence(Expression Element, Expr? Array = null, string Variable = "")
{
    public Expr Filter { get; init; } = True;

    public bool IsDistinct { get; init; }

    public Sequence Where(Expr condition) => this with { Filter = Logic.And(Filter, condition) };

    /// <summary>Whether there is one at least.</summary>
    public Expr Any() => Array is null ? Op(Operator.Greater, Count(), Of(0))
        : Filter == True ? Op(Operator.Exists, Array)
        : new QuantifiedExpr(Quantifier.Any, Variable, Array, Filter);

    public Expr Count() => Array is not null ? Call("IFMISSINGORNULL", Call("ARRAY_LENGTH", Filter == True ? Array : List(True)), Of(0))
        : Filter == True ? Call("COUNT")
        : Fold("COUNT", True);

    /// <summary>An array of what a value is for each.</summary>
    public Expr List(Expr value) => Array is null ? Call("ARRAY_AGG", Picked(value))
        : Filter == True && value == new NameExpr(Variable) ? Array
        : Call("CLR_SELECT", new QuantifiedExpr(Quantifier.Any, Variable, Array, Picked(value)));

    /// <summary>One of SQL++'s aggregates over what a value is for each.</summary>
    public CallExpr Fold(string aggregate, Expr value) => Array is null ? Call(aggregate, Picked(value)) : Call("ARRAY_" + aggregate, List(value));

    private Expr Picked(Expr value) => Filter == True ? value : new CaseExpr(false, [Filter, value, Missing]);
}
