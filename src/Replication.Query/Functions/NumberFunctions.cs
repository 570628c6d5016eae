namespace Replication.Querying;

/// <summary>Functions of numbers. A result that is not finite is NULL.</summary>
internal static class NumberFunctions
{
    public static QueryFunction? Find(string name) => name switch
    {
        "ABS" => OfNumber(number => number.Kind == ValueKind.Integer ? Value.Of(Int128.Abs(number.Integer)) : Value.Of(Math.Abs(number.Real))),
        "SIGN" => OfNumber(number => Value.Of(Math.Sign(number.Real))),
        "CEIL" => Rounding(1, MidpointRounding.ToPositiveInfinity),
        "FLOOR" => Rounding(1, MidpointRounding.ToNegativeInfinity),
        "ROUND" => Rounding(2, MidpointRounding.AwayFromZero),
        "ROUND_EVEN" => Rounding(2, MidpointRounding.ToEven),
        "TRUNC" => Rounding(2, MidpointRounding.ToZero),
        "ACOS" => OfReal(Math.Acos),
        "ASIN" => OfReal(Math.Asin),
        "ATAN" => OfReal(Math.Atan),
        "COS" => OfReal(Math.Cos),
        "SIN" => OfReal(Math.Sin),
        "TAN" => OfReal(Math.Tan),
        "DEGREES" => OfReal(double.RadiansToDegrees),
        "RADIANS" => OfReal(double.DegreesToRadians),
        "EXP" => OfReal(Math.Exp),
        "LN" => OfReal(Math.Log),
        "LOG" => OfReal(Math.Log10),
        "SQRT" => OfReal(Math.Sqrt),
        "E" => QueryFunction.Of(0, 0, _ => Value.Of(Math.E)),
        "PI" => QueryFunction.Of(0, 0, _ => Value.Of(Math.PI)),
        "ATAN2" => OfNumbers(2, 2, values => Value.Of(Math.Atan2(values[0].Real, values[1].Real))),
        "POWER" => OfNumbers(2, 2, values => Value.Of(Math.Pow(values[0].Real, values[1].Real))),
        "DIV" => OfNumbers(2, 2, values => Value.Of(values[0].Real / values[1].Real)),
        "IDIV" => OfNumbers(2, 2, values => Round(Operators.Arithmetic(Operator.Divide, Whole(values[0]), Whole(values[1])), 0, MidpointRounding.ToZero)),
        _ => null,
    };

    private static QueryFunction OfNumber(Func<Value, Value> apply) => QueryFunction.Of(value => value.IsNumber ? apply(value) : Value.Null);

    private static QueryFunction OfReal(Func<double, double> apply) => OfNumber(number => Value.Of(apply(number.Real)));

    private static QueryFunction OfNumbers(int least, int most, Func<Value[], Value> apply) =>
        QueryFunction.Of(least, most, values => Array.TrueForAll(values, value => value.IsNumber) ? apply(values) : Value.Null);

    private static QueryFunction Rounding(int most, MidpointRounding mode) => OfNumbers(1, most, values => Round(values[0], values.Length > 1 ? values[1].Integer : 0, mode));

    private static Value Whole(Value number) => Math.Abs(number.Real) < long.MaxValue ? Value.Of(number.Integer) : number;

    private static Value Round(Value number, long digits, MidpointRounding mode)
    {
        if (!number.IsNumber || (number.Kind == ValueKind.Integer && digits >= 0))
        {
            return number;
        }

        var scale = Math.Pow(10, Math.Min(Math.Abs((double)digits), 308));
        if (number.Kind == ValueKind.Integer && scale < 1e20)
        {
            return Value.Of((Int128)(Math.Round(number.Integer / (decimal)scale, mode) * (decimal)scale));
        }

        // A number so large that scaling overflows has no digits at that place.
        return digits < 0 ? Value.Of(Math.Round(number.Real / scale, mode) * scale)
            : double.IsFinite(number.Real * scale) ? Value.Of(Math.Round(number.Real * scale, mode) / scale)
            : number;
    }
}
