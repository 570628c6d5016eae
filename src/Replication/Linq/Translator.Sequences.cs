using System.Collections;
using System.Linq.Expressions;
using Replication.Querying;
using static Replication.Querying.Exprs;

namespace Replication.Linq;

/// <summary>LINQ within a query: over an array, a group, a list of the app's, or another query.</summary>
internal sealed partial class Translator
{
    /// <summary>How many arrays are being gone through. Variables are named by it, so that the same C# gives the same tree in an index and in a query.</summary>
    private int _depth;

    /// <summary>What a chain of LINQ's operators starts from.</summary>
    public static Expression RootOf(Expression node)
    {
        while (node is MethodCallExpression { Object: null, Arguments: [var source, ..] } call && (call.Method.DeclaringType == typeof(Enumerable) || call.Method.DeclaringType == typeof(Queryable)))
        {
            node = source;
        }

        return node is UnaryExpression { NodeType: ExpressionType.Convert } cast ? RootOf(cast.Operand) : node;
    }

    /// <summary>Whether it is the documents of a collection, and not an array.</summary>
    public static bool IsQuery(Expression node) => RootOf(node) is var root && (root is PartnersNode || root.Type.IsAssignableTo(typeof(IQueryable)));

    /// <param name="node">An array or a group, with any operators on it.</param>
    /// <param name="variable">What to call an array's item.</param>
    public Sequence SequenceOf(Expression node, string variable)
    {
        BoundedVisitor.Step(ref _steps);
        node = Locals.WithoutSpan(node);
        if (node is GroupNode group)
        {
            return new Sequence(group.Element);
        }

        if (node is UnaryExpression { NodeType: ExpressionType.Convert, Method: null } cast && Codec.ItemTypeOf(cast.Operand.Type) is not null)
        {
            return SequenceOf(cast.Operand, variable);
        }

        if (node is MethodCallExpression { Method.Name: not ("First" or "FirstOrDefault" or "Last" or "LastOrDefault" or "ElementAt") } call && call.Method.DeclaringType == typeof(Enumerable) && !_locals.IsLocal(node))
        {
            var source = SequenceOf(call.Arguments[0], variable);
            return call.Method.Name switch
            {
                "AsEnumerable" or "ToList" or "ToArray" => source,
                "Where" => source.Where(Condition(Lambdas.Apply(call, 1, source.Element))),
                "Select" when !source.IsDistinct => source with { Element = Lambdas.Apply(call, 1, source.Element) },
                "OfType" when call.Method.GetGenericArguments()[0] is var type =>
                    source.Where(Condition(Expression.TypeIs(source.Element, type))) with { Element = Expression.Convert(source.Element, type) },
                "Distinct" when source.Array is null && call.Arguments.Count == 1 => source with { IsDistinct = true },
                _ => throw Refusals.Of(call, source.Array is null ? "not on a group" : "not on an array"),
            };
        }

        var array = node is PartnersNode ? throw Refusals.Of("the group of GroupJoin", "it can only be used in a further from, or with Any or All") : Translate(node);
        var item = array.Codec.Item ?? throw Refusals.Of($"the items of a {Refusals.NameOf(node.Type)}", "it is not stored as an array");
        return new Sequence(NodeOf(new Operand(new NameExpr(variable), item) { Absent = Value.Missing }, Codec.ItemTypeOf(node.Type)!), ItemsOf(array), variable);
    }

    /// <summary>One of LINQ's aggregates. Over nothing, those that would throw in C# are NULL.</summary>
    public Operand Aggregate(Expression node, string name, Sequence items)
    {
        if (name is "Count" or "LongCount")
        {
            var count = items.IsDistinct ? items.Fold("COUNT", new ArrayExpr([.. PartsOf(items.Element).Select(part => part.Identity.Whole)])) with { IsDistinct = true } : items.Count();
            return Operand.Computed(count, node.Type) with { Absent = Value.Missing };
        }

        var value = items.IsDistinct && name is "Sum" or "Average" ? throw Refusals.Of(node, "not after Distinct") : Translate(items.Element);
        var (type, function) = (value.Codec.Type, name == "Average" ? "AVG" : name.ToUpperInvariant());
        if (name is "Min" or "Max")
        {
            // Where the key is not the value, pairs of them are compared.
            return value.Key == value ? new Operand(items.Fold(function, value.Loose), value.Codec) : new Operand(
                new ElementExpr(items.Where(Logic.IsValued(value)).Fold(function, new ArrayExpr([value.Key.Whole, value.Whole])), Of(1)), value.Codec);
        }

        var total = type == typeof(decimal) ? Clr(type, name, items.List(value.Plain.Loose)) : Narrowed(items.Fold(function, Widened(value.Plain.Loose, type)), type);

        // A decimal sum is NULL if it overflows, and otherwise only for an array that is null.
        return Operand.Computed(name == "Sum" && (type != typeof(decimal) || items.Array is not null) ? Call("IFMISSINGORNULL", total, Of(0)) : total, node.Type);
    }

    /// <summary>An array that is absent has no items, so unless its default has some, the property itself will do.</summary>
    private static Expr ItemsOf(Operand container) => container.Absent.Bytes.Length > "[]".Length ? container.Whole : container.Raw;

