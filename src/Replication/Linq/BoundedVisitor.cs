using System.Diagnostics.CodeAnalysis;
using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using Replication.Querying;

namespace Replication.Linq;

/// <summary>Refuses an expression that would overflow the stack, or whose shared parts would take too long to go through.</summary>
internal abstract class BoundedVisitor : ExpressionVisitor
{
    /// <summary>C# takes a few nodes for each term of a query.</summary>
    private const int MostNodes = 10 * Limits.QueryTerms;

    private int _nodes;

    public static void Step(ref int count)
    {
        if (++count > MostNodes || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
        {
            throw count > MostNodes ? QueryErrors.TooLarge() : QueryErrors.TooDeep();
        }
    }

    [return: NotNullIfNotNull(nameof(node))]
    public sealed override Expression? Visit(Expression? node)
    {
        Step(ref _nodes);
        return node is null ? null : Meet(node);
    }

    /// <summary>By default it goes on to the node's parts.</summary>
    protected virtual Expression Meet(Expression node) => base.Visit(node);
}
