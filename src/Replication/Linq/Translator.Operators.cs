using System.Linq.Expressions;
using Replication.Querying;
using static Replication.Querying.Exprs;

namespace Replication.Linq;

/// <summary>The operators that make one query of another.</summary>
internal sealed partial class Translator
{
    private Database? _database;
    private int _sources;

    /// <summary>That of the collections which have been met.</summary>
    public Database Database => _database!;

    public Selection Select(Expression query)
    {
        BoundedVisitor.Step(ref _steps);
        switch (query)
        {
            case ConstantExpression { Value: IDocumentSource { Collection: not null } source }:
                return Start(source);
            case UnaryExpression { NodeType: ExpressionType.Convert } cast:
                return Select(cast.Operand);
            case PartnersNode partners:
                var inner = Select(partners.Inner);
                _ = inner is { IsPaged: false, GroupedBy: null } ? 0 : throw Refusals.Of("GroupJoin", "its inner query is paged or grouped");
                inner.Require(Equal(partners.OuterKey, Lambdas.Apply(partners.InnerKey, inner.Element), nullsMatch: false));
                return inner;
            case MethodCallExpression call when call.Method.DeclaringType == typeof(Queryable) || (call.Method.DeclaringType == typeof(Enumerable) && IsQuery(call)):
                var select = Select(call.Arguments[0]);
                Apply(call, select);
                return select;
            default:
                return _locals.IsLocal(query) && _locals.ValueOf(query) is IQueryable given and IDocumentSource
                    ? Select(given.Expression)
                    : throw Refusals.Of($"a source of the type {Refusals.NameOf(query.Type)}", "it must be a collection's AsQueryable");
        }
    }

    /// <summary>The value of an argument that cannot depend on a row.</summary>
    public object? Given(MethodCallExpression call, int argument) =>
        _locals.IsLocal(call.Arguments[argument]) ? _locals.ValueOf(call.Arguments[argument]) : throw Refusals.Of(call, "its argument cannot depend on a row");

    /// <summary>The values to sort or group by: a lambda's result if the call has one, or else the element, as any comparer sees them.</summary>
    public Expression KeyOf(MethodCallExpression call, Expression element) => Folded(
        call.Arguments.Count > 1 && Lambdas.Find(call.Arguments[1]) is not null ? Lambdas.Apply(call, 1, element) : element,
        call,
        call.Arguments.Count > 1 && Lambdas.Find(call.Arguments[^1]) is null ? call.Arguments[^1] : null);

    private string NewAlias(string stem) => ++_sources == 1 ? stem : FormattableString.Invariant($"{stem}{_sources}");

    private Selection Start(IDocumentSource source)
    {
        var collection = source.Collection!;
        _ = (_database ??= collection.Database) == collection.Database ? 0 : throw Refusals.Of($"the collection {collection.FullName}", "it is in another database");
        var alias = NewAlias("doc");
        var document = new Operand(new NameExpr(alias), Codec.Of(source.Model!.Info)) { Model = source.Model, Absent = Value.Missing };
        _documents ??= document.Codec;
        var select = new Selection(new CollectionTerm(collection.FullName, alias), NodeOf(document, source.Model.Info.Type));
        select.Require(Logic.IsOfType(document, source.Model.Info.Type));
        return select;
    }

    private void Apply(MethodCallExpression call, Selection select)
    {
        var (name, element) = (call.Method.Name, select.Element);
        switch (name)
        {
            case "AsQueryable":
                break;
            case "Where":
                select.Filter(call, Condition(Lambdas.Apply(call, 1, element)));
                break;
            case "Select":
                select.Element = Lambdas.Apply(call, 1, element);
                break;
            case "OfType" or "Cast":
                var type = call.Method.GetGenericArguments()[0];
                select.Filter(call, name == "Cast" ? True : Condition(Expression.TypeIs(element, type)));
                select.Element = Expression.Convert(element, type);
                break;
            case "OrderBy" or "OrderByDescending" or "Order" or "OrderDescending" or "ThenBy" or "ThenByDescending":
                var key = KeyOf(call, element);
                _ = key is MethodCallExpression && _locals.IsLocal(key) ? throw Refusals.Of(key, "as a sort key it would be called once, and not for each row") : 0;
                select.Sort(call, PartsOf(key), name.EndsWith("Descending", StringComparison.Ordinal), isFirst: name[0] == 'O');
                break;
            case "Reverse":
                select.Reverse(call);
                break;
            case "Skip" or "Take" when Given(call, 1) is int count:
                (name == "Skip" ? (Action<long>)select.Skip : select.Take)(count);
                break;
            case "Distinct" or "DistinctBy":
                select.Group(call, [.. PartsOf(KeyOf(call, element))]);
                break;
            case "GroupBy":
                GroupBy(call, select);
                break;
            case "Join" or "LeftJoin" or "GroupJoin":
                Join(call, select);
                break;
            case "SelectMany":
                select.RequirePlain(call);
                var item = Flatten(call, select, Lambdas.Apply(call, 1, element));
                select.Element = call.Arguments.Count > 2 ? Lambdas.Apply(call, 2, element, item) : item;
                break;
            default:
                throw Refusals.Of(call);
        }
    }

