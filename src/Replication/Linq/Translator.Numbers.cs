using System.Linq.Expressions;
using Replication.Querying;
using static Replication.Querying.Exprs;

namespace Replication.Linq;

/// <summary>Arithmetic, on numbers and on dates. Integers and doubles use SQL++'s own, which decimals and floats cannot.</summary>
internal sealed partial class Translator
{
    private static bool HasOwnArithmetic(Type type) => type == typeof(decimal) || type == typeof(float);

    private static CallExpr Clr(Type type, string operation, params Seq<Expr> operands) => Call("CLR_MATH", [Of(type.Name), Of(operation), .. operands]);

    private static Expr Widened(Expr number, Type type) => type == typeof(float) ? Clr(type, "ToDouble", number) : number;

    private static Expr Narrowed(Expr number, Type type) => type == typeof(float) ? Clr(typeof(double), "ToSingle", number) : number;

    private Operand Arithmetic(UnaryExpression node)
    {
        var type = Codec.Bare(node.Type);
        return Operand.Computed(
            node.NodeType switch
            {
                ExpressionType.UnaryPlus when Codec.IsNumber(type) => Argument(node.Operand),
                ExpressionType.Negate or ExpressionType.NegateChecked when Codec.IsNumber(type) =>
                    HasOwnArithmetic(type) ? Clr(type, "Negate", Argument(node.Operand)) : Op(Operator.Negate, Argument(node.Operand)),
                ExpressionType.Not when type == typeof(bool) => Not(Argument(node.Operand)),
                ExpressionType.Not or ExpressionType.OnesComplement when type == typeof(int) || type == typeof(long) => Call("CLR_XOR", Argument(node.Operand), Of(-1)),
                _ => throw Refusals.Of(node),
            },
            type);
    }

    private Operand Arithmetic(BinaryExpression node)
    {
        var type = Codec.Bare(node.Type);
        var name = node.NodeType.ToString().Replace("Checked", "", StringComparison.Ordinal);
        if (type == typeof(string) && name == "Add")
        {
            return Concat(node, [node.Left, node.Right]);
        }

        if ((IsDate(type) || type == typeof(TimeSpan)) && name is "Add" or "Subtract")
        {
            return AddTimes(node, node.Left, node.Right, name == "Add" ? Operator.Add : Operator.Subtract);
        }

        return Operand.Computed(
            name switch
            {
                "And" or "Or" or "ExclusiveOr" when Codec.IsInteger(type) => Call(name == "And" ? "CLR_AND" : name == "Or" ? "CLR_OR" : "CLR_XOR", Argument(node.Left), Argument(node.Right)),
                "Add" or "Subtract" or "Multiply" or "Divide" or "Modulo" when Codec.IsNumber(type) && (Seq<Expr>)[Argument(node.Left), Argument(node.Right)] is var both =>
                    HasOwnArithmetic(type) ? Clr(type, name, both)

                    // The operator goes by the values, and a whole double is stored as an integer.
                    : name == "Divide" ? Call(type == typeof(double) ? "DIV" : "IDIV", both)
                    : Op(Enum.Parse<Operator>(name), both),
                _ => throw Refusals.Of(node),
            },
            type);
    }

    private Operand MathMethod(MethodCallExpression call)
    {
        var (name, arguments, type) = (call.Method.Name, call.Arguments, call.Type);
        if (!call.Method.IsStatic || arguments.Count == 0 || !Codec.IsNumber(arguments[0].Type))
        {
            throw Refusals.Of(call);
        }

        var (number, isDouble) = (Argument(arguments[0]), type == typeof(double));
        return Operand.Computed(
            name switch
            {
                "Abs" when !HasOwnArithmetic(type) => Call("ABS", number),
                "Abs" or "Floor" or "Ceiling" or "Truncate" => Clr(type, name, number),
                "Round" => Clr(type, name, number, Optional(typeof(int)), Optional(typeof(MidpointRounding))),
                "Sign" => Call("SIGN", number),
                "Min" or "Max" => Pick(number, Argument(arguments[1]), name == "Min" ? Operator.LessOrEqual : Operator.GreaterOrEqual),
                "Clamp" => Pick(Pick(number, Argument(arguments[1]), Operator.GreaterOrEqual), Argument(arguments[2]), Operator.LessOrEqual),
                "Sqrt" or "Exp" or "Sin" or "Cos" or "Tan" or "Asin" or "Acos" or "Atan" or "Atan2" when isDouble => Call(name.ToUpperInvariant(), [.. arguments.Select(Argument)]),
                "Pow" when isDouble => Call("POWER", number, Argument(arguments[1])),
                "Log10" when isDouble => Call("LOG", number),
                "Log" when isDouble => arguments.Count == 1 ? Call("LN", number) : Call("DIV", Call("LN", number), Call("LN", Argument(arguments[1]))),
                _ => throw Refusals.Of(call),
            },
            type);

        // Both the digits and the mode are zero by default.
        Expr Optional(Type wanted) => arguments.Skip(1).FirstOrDefault(each => each.Type == wanted) is { } given ? Argument(given) : Of(0);

        Expr Pick(Expr first, Expr second, Operator op) => new CaseExpr(false, [Op(op, Operand.Computed(first, type).Key.Raw, Operand.Computed(second, type).Key.Raw), first, second]);
    }