    private T Within<T>(Expression source, Func<Sequence, T> use)
    {
        var result = use(SequenceOf(source, FormattableString.Invariant($"item${++_depth}")));
        _depth--;
        return result;
    }

    private Operand Aggregate(Expression node, string name, Expression source) => Within(source, items => Aggregate(node, name, items));

    private Operand SequenceMethod(MethodCallExpression call) => call.Method.Name switch
    {
        "Count" or "LongCount" => Within(call.Arguments[0], items => Aggregate(call, call.Method.Name, Filtered(call, items))),
        "Sum" or "Average" or "Min" or "Max" =>
            Within(call.Arguments[0], items => Aggregate(call, call.Method.Name, call.Arguments.Count == 1 ? items : items with { Element = Lambdas.Apply(call, 1, items.Element) })),
        "First" or "FirstOrDefault" or "Last" or "LastOrDefault" or "ElementAt" or "ElementAtOrDefault" => Within(call.Arguments[0], items => Pick(call, items)),
        _ => throw Refusals.Of(call),
    };

    private Sequence Filtered(MethodCallExpression call, Sequence items) => call.Arguments.Count == 1 ? items : items.Where(Condition(Lambdas.Apply(call, 1, items.Element)));

    private Operand Pick(MethodCallExpression call, Sequence items)
    {
        var isAt = call.Method.Name.StartsWith("ElementAt", StringComparison.Ordinal);
        if (items.Array is null || call.Arguments.Count > 2 || (isAt && call.Arguments[1].Type != typeof(int)))
        {
            throw Refusals.Of(call, items.Array is null ? "not on a group" : null);
        }

        // SQL++ counts a negative index from the end.
        var index = isAt ? Argument(call.Arguments[1]) : Of(call.Method.Name[0] == 'F' ? 0 : -1);
        index = isAt ? new CaseExpr(false, [Op(Operator.Less, index, Of(0)), Missing, index]) : index;
        var value = Translate(items.Element);
        return new Operand(new ElementExpr((isAt ? items : Filtered(call, items)).List(value.Whole), index), value.Codec) { Absent = value.Codec.Encode(Codec.DefaultOf(call.Type)) };
    }

    private Expr SequenceTest(MethodCallExpression call)
    {
        Expression[] all = [.. call.Object is null ? [] : new[] { call.Object }, .. call.Arguments];
        var (source, isAll, isContains) = (Locals.WithoutSpan(all[0]), call.Method.Name is "All" or "TrueForAll", call.Method.Name == "Contains");
        var (given, rules) = (all.ElementAtOrDefault(1), all.ElementAtOrDefault(2));
        if (isContains && !IsQuery(source) && _locals.IsLocal(source))
        {
            return InList(call, _locals.ValueOf(source), given!, rules);
        }

        var any = IsQuery(source) ? Exists(call, source, isContains && rules is null ? given : null, Holds) : Within(source, items => items.Where(Holds(items.Element)).Any());
        return isAll ? Logic.Negate(any) : any;

        Expr Holds(Expression item) => given is null ? True
            : isContains ? Equal(Folded(item, call, rules), Folded(given, call, rules))
            : Condition(Lambdas.Apply(call, call.Object is null ? 1 : 0, item)) is var condition && isAll ? Logic.Negate(condition) : condition;
    }

    private Expr InList(MethodCallExpression call, object? list, Expression wanted, Expression? rules)
    {
        var items = ((list as IDictionary)?.Keys ?? list as IEnumerable ?? throw Refusals.Of(call, "the list is null")).Cast<object?>();
        var comparer = rules is not null && !IsNull(rules) ? _locals.ValueOf(rules)
            : (list!.GetType().GetProperty("Comparer") ?? list.GetType().GetProperty("KeyComparer"))?.GetValue(list) is { } own && own.GetType().Name != "GenericComparer`1" ? own
            : null;
        var folded = FoldedBy(wanted, call, comparer);
        var value = Translate(folded);
        return !Codec.IsScalar(value.Codec.Type) && value.Codec.Spelling != Spelling.Opaque
            ? throw Refusals.Of(call, $"a whole {Refusals.NameOf(wanted.Type)} cannot be compared")
            : Logic.In(value, [.. items.Select(item => value.Codec.Encode(folded == wanted ? item : ((string?)item)?.ToUpperInvariant()))]);
    }

    /// <summary>A subquery. One that is only searched for a value becomes an IN, which is run once unless it depends on the row.</summary>
    private OperatorExpr Exists(MethodCallExpression call, Expression source, Expression? wanted, Func<Expression, Expr> holds)
    {
        var select = Select(source);
        if (wanted is not null && PartsOf(select.Element).ToList() is [var item] && PartsOf(wanted).ToList() is [var value] && item.Codec.IsLike(value.Codec))
        {
            var isNullable = Codec.CanBeNull(wanted.Type) && value.Raw is not MemberExpr { Target: MetaExpr };
            return Op(Operator.In, Boxed(value), new SubqueryExpr(select.Statement([Boxed(item)])));

            // Within an array, null equals null.
            Expr Boxed(Operand each) => isNullable ? new ArrayExpr([each.Identity.Whole]) : each.Identity.Whole;
        }

        select.Filter(call, holds(select.Element));
        return Op(Operator.Exists, new SubqueryExpr(select.Statement([True])));
    }
}
