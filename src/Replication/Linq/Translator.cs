using System.Linq.Expressions;
using System.Text.Json.Serialization.Metadata;
using Replication.Querying;
using static Replication.Querying.Exprs;

namespace Replication.Linq;

/// <summary>Turns the expressions of one LINQ query into the syntax tree. This part has properties, conditions and conversions.</summary>
internal sealed partial class Translator
{
    private readonly Locals _locals = new();
    private int _steps;

    public Operand Translate(Expression node)
    {
        BoundedVisitor.Step(ref _steps);
        return _locals.IsLocal(node) ? Constant(node, Codec.Of(node.Type)) : Path(node) ?? node switch
        {
            _ when Test(node) is { } condition => Boolean(condition),
            UnaryExpression { NodeType: ExpressionType.Convert or ExpressionType.ConvertChecked } cast => Convert(cast, Translate(cast.Operand)),
            UnaryExpression { NodeType: ExpressionType.ArrayLength } length => Aggregate(node, "Count", length.Operand),
            UnaryExpression unary => Arithmetic(unary),
            BinaryExpression { NodeType: ExpressionType.ArrayIndex } item => Element(node, item.Left, item.Right),
            BinaryExpression { NodeType: ExpressionType.Coalesce, Conversion: null } either => Coalesce(node, either.Left, either.Right),
            BinaryExpression binary => Arithmetic(binary),
            ConditionalExpression choice => Choose(choice),
            MemberExpression member => Member(member),
            MethodCallExpression call => Method(call),
            _ => throw Refusals.Of(node),
        };
    }

    /// <summary>See <see cref="Logic"/> for what a condition gives.</summary>
    public Expr Condition(Expression node)
    {
        BoundedVisitor.Step(ref _steps);
        return _locals.IsLocal(node) ? (_locals.ValueOf(node) is true ? True : False) : Test(node) ?? Compare(Operator.Equal, node, Expression.Constant(true));
    }

    /// <summary>The document, item or stored property that a node is, if it is one.</summary>
    public Operand? Path(Expression node)
    {
        BoundedVisitor.Step(ref _steps);
        switch (node)
        {
            case StoredNode stored:
                return stored.Operand;
            case MethodCallExpression call when IsPrediction(call):
                return Predict(call);
            case MemberExpression { Expression: { } inner } member when Path(inner) is { } owner:
                return member.Member.Name == "Value" && Codec.Bare(inner.Type) != inner.Type ? owner
                    : ObjectLayout.Of(owner.Codec)?.Find(member.Member) is { } property ? owner.Member(property)
                    : null;
            case UnaryExpression { NodeType: ExpressionType.Convert or ExpressionType.TypeAs, Method: null } cast when Path(cast.Operand) is { } value:
                return value.Codec.Type.IsAssignableTo(Codec.Bare(cast.Type)) ? value
                    : !value.Codec.Type.IsValueType && value.Codec.Shape is { Kind: JsonTypeInfoKind.Object } && value.Codec.Within(cast.Type) is { } derived
                        ? Narrow(value, derived, cast.NodeType == ExpressionType.TypeAs)
                    : null;
            default:
                return null;
        }
    }

    /// <summary>The values by which two objects are equal: its own, or those of its parts. Constants are left out.</summary>
    public IEnumerable<Operand> PartsOf(Expression node) =>
        _locals.IsLocal(node) ? [] : Lambdas.PartsOf(node) is { } parts ? [.. parts.SelectMany(PartsOf)] : [Translate(node)];

    /// <summary>C#'s <c>==</c>, which for a join's keys does not hold between nulls.</summary>
    public Expr Equal(Expression left, Expression right, bool nullsMatch = true) => (Lambdas.PartsOf(left), Lambdas.PartsOf(right)) switch
    {
        ({ } these, { } those) when these.Count == those.Count && left.Type == right.Type => these.Select((part, i) => Equal(part, those[i])).Aggregate((Expr)True, Logic.And),
        _ => Compare(Operator.Equal, left, right, nullsMatch),
    };

    private static Operand Boolean(Expr condition) => Operand.Computed(Logic.Truth(condition), typeof(bool)) with { Absent = Value.Missing };

