using System.Linq.Expressions;
using System.Text.Json.Serialization.Metadata;
using Replication.Querying;
using static Replication.Querying.Exprs;

namespace Replication.Linq;

/// <summary>Finds what a property or a method of .NET's becomes.</summary>
internal sealed partial class Translator
{
    /// <summary>Whether only the database can work it out.</summary>
    public static bool IsFullText(MethodCallExpression call) => call.Method.DeclaringType == typeof(FullText);

    /// <summary>An app's own method may have a well-known name and do anything.</summary>
    private static bool IsOfFramework(MethodCallExpression call) => call.Method.DeclaringType!.Namespace is nameof(System) or ['S', 'y', 's', 't', 'e', 'm', '.', ..];

    private static bool IsDate(Type? type) => type == typeof(DateTime) || type == typeof(DateTimeOffset) || type == typeof(DateOnly);

    private static bool IsSpan(Type? type) => type == typeof(TimeSpan) || type == typeof(TimeOnly);

    /// <summary>The value as a function takes it.</summary>
    private Expr Argument(Expression node) => Translate(node).Plain.Loose;

    private Operand Member(MemberExpression member)
    {
        var (owner, name) = (member.Expression!, member.Member.Name);
        return owner.Type switch
        {
            var type when type == typeof(string) => Operand.Computed(Call("CLR_LENGTH", Argument(owner)), member.Type),
            var type when IsDate(type) => DatePart(member, name, owner),
            var type when IsSpan(type) => SpanPart(member, name, owner),
            var type when Codec.Bare(type) != type => Translate(owner),
            var type when name is "Count" or "Length" && Codec.ItemTypeOf(type) is not null => Aggregate(member, "Count", owner),
            _ when Path(owner) is not null => throw Refusals.Of(member, "the serializer does not read it from the document"),
            _ when owner is NewExpression or MemberInitExpression => throw Refusals.Of(member, "its value is not one that the object was plainly given"),
            _ => Translate(owner) is var value && ObjectLayout.Of(value.Codec)?.Find(member.Member) is { } property ? value.Member(property) : throw Refusals.Of(member),
        };
    }

    private Operand Method(MethodCallExpression call)
    {
        var type = call.Method.DeclaringType!;
        return call switch
        {
            _ when IsFullText(call) => Operand.Computed(Search(call), call.Type) with { Absent = Value.Missing },
            _ when IsVectorSearch(call) => VectorDistance(call),
            { Method.Name: "CompareTo" or "Compare" or "CompareOrdinal" } when Order(call, Operator.Less) is { } less =>
                Operand.Computed(new CaseExpr(false, [less, Of(-1), Order(call, Operator.Greater)!, Of(1), Of(0)]), typeof(int)),
            { Method.Name: "ToString", Object: { } value, Arguments: [] } => Text(call, value),
            { Method.Name: "GetValueOrDefault", Object: { } value } when Codec.Bare(value.Type) != value.Type =>
                Coalesce(call, value, call.Arguments is [var given] ? given : Expression.Default(call.Type)),
            _ when type == typeof(string) => StringMethod(call),
            _ when IsDate(type) => DateMethod(call),
            _ when type == typeof(Math) || type == typeof(MathF) || Codec.IsNumber(type) => MathMethod(call),
            { Method.Name: "get_Item", Object: { } owner, Arguments: [var key] } => Element(call, owner, key),
            _ when type == typeof(Enumerable) => SequenceMethod(call),
            _ => throw Refusals.Of(call, type == typeof(Queryable) ? "within a query, another can only be used with Any, All or Contains" : null),
        };
    }

