using System.Collections;
using System.Linq.Expressions;
using Replication.Querying;
using Replication.Values;

namespace Replication.Linq;

/// <summary>The columns of one row, and the database that has its blobs.</summary>
internal sealed record Cells(Slot[] Values, Database Database);

/// <summary>
/// Makes a query's last element of a row. The query gives the stored values and the aggregates that it names, and the rest of it
/// runs as the C# that it is, once for each row of the result.
/// </summary>
internal sealed class Projection : BoundedVisitor
{
    private readonly Translator _translator;
    private readonly ParameterExpression _row = Expression.Parameter(typeof(Cells));

    public Projection(Translator translator, Expression element)
    {
        _translator = translator;
        Read = Leaf(element) ?? Locals.Compile(Expression.Lambda<Func<Cells, object?>>(Expression.Convert(Visit(element), typeof(object)), _row));
    }

    public List<Expr> Columns { get; } = [];

    public Func<Cells, object?> Read { get; }

    protected override Expression Meet(Expression node) => Leaf(node) is { } read ? Expression.Convert(Expression.Invoke(Expression.Constant(read), _row), node.Type)
        : node is PartnersNode || node.Type.IsAssignableTo(typeof(IQueryable)) ? throw Refusals.Of("a query within Select", "it would be run again for each row. Use a join")
        : base.Meet(node);

    /// <summary>Whether it is a group, with nothing but filters and projections on it.</summary>
    private static bool IsChain(Expression node) => node is GroupNode || (node is MethodCallExpression { Method.Name: "Where" or "Select" or "OfType" } call && IsChain(call.Arguments[0]));

    /// <summary>Whether the app has asked for a group's rows, so that what it does with them is its own.</summary>
    private static bool IsRead(Expression node) => node is MethodCallExpression { Object: null, Arguments: [var source, ..] } call && (call.Method.Name is "ToList" or "ToArray" || IsRead(source));

    private Func<Cells, object?>? Leaf(Expression node)
    {
        if (node is GroupNode group)
        {
            var (key, items) = (Nested(group.Key), Gather(new Sequence(group.Element)));
            var make = typeof(Grouping<,>).MakeGenericType(group.Type.GenericTypeArguments).GetConstructors()[0];
            return cells => make.Invoke([key(cells), items(cells)]);
        }

        if (node is MethodCallExpression call && !Translator.IsPrediction(call))
        {
            return Leaf(call);
        }

        // A cast of a whole value is left to C#, unless it only lets a value of an outer join be null.
        return (node is not UnaryExpression || Nullable.GetUnderlyingType(node.Type) is not null) && _translator.Path(node) is { } path ? Reader(path, node.Type) : null;
    }

    private Func<Cells, object?>? Leaf(MethodCallExpression call)
    {
        if (Translator.IsFullText(call) || Translator.IsVectorSearch(call) || (call.Type == typeof(bool) && Translator.IsQuery(call)))
        {
            return Reader(_translator.Translate(call), call.Type);
        }

        if (Translator.RootOf(call) is not GroupNode || IsRead(call))
        {
            return null;
        }

        if (call.Method.Name is "Count" or "LongCount" or "Sum" or "Average" or "Min" or "Max" or "Any" or "All" or "Contains")
        {
            return Reader(_translator.Translate(call), call.Type, isRequired: call.Method.Name is "Sum");
        }

        return IsChain(call) ? Gather(_translator.SequenceOf(call, ""))
            : call.Arguments[0] is GroupNode ? throw Refusals.Of(call, "not on a group. To read all of its rows, call ToList on it first")
            : null;
    }

    private Func<Cells, object?> Reader(Operand value, Type type, bool isRequired = false)
    {
        if (value.Model is { } model)
        {
            var (body, id) = (Column(value.Raw), Column(value.Meta(MetaField.Id).Raw));
            var revision = Array.Exists(model.Shapes, shape => shape.Revision is not null) ? Column(value.Meta(MetaField.RevisionId).Raw) : id;
            return cells => cells.Values[body].Lead == '{'
                ? model.Read(new RawMembers(cells.Values[body], Place.Root), Text(cells, id), Text(cells, revision), cells.Database)
                : null;
        }

        var (column, otherwise) = (Column(value.Whole), Codec.DefaultOf(type));
        return cells => value.Codec.Decode(cells.Values[column], cells.Database) ?? (isRequired ? throw new OverflowException("The sum is too large for a decimal.") : otherwise);

        static string Text(Cells cells, int column) => RawJson.KeyOf(cells.Values[column].Json.Span);
    }

    private int Column(Expr expr)
    {
        if (!Columns.Contains(SyntaxLimits.Checked(expr)))
        {
            Columns.Add(expr);
        }

        return Columns.IndexOf(expr);
    }

    private Func<Cells, object?> Nested(Expression element)
    {
        var inner = new Projection(_translator, element);
        var places = inner.Columns.ConvertAll(Column);
        return cells => inner.Read(cells with { Values = [.. places.Select(place => cells.Values[place])] });
    }

    /// <summary>A group's elements as an array, from a column that has an array of cells for each.</summary>
    private Func<Cells, object?> Gather(Sequence items)
    {
        var inner = new Projection(_translator, items.Element);
        var column = Column(items.List(new ArrayExpr([.. inner.Columns])));
        return cells =>
        {
            var rows = new RawItems(cells.Values[column]).All.ToList();
            var array = Array.CreateInstance(items.Element.Type, rows.Count);
            for (var i = 0; i < rows.Count; i++)
            {
                array.SetValue(inner.Read(cells with { Values = [.. new RawItems(rows[i]).All] }), i);
            }

            return array;
        };
    }

    private sealed class Grouping<TKey, TElement>(TKey key, TElement[] elements) : IGrouping<TKey, TElement>
    {
        public TKey Key => key;

        public IEnumerator<TElement> GetEnumerator() => ((IEnumerable<TElement>)elements).GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