    private static Operand Narrow(Operand value, Codec derived, bool isTested)
    {
        var test = isTested ? Logic.And(value.Presence, Logic.IsOfType(value, derived.Type)) : value.Presence;
        return value with { Codec = derived, Presence = test, Raw = isTested && value.Model is null ? new CaseExpr(false, [test!, value.Raw, Null]) : value.Raw };
    }

    private static Operator? ComparisonOf(ExpressionType type) => type switch
    {
        ExpressionType.LessThan => Operator.Less,
        ExpressionType.LessThanOrEqual => Operator.LessOrEqual,
        ExpressionType.GreaterThan => Operator.Greater,
        ExpressionType.GreaterThanOrEqual => Operator.GreaterOrEqual,
        ExpressionType.Equal or ExpressionType.NotEqual => Operator.Equal,
        _ => null,
    };

    private static Operator Mirror(Operator op) => op switch
    {
        Operator.Less => Operator.Greater,
        Operator.LessOrEqual => Operator.GreaterOrEqual,
        Operator.Greater => Operator.Less,
        Operator.GreaterOrEqual => Operator.LessOrEqual,
        _ => op,
    };

    /// <summary>C# compares enums and characters as integers, and may box for <c>Equals</c>. They are not stored so.</summary>
    private static Expression Unconverted(Expression node) =>
        node is UnaryExpression { NodeType: ExpressionType.Convert or ExpressionType.ConvertChecked } cast && Codec.Bare(cast.Operand.Type) is var type
        && (cast.Type == typeof(object) || ((type.IsEnum || type == typeof(char)) && Codec.IsInteger(Codec.Bare(cast.Type)))) ? Unconverted(cast.Operand) : node;

    private Operand Constant(Expression node, Codec codec) => Operand.Literal(codec.Encode(_locals.ValueOf(node)), codec);

    private Expr? Test(Expression node) => node.Type != typeof(bool) ? null : node switch
    {
        BinaryExpression { NodeType: ExpressionType.AndAlso or ExpressionType.And } both => Run(both, Operator.And),
        BinaryExpression { NodeType: ExpressionType.OrElse or ExpressionType.Or } either => Run(either, Operator.Or),
        BinaryExpression { NodeType: ExpressionType.ExclusiveOr } odd => Logic.Negate(Equal(odd.Left, odd.Right)),
        BinaryExpression { NodeType: ExpressionType.NotEqual } unequal => Unequal(unequal),
        BinaryExpression binary when ComparisonOf(binary.NodeType) is { } op => op == Operator.Equal ? Equal(binary.Left, binary.Right) : Compare(op, binary.Left, binary.Right),
        UnaryExpression { NodeType: ExpressionType.Not } not => Path(not.Operand) is null ? Logic.Negate(Condition(not.Operand)) : Equal(not.Operand, Expression.Constant(false)),
        TypeBinaryExpression { NodeType: ExpressionType.TypeIs } test when Translate(test.Expression) is var value => Logic.And(value.Presence, Logic.IsOfType(value, test.TypeOperand)),
        MemberExpression { Member.Name: "HasValue", Expression: { } inner } when Codec.Bare(inner.Type) != inner.Type => Logic.IsValued(Translate(inner)),
        MethodCallExpression call => Test(call),
        _ => null,
    };

    /// <summary>Goes through a run of one operator without recursing, and stops where C# would, as a later constant may fail.</summary>
    private Expr Run(BinaryExpression run, Operator op)
    {
        var (waiting, parts) = (new Stack<Expression>([run]), new List<Expr>());
        while (parts.LastOrDefault() != (op == Operator.And ? False : True) && waiting.TryPop(out var next))
        {
            BoundedVisitor.Step(ref _steps);
            if (next is BinaryExpression inner && inner.NodeType == run.NodeType)
            {
                waiting.Push(inner.Right);
                waiting.Push(inner.Left);
            }
            else
            {
                parts.Add(Condition(next));
            }
        }

        return Logic.Join(op, parts);
    }

    private Expr Unequal(BinaryExpression node) =>
        IsNull(node.Right) ? Logic.IsValued(Translate(node.Left)) : IsNull(node.Left) ? Logic.IsValued(Translate(node.Right)) : Logic.Negate(Equal(node.Left, node.Right));

    private bool IsNull(Expression node) => _locals.IsLocal(node) && _locals.ValueOf(node) is null;

