using System.Globalization;
using Replication.Querying;
using Replication.Typed;
using static Replication.Querying.Exprs;

namespace Replication.Linq;

/// <summary>
/// C#'s logic, which has two values, in SQL++'s, which has four. A condition here is TRUE when C#'s is true, and otherwise may be
/// FALSE, NULL or MISSING. Wherever it can, it compares a property itself, so that an index on that can serve.
/// </summary>
internal static class Logic
{
    /// <summary>Up to here, a greater number never has a lesser double.</summary>
    private const double ExactIntegers = 1L << 53;

    private static readonly long MostOffset = TimeSpan.FromHours(14).Ticks;

    public static Expr And(Expr? left, Expr right) => Join(Operator.And, [left ?? True, right]);

    public static Expr Or(Expr? left, Expr right) => Join(Operator.Or, [left ?? False, right]);

    /// <summary>One run of AND or of OR, with the constants worked out.</summary>
    public static Expr Join(Operator op, List<Expr> conditions)
    {
        var (neutral, decisive) = op == Operator.And ? (True, False) : (False, True);
        Seq<Expr> parts = [.. conditions.Where(each => each != neutral).SelectMany(each => PartsOf(op, each))];
        return parts.Contains(decisive) ? decisive : parts.Count > 1 ? new OperatorExpr(op, parts) : parts.FirstOrDefault(neutral);
    }

    /// <summary>TRUE or FALSE, and nothing else.</summary>
    public static Expr Truth(Expr condition) => IsDefinite(condition) ? condition : Op(Operator.Is, condition, True);

    public static Expr Negate(Expr condition) => condition == True ? False : condition == False ? True
        : condition is OperatorExpr { Operator: Operator.Not, Operands: [var inner] } ? inner
        : Not(Truth(condition));

    public static Expr IsNull(Operand value) => value.Model is not null || value.Raw is LiteralExpr ? Negate(IsValued(value)) : Op(Operator.IsNull, value.Absent.IsValued ? value.Raw : value.Whole);

    public static Expr IsValued(Operand value) => value.Model is not null ? value.Presence ?? True
        : value.Raw is LiteralExpr literal ? (literal.Value.IsValued ? True : False)
        : Op(Operator.IsValued, value.Loose);

    /// <param name="op">Equality or an order.</param>
    /// <param name="left">Not a literal.</param>
    /// <param name="right">If it is a literal, it is written as the left one is.</param>
    /// <param name="nullsMatch">Whether both can be null, and are then equal.</param>
    public static Expr Compare(Operator op, Operand left, Operand right, bool nullsMatch)
    {
        if (right.Raw is LiteralExpr { Value.IsValued: false })
        {
            return op == Operator.Equal && nullsMatch ? IsNull(left) : False;
        }

        var (first, second) = op == Operator.Equal && left.Codec.IsLike(right.Codec) ? (left.Identity, right.Identity) : (left.Key, right.Key);
        if (second.Raw is LiteralExpr literal)
        {
            return And(Hint(op, left, right, literal.Value), Test(op, first, literal.Value));
        }

        // As arrays, nulls are equal in a way that a join's hash table knows.
        return op == Operator.Equal && nullsMatch && !IsId(first) && !IsId(second)
            ? And(Op(Operator.Is, first.Whole, second.Whole), Op(op, new ArrayExpr([first.Whole]), new ArrayExpr([second.Whole])))
            : Op(op, first.Loose, second.Loose);
    }

    /// <summary>Whether it is one of some constants, which are written as it is.</summary>
    public static Expr In(Operand value, List<Value> constants)
    {
        var known = constants.FindAll(each => each.IsValued);
        var test = known.Count == 0 ? False : Test(Operator.In, value.Identity, Value.ArrayOf(known.Select(each => ((LiteralExpr)Operand.Literal(each, value.Codec).Identity.Raw).Value)));
        var isIndexable = value.Codec is { Spelling: Spelling.Plain } && value.Codec.Type == typeof(decimal) && known.TrueForAll(each => Math.Abs(each.Real) < ExactIntegers);
        return Or(And(isIndexable ? Test(Operator.In, value, Value.ArrayOf(known)) : null, test), known.Count < constants.Count ? IsNull(value) : False);
    }

