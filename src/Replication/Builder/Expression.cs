using Replication.Querying;
using static Replication.Querying.Exprs;

namespace Replication.Builder;

/// <summary>A value or a condition in a query. It never changes: each method gives a new one. Each means what its SQL++ counterpart does.</summary>
public partial class Expression
{
    internal Expression(Expr tree) => Tree = tree;

    internal Expr Tree { get; }

    /// <summary><c>this = other</c>.</summary>
    public Expression EqualTo(Expression other) => With(Operator.Equal, other);

    /// <summary><c>this != other</c>.</summary>
    public Expression NotEqualTo(Expression other) => With(Operator.NotEqual, other);

    /// <summary><c>this &lt; other</c>.</summary>
    public Expression LessThan(Expression other) => With(Operator.Less, other);

    /// <summary><c>this &lt;= other</c>.</summary>
    public Expression LessThanOrEqualTo(Expression other) => With(Operator.LessOrEqual, other);

    /// <summary><c>this > other</c>.</summary>
    public Expression GreaterThan(Expression other) => With(Operator.Greater, other);

    /// <summary><c>this >= other</c>.</summary>
    public Expression GreaterThanOrEqualTo(Expression other) => With(Operator.GreaterOrEqual, other);

    /// <summary>Whether it lies between two values, both included.</summary>
    public Expression Between(Expression low, Expression high) => new(Op(Operator.Between, Tree, TreeOf(low), TreeOf(high)));

    /// <summary>Whether it equals one of the values.</summary>
    public Expression In(params IEnumerable<Expression> values) => new(Op(Operator.In, Tree, new ArrayExpr(TreesOf(values))));

    /// <summary>Equality in which NULL is an ordinary value.</summary>
    public Expression Is(Expression other) => new(Exprs.Is(Tree, TreeOf(other)));

    /// <summary>The opposite of <see cref="Is"/>.</summary>
    public Expression IsNot(Expression other) => Not(Is(other));

    /// <summary>Whether it is neither NULL nor MISSING.</summary>
    public Expression IsValued() => new(Op(Operator.IsValued, Tree));

    /// <summary>Whether it is NULL or MISSING.</summary>
    public Expression IsNotValued() => Not(IsValued());

    /// <summary>Whether all of it matches a pattern, in which <c>%</c> is any characters and <c>_</c> is one.</summary>
    public Expression Like(Expression pattern) => With(Operator.Like, TreeOf(pattern));

    /// <summary>Whether a regular expression matches anywhere in it.</summary>
    public Expression Regex(Expression pattern) => new(Call("REGEXP_CONTAINS", Tree, TreeOf(pattern)));

    /// <summary><c>this AND other</c>.</summary>
    public Expression And(Expression other) => new(Chain(Operator.And, Tree, TreeOf(other)));

    /// <summary><c>this OR other</c>.</summary>
    public Expression Or(Expression other) => new(Chain(Operator.Or, Tree, TreeOf(other)));

    /// <summary><c>this + other</c>.</summary>
    public Expression Add(Expression other) => With(Operator.Add, other);

    /// <summary><c>this - other</c>.</summary>
    public Expression Subtract(Expression other) => With(Operator.Subtract, other);

    /// <summary><c>this * other</c>.</summary>
    public Expression Multiply(Expression other) => With(Operator.Multiply, other);

    /// <summary><c>this / other</c>, which for two integers drops the fraction.</summary>
    public Expression Divide(Expression other) => With(Operator.Divide, other);

    /// <summary><c>this % other</c>.</summary>
    public Expression Modulo(Expression other) => With(Operator.Modulo, other);

    /// <summary>Sets how strings compare within it, and how it is sorted, grouped or indexed.</summary>
    /// <exception cref="ReplicationException">This process has no rules for the collation's locale.</exception>
    public Expression Collate(Collation collation) => new(new CollateExpr(Tree, (collation ?? throw new ArgumentNullException(nameof(collation))).Rules));

    /// <summary>The expression in SQL++.</summary>
    public sealed override string ToString() => SqlText.Of(SyntaxLimits.Checked(Tree));

    internal static Expr TreeOf(Expression expression, [System.Runtime.CompilerServices.CallerArgumentExpression(nameof(expression))] string? name = null) =>
        expression?.Tree ?? throw new ArgumentNullException(name, "An expression is null. For SQL++'s NULL, use Expression.Value(null).");

    internal static Seq<Expr> TreesOf(IEnumerable<Expression> expressions) => [.. Arguments.Each(expressions).Select(each => each.Tree)];

    private Expression With(Operator op, Expression other) => With(op, TreeOf(other));

    private Expression With(Operator op, Expr other) => new(Op(op, Tree, other));
}
