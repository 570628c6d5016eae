namespace Replication.Querying;

/// <summary>The root of a query's syntax tree.</summary>
internal sealed record SelectStatement(Seq<ResultTerm> Results)
{
    public bool IsDistinct { get; init; }

    /// <summary>A collection, and then the joins and unnests. It is empty without FROM.</summary>
    public Seq<FromTerm> From { get; init; }

    public Expr? Where { get; init; }

    public Seq<Expr> GroupBy { get; init; }

    public Expr? Having { get; init; }

    public Seq<SortTerm> OrderBy { get; init; }

    public Expr? Limit { get; init; }

    public Expr? Offset { get; init; }
}

internal sealed record ResultTerm(Expr Expr, string? Alias = null);

internal sealed record SortTerm(Expr Expr, bool IsDescending = false);

internal abstract record FromTerm(string? Alias);

/// <param name="Collection">As it was written: <c>_</c>, <c>name</c> or <c>scope.name</c>.</param>
/// <param name="Alias">Its name in the query, if not its own.</param>
/// <param name="On">The condition of a join. A cross join has none, nor has the first term.</param>
/// <param name="IsOuter">Whether it is a left outer join.</param>
internal sealed record CollectionTerm(string Collection, string? Alias = null, Expr? On = null, bool IsOuter = false) : FromTerm(Alias);

/// <param name="Array">What gives the items.</param>
/// <param name="Alias">Their name in the query; by default the last name in the array's path.</param>
/// <param name="IsOuter">Whether a row with no items is kept.</param>
internal sealed record UnnestTerm(Expr Array, string? Alias = null, bool IsOuter = false) : FromTerm(Alias);