    /// <summary>Compares with a constant. What is absent is brought in only if it would pass.</summary>
    public static Expr Test(Operator op, Operand value, Value constant) =>
        Op(op, value.Absent.IsValued && Operand.Evaluate(Op(op, new LiteralExpr(value.Absent), new LiteralExpr(constant))).IsTrue ? value.Whole : value.Raw, new LiteralExpr(constant));

    /// <summary>Whether a document, or an object within one, would be read as a type.</summary>
    public static Expr IsOfType(Operand value, Type type)
    {
        if (value.Model is { } model)
        {
            return model.Shapes.Where(shape => shape.Info.Type.IsAssignableTo(type))
                .Aggregate((Expr)False, (any, shape) => Or(any, model.TagKeys.Aggregate((Expr)True, (all, key) => And(all, Has(key, Array.Find(shape.Tags, tag => tag.Key == key))))));
        }

        return value.Codec.Type.IsAssignableTo(type) ? IsValued(value)
            : value.Codec.Shape is { PolymorphismOptions: not null } info
                ? TypeTag.Derived(info).Where(each => each.Tag is not null && each.Type.IsAssignableTo(type)).Aggregate((Expr)False, (any, each) => Or(any, Has(each.Tag!.Key, each.Tag)))
            : throw Refusals.Of($"the test for {Refusals.NameOf(type)}", $"{Refusals.NameOf(value.Codec.Type)} declares no [JsonDerivedType]");

        Expr Has(string key, TypeTag? tag) => tag is null
            ? Op(Operator.IsMissing, new MemberExpr(value.Raw, key))
            : Op(Operator.Equal, new MemberExpr(value.Loose, key), new LiteralExpr(tag.Value.IsNumber ? Value.ParseNumber(tag.Value.Json.Span) : Value.OfJson(tag.Value.Json)));
    }

    private static bool IsId(Operand value) => value is { Raw: MemberExpr { Target: MetaExpr }, Absent.IsMissing: true };

    private static bool IsDefinite(Expr condition) => condition == True || condition == False
        || condition is OperatorExpr { Operator: Operator.Is or Operator.Not or Operator.IsValued or Operator.IsMissing };

    private static Seq<Expr> PartsOf(Operator op, Expr expr) => expr is OperatorExpr run && run.Operator == op ? run.Operands : [expr];

    /// <summary>Where the exact test is of a function of the property, a looser one of the property itself, for an index's sake.</summary>
    private static Expr? Hint(Operator op, Operand left, Operand right, Value key)
    {
        var (isLow, isHigh, type) = (op is not (Operator.Less or Operator.LessOrEqual), op is not (Operator.Greater or Operator.GreaterOrEqual), left.Codec.Type);
        var constant = ((LiteralExpr)right.Raw).Value;
        if (op == Operator.Equal && left.Raw is CallExpr { Name: "CLR_LOWER" } lower && !constant.Text.AsSpan().ContainsAny("σςİ\u0307"))
        {
            // SQL++'s LOWER differs from .NET's only in those.
            return Test(op, left with { Raw = Call("LOWER", lower.Operands) }, constant);
        }

        if (left.Codec.Spelling != Spelling.Plain || left.Raw is not (MemberExpr or NameExpr))
        {
            return null;
        }

        if (type == typeof(decimal) && Math.Abs(constant.Real) < ExactIntegers)
        {
            return Test(!isHigh ? Operator.GreaterOrEqual : !isLow ? Operator.LessOrEqual : op, left, constant);
        }

        // A date's text starts with its day, on a clock that is within 14 hours of UTC.
        var margin = type == typeof(DateTimeOffset) ? MostOffset : 0;
        return type == typeof(DateTime) || type == typeof(DateTimeOffset)
            ? And(isLow ? Day(Operator.GreaterOrEqual, key.Integer - margin) : True, isHigh ? Day(Operator.Less, key.Integer + margin + TimeSpan.TicksPerDay) : True)
            : null;

        Expr Day(Operator bound, long ticks) =>
            ticks < 0 || ticks > DateTime.MaxValue.Ticks ? True : Test(bound, left, Value.Of(new DateTime(ticks).ToString("yyyy-MM-dd", CultureInfo.InvariantCulture)));
    }
}
