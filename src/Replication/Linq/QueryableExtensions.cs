using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using Replication.Querying;

namespace Replication.Linq;

/// <summary>More ways to use a query that starts from <see cref="DocumentStore.AsQueryable{T}(System.Text.Json.JsonSerializerOptions)"/>. The asynchronous ones do their work on another thread.</summary>
public static class QueryableExtensions
{
    /// <summary>Translates it now, with its captured variables as they are.</summary>
    /// <exception cref="ReplicationException">It cannot be translated, or is not valid.</exception>
    public static Query<T> ToQuery<T>(this IQueryable<T> source)
    {
        var query = Query<T>.Of(TreeOf(source));
        query.Explain();
        return query;
    }

    /// <summary>
    /// Describes an index that serves LINQ's filters and sorts on a key, for <see cref="DocumentStore.CreateIndex"/>. It holds only
    /// the documents of this query, which can have nothing but <c>Where</c> and <c>OfType</c>.
    /// </summary>
    /// <param name="source">The documents.</param>
    /// <param name="key">A value, or an anonymous object of several with the most significant first.</param>
    /// <exception cref="ReplicationException">It cannot be translated.</exception>
    public static ValueIndexConfiguration ToIndex<T, TKey>(this IQueryable<T> source, Expression<Func<T, TKey>> key)
    {
        ArgumentNullException.ThrowIfNull(key);
        var translator = new Translator();
        var select = translator.Select(TreeOf(source));
        if (select is not { From: [{ Alias: { } alias }], Order: [], GroupedBy: null, IsPaged: false })
        {
            throw QueryErrors.Invalid($"The query of an index cannot be joined, sorted, grouped or paged.");
        }

        var parts = translator.PartsOf(Lambdas.Apply(key, select.Element));
        return new ValueIndexConfiguration(parts.Select(part => Spell((part.Codec.Spelling is Spelling.EnumName or Spelling.Opaque ? part : part.SortKeys[0]).Raw)))
        {
            Where = select.Where == Exprs.True ? null : Spell(select.Where),
        };

        string Spell(Expr expr) => SqlText.Of(Unaliased(SyntaxLimits.Checked(expr)));

        Expr Unaliased(Expr expr) => expr switch
        {
            MemberExpr { Target: NameExpr owner } member when owner.Name == alias => new NameExpr(member.Name),
            MetaExpr => new MetaExpr(null),
            _ => expr.Map(Unaliased),
        };
    }

    /// <summary>Goes through the elements as they are worked out.</summary>
    public static async IAsyncEnumerable<T> AsAsyncEnumerable<T>(this IQueryable<T> source, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        var query = Query<T>.Of(TreeOf(source));
        using var rows = await query.ExecuteAsync(cancellationToken).ConfigureAwait(false);
        await foreach (var row in rows.ReadAllAsync(cancellationToken).ConfigureAwait(false))
        {
            yield return query.Read(row);
        }
    }

    /// <summary>Reads all of the elements.</summary>
    public static Task<List<T>> ToListAsync<T>(this IQueryable<T> source, CancellationToken cancellationToken = default) =>
        source.AsAsyncEnumerable(cancellationToken).ToListAsync(CancellationToken.None).AsTask();

    /// <summary>Runs any operator that gives one value, as in <c>orders.ExecuteAsync(all => all.Average(order => order.Total))</c>.</summary>
    public static async Task<TResult> ExecuteAsync<T, TResult>(this IQueryable<T> source, Expression<Func<IQueryable<T>, TResult>> last, CancellationToken cancellationToken = default) =>
        (TResult)(await Reduction.Of(Lambdas.Apply(last ?? throw new ArgumentNullException(nameof(last)), TreeOf(source))).RunAsync(cancellationToken).ConfigureAwait(false))!;

    /// <summary>The number of elements.</summary>
    public static Task<int> CountAsync<T>(this IQueryable<T> source, CancellationToken cancellationToken = default) => source.ExecuteAsync(all => all.Count(), cancellationToken);

    /// <summary>As <see cref="CountAsync{T}(IQueryable{T}, CancellationToken)"/>, of the elements that meet a condition.</summary>
    public static Task<int> CountAsync<T>(this IQueryable<T> source, Expression<Func<T, bool>> predicate, CancellationToken cancellationToken = default) =>
        source.Where(predicate).CountAsync(cancellationToken);

    /// <summary>Whether there is an element.</summary>
    public static Task<bool> AnyAsync<T>(this IQueryable<T> source, CancellationToken cancellationToken = default) => source.ExecuteAsync(all => all.Any(), cancellationToken);