    private Operand DatePart(Expression node, string name, Expression date) =>
        name is "Year" or "Month" or "Day" or "Hour" or "Minute" or "Second" or "Millisecond" or "DayOfWeek" or "DayOfYear" or "DayNumber" or "Ticks" or "UtcTicks"
            or "ToUnixTimeSeconds" or "ToUnixTimeMilliseconds" or "TimeOfDay" or "Offset" or "Date" or "DateTime" or "UtcDateTime" or "DateOnly"
            ? Translate(date).Plain.Map(raw => Call("CLR_DATE", raw, Of(name)), node.Type)
            : throw Refusals.Of(node);

    private Operand DateMethod(MethodCallExpression call)
    {
        switch (call)
        {
            case { Method.Name: "FromDateTime", Arguments: [var date] }:
                return DatePart(call, "DateOnly", date);
            case { Method.Name: "Add" or "Subtract", Object: { } date, Arguments: [var other] }:
                return AddTimes(call, date, other, call.Method.Name == "Add" ? Operator.Add : Operator.Subtract);
            case { Method.Name: "AddYears" or "AddMonths" or "AddDays" or "AddHours" or "AddMinutes" or "AddSeconds" or "AddMilliseconds" or "AddTicks", Object: { } date, Arguments: [var amount] }:
                var sum = Call("CLR_DATE", Argument(date), Of(call.Method.Name), Argument(amount));
                return Operand.Computed(call.Type == typeof(DateOnly) ? Call("CLR_DATE", sum, Of("DateOnly")) : sum, call.Type);
            default:
                return call is { Object: { } owner, Arguments: [] } ? DatePart(call, call.Method.Name, owner) : throw Refusals.Of(call);
        }
    }

    private Operand AddTimes(Expression node, Expression left, Expression right, Operator op)
    {
        if (Codec.Bare(left.Type) == typeof(TimeOnly))
        {
            throw Refusals.Of(node);
        }

        var ticks = Translate(right).Key.Loose;
        return Operand.Computed(
            Codec.Bare(node.Type) == typeof(TimeSpan)
                ? Call("CLR_SPAN", Op(op, Translate(left).Key.Loose, ticks))
                : Call("CLR_DATE", Argument(left), Of("AddTicks"), op == Operator.Add ? ticks : Op(Operator.Negate, ticks)),
            node.Type);
    }

    private Operand SpanPart(MemberExpression node, string name, Expression span)
    {
        var (unit, per) = name.Replace("Total", "", StringComparison.Ordinal).TrimEnd('s') switch
        {
            "Tick" => (1, 0),
            "Day" => (TimeSpan.TicksPerDay, 0),
            "Hour" => (TimeSpan.TicksPerHour, 24),
            "Minute" => (TimeSpan.TicksPerMinute, 60),
            "Second" => (TimeSpan.TicksPerSecond, 60),
            "Millisecond" => (TimeSpan.TicksPerMillisecond, 1000),
            _ => throw Refusals.Of(node),
        };
        var ticks = Call("CLR_SPAN", Argument(span));
        var whole = Op(Operator.Divide, ticks, Of(unit));
        return Operand.Computed(node.Type == typeof(double) ? Call("DIV", ticks, Of(unit)) : per == 0 ? whole : Op(Operator.Modulo, whole, Of(per)), node.Type);
    }
}