    private Expr Compare(Operator op, Expression left, Expression right, bool nullsMatch = true)
    {
        if (_locals.IsLocal(left))
        {
            return !_locals.IsLocal(right) ? Compare(Mirror(op), right, left, nullsMatch)
                : op == Operator.Equal ? (Equals(_locals.ValueOf(left), _locals.ValueOf(right)) && (nullsMatch || !IsNull(left)) ? True : False)
                : Op(op, Translate(left).Key.Raw, Translate(right).Key.Raw);
        }

        if (!_locals.IsLocal(right))
        {
            var isAlike = Codec.Bare(Unconverted(left).Type) == Codec.Bare(Unconverted(right).Type);
            var (first, second) = isAlike ? (Translate(Unconverted(left)), Translate(Unconverted(right))) : (Translate(left), Translate(right));
            return Logic.Compare(op, first, second, nullsMatch && Codec.CanBeNull(left.Type) && Codec.CanBeNull(right.Type));
        }

        var constant = _locals.ValueOf(right);
        if (constant is 0 && left is MethodCallExpression call && Order(call, op) is { } order)
        {
            return order;
        }

        var value = Translate(Unconverted(left));
        constant = constant is null or Enum or char ? constant
            : value.Codec.Type.IsEnum ? Enum.ToObject(value.Codec.Type, constant)
            : value.Codec.Type == typeof(char) ? (constant is int code and >= 0 and <= char.MaxValue ? (char)code : throw Refusals.Of(left))
            : constant;
        return constant is not null && value.Codec.Spelling != Spelling.Opaque && !Codec.IsScalar(value.Codec.Type)
            ? throw Refusals.Of($"the comparison of a whole {Refusals.NameOf(value.Codec.Type)}", "compare its properties")
            : Logic.Compare(op, value, Operand.Literal(value.Codec.Encode(constant), value.Codec), nullsMatch);
    }

    private Operand Choose(ConditionalExpression choice)
    {
        var test = Condition(choice.Test);
        if (test is LiteralExpr)
        {
            return Translate(test == True ? choice.IfTrue : choice.IfFalse);
        }

        var (first, second) = Alike(choice, choice.IfTrue, choice.IfFalse);
        return new Operand(new CaseExpr(false, [test, first.Whole, second.Whole]), first.Codec);
    }

    private Operand Coalesce(Expression node, Expression left, Expression right)
    {
        if (_locals.IsLocal(left))
        {
            return Translate(IsNull(left) ? right : left);
        }

        var (first, second) = Alike(node, left, right);
        return new Operand(Call("IFMISSINGORNULL", first.Loose, second.Whole), first.Codec);
    }

    /// <summary>Two values of one type, written in one way.</summary>
    private (Operand First, Operand Second) Alike(Expression node, Expression left, Expression right)
    {
        var (first, second) = (_locals.IsLocal(left) ? null : Translate(left), _locals.IsLocal(right) ? null : Translate(right));
        var codec = (first ?? second)?.Codec ?? Codec.Of(node.Type);
        (first, second) = (first ?? Constant(left, codec), second ?? Constant(right, codec));
        return first.Model is not null || second.Model is not null ? throw Refusals.Of("a choice between documents", "choose between their properties")
            : first.Codec.IsLike(second.Codec) ? (first, second)
            : (first.Plain, second.Plain);
    }

    private static Operand Convert(UnaryExpression cast, Operand value)
    {
        var (from, to) = (value.Codec.Type, Codec.Bare(cast.Type));
        if (from.IsAssignableTo(to))
        {
            return value;
        }

        var isFraction = Codec.IsNumber(from) && !Codec.IsInteger(from);
        return (Codec.IsInteger(from) && to != typeof(float) && (Codec.IsInteger(to) || Codec.IsNumber(to))) || (from == typeof(DateTime) && to == typeof(DateTimeOffset))
                ? value.Plain with { Codec = Codec.Of(to) }
            : (isFraction || Codec.IsInteger(from)) && (Codec.IsInteger(to) || Codec.IsNumber(to))
                ? value.Plain.Map(raw => Call("CLR_MATH", Of(isFraction ? from.Name : nameof(Decimal)), Of("To" + (Codec.IsInteger(to) ? nameof(Int64) : to.Name)), raw), to)
            : throw Refusals.Of(cast);
    }
}
