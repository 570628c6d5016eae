using Replication.Querying;

namespace Replication.Builder;

/// <summary>A further collection in a query, and the condition on which its documents are paired with the rows so far.</summary>
public sealed class Join
{
    private readonly bool _isCross;
    private readonly CollectionTerm _term;

    private Join(Database owner, CollectionTerm term, bool isCross) => (Owner, _term, _isCross) = (owner, term, isCross);

    internal Database Owner { get; }

    internal CollectionTerm Term => _isCross || _term.On is not null ? _term : throw QueryErrors.Invalid($"The join with {_term.Collection} needs a condition. Give one with On, or use CrossJoin.");

    /// <summary>Keeps the pairs that meet the condition.</summary>
    public static Join InnerJoin(DataSource source) => Of(source);

    /// <summary>Also keeps each row that has no partner, with MISSING in its place.</summary>
    public static Join LeftJoin(DataSource source) => Of(source, isOuter: true);

    /// <inheritdoc cref="LeftJoin"/>
    public static Join LeftOuterJoin(DataSource source) => LeftJoin(source);

    /// <summary>Keeps every pair, and has no condition.</summary>
    public static Join CrossJoin(DataSource source) => Of(source, isCross: true);

    /// <summary>Gives the condition. If it has one, both must hold.</summary>
    /// <exception cref="InvalidOperationException">It is a cross join.</exception>
    public Join On(Expression condition) => _isCross
        ? throw new InvalidOperationException("A cross join has no condition. Use InnerJoin.")
        : new(Owner, _term with { On = Exprs.Chain(Operator.And, _term.On, Arguments.Whole(Expression.TreeOf(condition))) }, _isCross);

    private static Join Of(DataSource source, bool isOuter = false, bool isCross = false) =>
        new((source ?? throw new ArgumentNullException(nameof(source))).Owner, source.Term with { IsOuter = isOuter }, isCross);
}
