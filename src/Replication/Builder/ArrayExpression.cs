using Replication.Querying;

namespace Replication.Builder;

/// <summary>A test of an array's items, written as <c>ArrayExpression.Any(variable).In(array).Satisfies(condition)</c>.</summary>
public sealed class ArrayExpression
{
    private readonly Quantifier _quantifier;
    private readonly VariableRef _variable;
    private readonly Expr? _array;

    private ArrayExpression(Quantifier quantifier, Expr variable, Expr? array = null) =>
        (_quantifier, _variable, _array) = (quantifier, variable as VariableRef ?? throw new ArgumentException("It must be a Variable, with no path after its name.", nameof(variable)), array);

    /// <summary>An item, or a part of one.</summary>
    /// <param name="path">The variable's name, such as <c>phone</c>, or a path from it, such as <c>phone.number</c>.</param>
    public static Expression Variable(string path) => Arguments.Path(path) is [string name, .. var rest]
        ? new(KeyPath.Follow(new VariableRef(name), rest))
        : throw new ArgumentException("It must start with a name.", nameof(path));

    /// <summary>Starts a test that some item must pass.</summary>
    public static ArrayExpression Any(Expression variable) => new(Quantifier.Any, Expression.TreeOf(variable));

    /// <summary>Starts a test that all items must pass. An empty array does.</summary>
    public static ArrayExpression Every(Expression variable) => new(Quantifier.Every, Expression.TreeOf(variable));

    /// <summary>Starts a test that all items must pass, of which there must be one at least.</summary>
    public static ArrayExpression AnyAndEvery(Expression variable) => new(Quantifier.AnyAndEvery, Expression.TreeOf(variable));

    /// <summary>Gives the array.</summary>
    public ArrayExpression In(Expression array) => new(_quantifier, _variable, Expression.TreeOf(array));

    /// <summary>Gives the test of an item, and ends the expression.</summary>
    /// <exception cref="InvalidOperationException"><see cref="In"/> has not been called.</exception>
    public Expression Satisfies(Expression condition)
    {
        var array = _array ?? throw new InvalidOperationException("Give the array with In before the condition.");
        var test = SyntaxLimits.Checked(Expression.TreeOf(condition));

        // In the tree a variable hides a property of its name, and here it must not.
        var taken = test.Walk().Select(node => (node as NameExpr)?.Name ?? (node as QuantifiedExpr)?.Variable).ToHashSet();
        var name = _variable.Name;
        while (taken.Contains(name))
        {
            name += "$";
        }

        return new(new QuantifiedExpr(_quantifier, name, array, Named(test)));

        Expr Named(Expr expr) => expr == _variable ? new NameExpr(name) : expr.Map(Named);
    }
}