    private void GroupBy(MethodCallExpression call, Selection select)
    {
        var (row, more) = (select.Element, call.Arguments.Skip(2).Select(Lambdas.Find).OfType<LambdaExpression>().ToList());
        select.Group(call, [.. PartsOf(KeyOf(call, row))]);
        var group = new GroupNode(Lambdas.Apply(call, 1, row), more.Find(each => each.Parameters.Count == 1) is { } element ? Lambdas.Apply(element, row) : row);
        select.Element = more.Find(each => each.Parameters.Count == 2) is { } result ? Lambdas.Apply(result, group.Key, group) : group;
    }

    private void Join(MethodCallExpression call, Selection select)
    {
        select.RequirePlain(call);
        if (call.Arguments.Count > 5 && !IsNull(call.Arguments[5]))
        {
            throw Refusals.Of(call, "it cannot run a comparer");
        }

        var result = Lambdas.Find(call.Arguments[4]) ?? throw Refusals.Of(call);
        var partners = new PartnersNode(call.Arguments[1], Lambdas.Apply(call, 2, select.Element), Lambdas.Find(call.Arguments[3])!, result.Parameters[1].Type);
        select.Element = Lambdas.Apply(result, select.Element, call.Method.Name == "GroupJoin" ? partners : Join(call, select, partners, isOuter: call.Method.Name == "LeftJoin"));
    }

    /// <summary>Adds another query's sources, and gives its element.</summary>
    private Expression Join(MethodCallExpression call, Selection select, Expression query, bool isOuter)
    {
        var inner = Select(query);
        if (inner is not { IsPaged: false, GroupedBy: null, Order: [] } || (isOuter && (inner.From.Count > 1 || Path(inner.Element)?.Model is null)))
        {
            throw Refusals.Of(call, isOuter ? "the inner query of an outer join can only have Where" : "the inner query of a join cannot be sorted, paged or grouped");
        }

        if (!isOuter)
        {
            select.From.AddRange(inner.From);
            select.Filter(call, inner.Where);
            return inner.Element;
        }

        select.From.Add((CollectionTerm)inner.From[0] with { On = inner.Where, IsOuter = true });
        var document = Path(inner.Element)!;
        return NodeOf(document with { Presence = Op(Operator.IsValued, document.Meta(MetaField.Id).Raw) }, inner.Element.Type);
    }

    /// <summary>Adds the source of a <c>SelectMany</c>, and gives its element.</summary>
    private Expression Flatten(MethodCallExpression call, Selection select, Expression source)
    {
        var isOuter = source is MethodCallExpression { Method.Name: "DefaultIfEmpty", Object: null, Arguments.Count: 1 };
        source = isOuter ? ((MethodCallExpression)source).Arguments[0] : source;
        if (IsQuery(source))
        {
            return Join(call, select, source, isOuter);
        }

        var items = SequenceOf(source, NewAlias("item"));
        if (items.Array is null || (isOuter && (items.Filter != True || items.Element is not StoredNode)))
        {
            throw Refusals.Of(call, "DefaultIfEmpty must directly follow the array");
        }

        select.From.Add(new UnnestTerm(items.Array, items.Variable, isOuter));
        select.Filter(call, items.Filter);
        return isOuter && ((StoredNode)items.Element).Operand is var item
            ? NodeOf(item with { Absent = item.Codec.Encode(Codec.DefaultOf(items.Element.Type)), Presence = Codec.CanBeNull(items.Element.Type) ? Op(Operator.IsValued, item.Raw) : null }, items.Element.Type)
            : items.Element;
    }
}
