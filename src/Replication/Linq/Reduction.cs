using System.Globalization;
using System.Linq.Expressions;
using Replication.Querying;

namespace Replication.Linq;

/// <summary>A query that ends in one value, such as <c>Count</c> or <c>First</c>: what to run, and how its rows give that value.</summary>
internal sealed record Reduction(Query<object?> Query, Func<IEnumerable<object?>, object?> Finish)
{
    private static readonly Comparer<object> Natural = Comparer<object>.Create((left, right) => left is string text ? string.CompareOrdinal(text, (string)right) : Comparer<object>.Default.Compare(left, right));

    /// <exception cref="ReplicationException">It cannot be translated.</exception>
    public static Reduction Of(Expression expression)
    {
        var call = expression is MethodCallExpression { Arguments: [_, ..] } method && method.Method.DeclaringType == typeof(Queryable) ? method : throw Refusals.Of(expression);
        var translator = new Translator();
        var select = translator.Select(call.Arguments[0]);
        var finish = call.Method.Name switch
        {
            "Any" or "All" or "Contains" => Exists(call, translator, select),
            "Count" or "LongCount" or "Sum" or "Average" => Total(call, translator, select),
            "Min" or "Max" or "MinBy" or "MaxBy" => Extreme(call, translator, select),
            "First" or "FirstOrDefault" or "Single" or "SingleOrDefault" or "Last" or "LastOrDefault" or "ElementAt" or "ElementAtOrDefault" => One(call, translator, select),
            _ => throw Refusals.Of(call),
        };
        return new Reduction(Query<object?>.Of(translator, select), finish);
    }

    public object? Run() => Finish(Query.Execute().Select(Query.Read));

    public async Task<object?> RunAsync(CancellationToken cancellation)
    {
        using var rows = await Query.ExecuteAsync(cancellation).ConfigureAwait(false);
        return await Task.Run(() => Finish(rows.Select(Query.Read)), cancellation).ConfigureAwait(false);
    }

    private static InvalidOperationException Empty() => new("The query has no rows.");

    private static object? Required(object? value, Type type) => value ?? (Codec.CanBeNull(type) ? null : throw Empty());

    private static Func<IEnumerable<object?>, object?> Exists(MethodCallExpression call, Translator translator, Selection select)
    {
        var (isAll, rules) = (call.Method.Name == "All", call.Arguments.ElementAtOrDefault(2));
        var condition = call.Arguments.Count == 1 ? Exprs.True
            : call.Method.Name == "Contains" ? translator.Equal(translator.Folded(select.Element, call, rules), translator.Folded(call.Arguments[1], call, rules))
            : translator.Condition(Lambdas.Apply(call, 1, select.Element));
        var wanted = isAll ? Logic.Negate(condition) : condition;
        if (select.IsPaged)
        {
            select.Element = new StoredNode(Operand.Computed(Logic.Truth(wanted), typeof(bool)), typeof(bool));
            return rows => rows.Contains(true) != isAll;
        }

        select.Filter(call, wanted);
        select.Order.Clear();
        select.Take(1);
        select.Element = Expression.Constant(true);
        return rows => rows.Any() != isAll;
    }

    private static Func<IEnumerable<object?>, object?> Total(MethodCallExpression call, Translator translator, Selection select)
    {
        var (name, isCount) = (call.Method.Name, call.Method.Name.EndsWith("Count", StringComparison.Ordinal));
        var value = call.Arguments.Count > 1 ? Lambdas.Apply(call, 1, select.Element) : isCount ? Expression.Constant(true) : select.Element;
        if (!select.IsPaged)
        {
            select.Order.Clear();
            select.Filter(call, isCount ? translator.Condition(value) : Exprs.True);
            value = isCount ? Expression.Constant(true) : value;
        }

        if (select.IsPaged || select.GroupedBy is not null)
        {
            // A SELECT cannot aggregate its own result, so the values are added up as they come.
            select.Element = value is ConstantExpression ? value : new StoredNode(translator.Translate(value), value.Type);
            return rows => Required(isCount ? Convert.ChangeType(rows.LongCount(row => row is true), call.Type, CultureInfo.InvariantCulture) : Fold(name, Codec.Bare(value.Type), rows.OfType<object>()), call.Type);
        }

        var total = translator.Aggregate(call, name, new Sequence(value));
        var type = Codec.IsInteger(total.Codec.Type) ? typeof(long) : total.Codec.Type;
        select.Element = new StoredNode(total with { Codec = Codec.Of(type) }, typeof(object));
        return rows => rows.Single() is { } found ? Convert.ChangeType(found, Codec.Bare(call.Type), CultureInfo.InvariantCulture)
            : name == "Sum" ? throw new OverflowException("The sum is too large for a decimal.")
            : Required(null, call.Type);
    }

