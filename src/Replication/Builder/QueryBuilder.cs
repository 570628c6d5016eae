using Replication.Querying;

namespace Replication.Builder;

/// <summary>Starts a query that is put together from objects, as in <c>QueryBuilder.Select(…).From(…).Where(…)</c>.</summary>
public sealed class QueryBuilder
{
    private readonly SelectStatement _statement;

    private QueryBuilder(IEnumerable<SelectResult> results, bool isDistinct) =>
        _statement = new SelectStatement([.. Arguments.Some(results).Select(result => result.Term)]) { IsDistinct = isDistinct };

    /// <summary>Gives the columns.</summary>
    public static QueryBuilder Select(params IEnumerable<SelectResult> results) => new(results, isDistinct: false);

    /// <summary>Gives the columns, and keeps only one of the rows that are equal.</summary>
    public static QueryBuilder SelectDistinct(params IEnumerable<SelectResult> results) => new(results, isDistinct: true);

    /// <summary>Gives the collection, which makes a query that can be run.</summary>
    public BuiltQuery From(DataSource source) => new((source ?? throw new ArgumentNullException(nameof(source))).Owner, _statement with { From = [source.Term] });
}
