using Replication.Querying;

namespace Replication.Builder;

/// <summary>Something to sort by. It ascends unless it is told otherwise.</summary>
public sealed class Ordering
{
    private Ordering(SortTerm term) => Term = term;

    internal SortTerm Term { get; }

    /// <summary>By a property, or by the column of that alias.</summary>
    public static Ordering Property(string path) => Expression(Builder.Expression.Property(path));

    /// <summary>By any expression.</summary>
    public static Ordering Expression(Expression expression) => new(new SortTerm(Arguments.Whole(Builder.Expression.TreeOf(expression))));

    /// <summary>The least first.</summary>
    public Ordering Ascending() => new(Term with { IsDescending = false });

    /// <summary>The greatest first.</summary>
    public Ordering Descending() => new(Term with { IsDescending = true });
}