    private static object? Fold(string name, Type type, IEnumerable<object> values) => (Type.GetTypeCode(type), name == "Sum") switch
    {
        (TypeCode.Int32, true) => (object)values.Cast<int>().Sum(),
        (TypeCode.Int64, true) => values.Cast<long>().Sum(),
        (TypeCode.Single, true) => values.Cast<float>().Sum(),
        (TypeCode.Double, true) => values.Cast<double>().Sum(),
        (_, true) => values.Cast<decimal>().Sum(),
        (TypeCode.Int32, _) => values.Cast<int?>().Average(),
        (TypeCode.Int64, _) => values.Cast<long?>().Average(),
        (TypeCode.Single, _) => values.Cast<float?>().Average(),
        (TypeCode.Double, _) => values.Cast<double?>().Average(),
        _ => values.Cast<decimal?>().Average(),
    };

    /// <summary>It sorts and takes one row, which an index can do at once.</summary>
    private static Func<IEnumerable<object?>, object?> Extreme(MethodCallExpression call, Translator translator, Selection select)
    {
        var (isMax, isBy) = (call.Method.Name.StartsWith("Max", StringComparison.Ordinal), call.Method.Name.EndsWith("By", StringComparison.Ordinal));
        var (row, compared) = (select.Element, translator.KeyOf(call, select.Element));
        var key = translator.Translate(compared);
        select.Element = isBy || call.Arguments.Count == 1 || Lambdas.Find(call.Arguments[1]) is null ? row : Lambdas.Apply(call, 1, row);
        if (select.IsPaged && !isBy && compared is not StoredNode { Operand.Raw: CallExpr })
        {
            _ = key.Key;
            select.Element = new StoredNode(key, typeof(object));
            return rows => Required(isMax ? rows.OfType<object>().Max(Natural) : rows.OfType<object>().Min(Natural), call.Type);
        }

        // Null is no least value, but if every key is null MinBy still gives a row.
        var isNullable = Codec.CanBeNull(compared.Type);
        select.Filter(call, isNullable && !isBy ? Logic.IsValued(key) : Exprs.True);
        select.Sort(call, isNullable && isBy && !isMax ? [Operand.Computed(Logic.Negate(Logic.IsValued(key)), typeof(bool)), key] : [key], isMax, isFirst: true);
        select.Take(1);
        return rows => Required(rows.FirstOrDefault(), call.Type);
    }

    private static Func<IEnumerable<object?>, object?> One(MethodCallExpression call, Translator translator, Selection select)
    {
        var (name, otherwise) = (call.Method.Name, Codec.DefaultOf(call.Type));
        var (isAt, isSingle) = (name.StartsWith("ElementAt", StringComparison.Ordinal), name.StartsWith("Single", StringComparison.Ordinal));
        for (var i = 1; i < call.Arguments.Count; i++)
        {
            if (isAt)
            {
                var index = translator.Given(call, i) as int? ?? throw Refusals.Of(call);
                select.Skip(index);
                select.Take(index < 0 ? 0 : 1);
            }
            else if (Lambdas.Find(call.Arguments[i]) is not null)
            {
                select.Filter(call, translator.Condition(Lambdas.Apply(call, i, select.Element)));
            }
            else
            {
                otherwise = translator.Given(call, i);
            }
        }

        if (name.StartsWith("Last", StringComparison.Ordinal))
        {
            select.Reverse(call);
        }

        select.Take(isSingle ? 2 : 1);
        return rows => rows.ToList() switch
        {
            [var only] => only,
            [] => name.EndsWith("OrDefault", StringComparison.Ordinal) ? otherwise : throw (isAt ? new ArgumentOutOfRangeException("The query has no row at that index.", innerException: null) : Empty()),
            _ => throw new InvalidOperationException("The query has more than one row."),
        };
    }
}