    /// <summary>The methods that are conditions.</summary>
    private Expr? Test(MethodCallExpression call) => call switch
    {
        _ when IsFullText(call) => Search(call),
        _ when !IsOfFramework(call) => null,
        _ when call.Method.DeclaringType == typeof(string) && call.Method.Name != "Equals" => StringTest(call),
        { Method.Name: "Equals" } => EqualsTest(call),
        { Method.Name: "IsMatch" } when call.Method.DeclaringType == typeof(System.Text.RegularExpressions.Regex) => PatternTest(call),
        { Method.Name: "HasFlag", Object: { } flags, Arguments: [var wanted] } when call.Method.DeclaringType == typeof(Enum) && Argument(Unboxed(wanted)) is var bits =>
            Op(Operator.Equal, Call("CLR_AND", Argument(Unboxed(flags)), bits), bits),
        { Method.Name: "ContainsKey", Object: { } owner, Arguments: [var key] } =>
            _locals.IsLocal(owner) ? InList(call, _locals.ValueOf(owner), key, null) : Not(Op(Operator.IsMissing, Element(call, owner, key).Raw)),
        { Method.Name: "Any" or "All" or "Contains" or "Exists" or "TrueForAll" } => SequenceTest(call),
        _ => null,
    };

    private static Expression Unboxed(Expression node) => node is UnaryExpression { NodeType: ExpressionType.Convert, Type.IsValueType: false } cast ? cast.Operand : node;

    private Expr EqualsTest(MethodCallExpression call) => (Expression[])[.. call.Object is null ? [] : new[] { call.Object }, .. call.Arguments] switch
    {
        [var left, var right] when Codec.Bare(Unboxed(left).Type) == Codec.Bare(Unboxed(right).Type) || IsNull(right) => Equal(Unboxed(left), Unboxed(right)),
        [var left, var right, var rules] when left.Type == typeof(string) => Equal(Folded(left, call, rules), Folded(right, call, rules)),
        _ => throw Refusals.Of(call),
    };

    /// <summary>Compares the result of <c>Compare</c> or <c>CompareTo</c> with zero. Those put null first.</summary>
    private Expr? Order(MethodCallExpression call, Operator op)
    {
        Expression[] all = [.. call.Object is null ? [] : new[] { call.Object }, .. call.Arguments];
        if (!IsOfFramework(call) || call.Method.Name is not ("CompareTo" or "Compare" or "CompareOrdinal")
            || all.Length is < 2 or > 3 || !Codec.IsScalar(Unboxed(all[0]).Type) || Unboxed(all[0]).Type != Unboxed(all[1]).Type)
        {
            return null;
        }

        var (left, right) = all.Length == 3 ? (Folded(all[0], call, all[2]), Folded(all[1], call, all[2])) : (Unboxed(all[0]), Unboxed(all[1]));
        if (op == Operator.Equal || !Codec.CanBeNull(left.Type))
        {
            return Compare(op, left, right);
        }

        // The target of CompareTo is not null, or C# would throw.
        var (low, high) = op is Operator.Less or Operator.LessOrEqual ? (left, right) : (right, left);
        var isFirst = call.Object is not null && low == left ? False : Logic.IsNull(Translate(low));
        return Logic.Or(Compare(op, left, right), op is Operator.Less or Operator.Greater ? Logic.And(isFirst, Logic.IsValued(Translate(high))) : isFirst);
    }

    /// <summary>An item of an array, or a value of a dictionary whose keys are strings.</summary>
    private Operand Element(Expression node, Expression owner, Expression key)
    {
        var container = Translate(owner);
        var isDictionary = container.Codec.Shape is { Kind: JsonTypeInfoKind.Dictionary, Options.DictionaryKeyPolicy: null } && key.Type == typeof(string);
        var codec = (isDictionary ? container.Codec.Within(container.Codec.Shape!.ElementType!) : key.Type == typeof(int) ? container.Codec.Item : null) ?? throw Refusals.Of(node);
        var index = Argument(key);
        return new Operand(index is LiteralExpr { Value.IsString: true } name ? new MemberExpr(ItemsOf(container), name.Value.Text) : new ElementExpr(ItemsOf(container), index), codec);
    }

    private IndexCallExpr Search(MethodCallExpression call) =>
        Path(call.Arguments[0]) is { Model: not null, Raw: NameExpr source } && _locals.IsLocal(call.Arguments[1]) && _locals.ValueOf(call.Arguments[1]) is string index
            ? new IndexCallExpr(call.Method.Name.ToUpperInvariant(), source.Name, index, [.. call.Arguments.Skip(2).Select(Argument)])
            : throw Refusals.Of(call, "it takes a document, and the name of an index that depends on none");
}