    /// <summary>As <see cref="AnyAsync{T}(IQueryable{T}, CancellationToken)"/>, of the elements that meet a condition.</summary>
    public static Task<bool> AnyAsync<T>(this IQueryable<T> source, Expression<Func<T, bool>> predicate, CancellationToken cancellationToken = default) =>
        source.Where(predicate).AnyAsync(cancellationToken);

    /// <summary>The first element.</summary>
    /// <exception cref="InvalidOperationException">There is none.</exception>
    public static Task<T> FirstAsync<T>(this IQueryable<T> source, CancellationToken cancellationToken = default) => source.ExecuteAsync(all => all.First(), cancellationToken);

    /// <summary>As <see cref="FirstAsync{T}(IQueryable{T}, CancellationToken)"/>, of the elements that meet a condition.</summary>
    public static Task<T> FirstAsync<T>(this IQueryable<T> source, Expression<Func<T, bool>> predicate, CancellationToken cancellationToken = default) =>
        source.Where(predicate).FirstAsync(cancellationToken);

    /// <summary>The first element, or the type's default if there is none.</summary>
    public static Task<T?> FirstOrDefaultAsync<T>(this IQueryable<T> source, CancellationToken cancellationToken = default) => source.ExecuteAsync(all => all.FirstOrDefault(), cancellationToken);

    /// <summary>As <see cref="FirstOrDefaultAsync{T}(IQueryable{T}, CancellationToken)"/>, of the elements that meet a condition.</summary>
    public static Task<T?> FirstOrDefaultAsync<T>(this IQueryable<T> source, Expression<Func<T, bool>> predicate, CancellationToken cancellationToken = default) =>
        source.Where(predicate).FirstOrDefaultAsync(cancellationToken);

    /// <summary>The only element.</summary>
    /// <exception cref="InvalidOperationException">There is none, or more than one.</exception>
    public static Task<T> SingleAsync<T>(this IQueryable<T> source, CancellationToken cancellationToken = default) => source.ExecuteAsync(all => all.Single(), cancellationToken);

    /// <summary>As <see cref="SingleAsync{T}(IQueryable{T}, CancellationToken)"/>, of the elements that meet a condition.</summary>
    public static Task<T> SingleAsync<T>(this IQueryable<T> source, Expression<Func<T, bool>> predicate, CancellationToken cancellationToken = default) =>
        source.Where(predicate).SingleAsync(cancellationToken);

    /// <summary>The only element, or the type's default if there is none.</summary>
    /// <exception cref="InvalidOperationException">There is more than one.</exception>
    public static Task<T?> SingleOrDefaultAsync<T>(this IQueryable<T> source, CancellationToken cancellationToken = default) => source.ExecuteAsync(all => all.SingleOrDefault(), cancellationToken);

    /// <summary>As <see cref="SingleOrDefaultAsync{T}(IQueryable{T}, CancellationToken)"/>, of the elements that meet a condition.</summary>
    public static Task<T?> SingleOrDefaultAsync<T>(this IQueryable<T> source, Expression<Func<T, bool>> predicate, CancellationToken cancellationToken = default) =>
        source.Where(predicate).SingleOrDefaultAsync(cancellationToken);

    /// <summary>The least value that is not null.</summary>
    /// <exception cref="InvalidOperationException">There is none, and its type cannot be null.</exception>
    public static Task<TResult?> MinAsync<T, TResult>(this IQueryable<T> source, Expression<Func<T, TResult>> selector, CancellationToken cancellationToken = default) =>
        source.Select(selector).ExecuteAsync(all => all.Min(), cancellationToken);

    /// <summary>The greatest value that is not null.</summary>
    /// <exception cref="InvalidOperationException">There is none, and its type cannot be null.</exception>
    public static Task<TResult?> MaxAsync<T, TResult>(this IQueryable<T> source, Expression<Func<T, TResult>> selector, CancellationToken cancellationToken = default) =>
        source.Select(selector).ExecuteAsync(all => all.Max(), cancellationToken);

    /// <summary>The sum of a number of each element, of any type that <c>Sum</c> takes.</summary>
    public static async Task<TNumber> SumAsync<T, TNumber>(this IQueryable<T> source, Expression<Func<T, TNumber>> selector, CancellationToken cancellationToken = default)
    {
        var sum = typeof(Queryable).GetMethod(nameof(Queryable.Sum), [typeof(IQueryable<TNumber>)]) ?? throw Refusals.Of($"Sum of {Refusals.NameOf(typeof(TNumber))}");
        return (TNumber)(await Reduction.Of(Expression.Call(sum, TreeOf(source.Select(selector)))).RunAsync(cancellationToken).ConfigureAwait(false))!;
    }

    private static Expression TreeOf(IQueryable source) => (source ?? throw new ArgumentNullException(nameof(source))) is IDocumentSource
        ? source.Expression
        : throw new ArgumentException("The query must start from a collection's AsQueryable.", nameof(source));
}
