using Replication.Querying;

namespace Replication.Builder;

/// <summary>
/// A query from <see cref="QueryBuilder"/>. Each method gives a new query with a further clause and a copy of the parameters. The
/// clauses take effect in SQL++'s order, whatever the order of the calls. The whole is checked when it is first run or explained.
/// </summary>
public sealed class BuiltQuery : Query
{
    internal BuiltQuery(Database database, SelectStatement statement)
        : base(database, statement)
    {
    }

    /// <summary>Adds collections, after any that it has.</summary>
    /// <exception cref="ReplicationException">One is of another database, or lacks its condition.</exception>
    public BuiltQuery Join(params IEnumerable<Join> joins) => With(Statement with
    {
        From =
        [
            .. Statement.From,
            .. Arguments.Some(joins).Select(join => join.Owner == Database ? join.Term : throw QueryErrors.Invalid($"A join cannot reach into another database, and one reads {Quoting.Quote(join.Owner.Name)}.")),
        ],
    });

    /// <summary>Keeps the rows that meet a condition, and any that it has.</summary>
    public BuiltQuery Where(Expression condition) => With(Statement with { Where = Exprs.Chain(Operator.And, Statement.Where, Whole(condition)) });

    /// <summary>Makes one row of all those that agree in these values, and in any that it is grouped by.</summary>
    public BuiltQuery GroupBy(params IEnumerable<Expression> keys) => With(Statement with { GroupBy = [.. Statement.GroupBy, .. Arguments.Some(keys).Select(Whole)] });

    /// <summary>Keeps the groups that meet a condition, and any that it has.</summary>
    public BuiltQuery Having(Expression condition) => With(Statement with { Having = Exprs.Chain(Operator.And, Statement.Having, Whole(condition)) });

    /// <summary>Sorts the rows. If it has an order, these settle the ties.</summary>
    public BuiltQuery OrderBy(params IEnumerable<Ordering> orderings) => With(Statement with { OrderBy = [.. Statement.OrderBy, .. Arguments.Some(orderings).Select(ordering => ordering.Term)] });

    /// <summary>Keeps at most so many rows, after skipping some. It replaces any limit and offset that it has.</summary>
    public BuiltQuery Limit(Expression limit, Expression? offset = null) => With(Statement with { Limit = Whole(limit), Offset = offset is null ? null : Whole(offset) });

    private static Expr Whole(Expression expression) => Arguments.Whole(Expression.TreeOf(expression));

    private BuiltQuery With(SelectStatement statement) => new(Database, statement) { Parameters = new Parameters(Parameters) };
}
