using System.Collections;
using System.Linq.Expressions;
using Replication.Typed;

namespace Replication.Linq;

/// <summary>A query of this library's. The one that a chain of operators starts from has a collection and a model.</summary>
internal interface IDocumentSource
{
    Collection? Collection { get; }

    DocumentModel? Model { get; }
}

/// <summary>A LINQ query. It is translated each time that it runs, so that it sees its captured variables as they are then.</summary>
internal sealed class DocumentQueryable<T> : IOrderedQueryable<T>, IQueryProvider, IDocumentSource
{
    public DocumentQueryable(Collection collection, DocumentModel model) => (Collection, Model, Expression) = (collection, model, Expression.Constant(this, typeof(IQueryable<T>)));

    public DocumentQueryable(Expression expression) => Expression = expression;

    public Collection? Collection { get; }

    public DocumentModel? Model { get; }

    public Type ElementType => typeof(T);

    public Expression Expression { get; }

    public IQueryProvider Provider => this;

    public IEnumerator<T> GetEnumerator()
    {
        var query = Query<T>.Of(Expression);
        return query.Execute().Select(query.Read).GetEnumerator();
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public IQueryable<TElement> CreateQuery<TElement>(Expression expression) => new DocumentQueryable<TElement>(expression);

    public IQueryable CreateQuery(Expression expression) => (IQueryable)Activator.CreateInstance(
        typeof(DocumentQueryable<>).MakeGenericType(Codec.ItemTypeOf(expression.Type) ?? throw new ArgumentException("The expression is not a sequence.", nameof(expression))), expression)!;

    public TResult Execute<TResult>(Expression expression) => (TResult)Execute(expression)!;

    public object? Execute(Expression expression) => expression.Type.IsAssignableTo(typeof(IQueryable)) ? CreateQuery(expression) : Reduction.Of(expression).Run();

    /// <summary>The query in SQL++, or why it has none.</summary>
    public override string ToString()
    {
        try
        {
            return Query<T>.Of(Expression).ToString();
        }
        catch (ReplicationException error)
        {
            return error.Message;
        }
    }
}
