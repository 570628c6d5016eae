namespace Replication.Querying;

/// <summary>Functions of arrays, and distances between arrays of numbers.</summary>
internal static class ArrayFunctions
{
    public static QueryFunction? Find(string name) => name switch
    {
        "ARRAY_OF" => new(0, int.MaxValue, call => ArrayOf(call.Arguments)),
        "ARRAY_LENGTH" => OfArray(array => Value.Of(array.Items.Count())),
        "ARRAY_IFNULL" => OfArray(array => array.Items.ToList().FirstOrDefault(item => item.IsValued, Value.Null)),
        "ARRAY_CONTAINS" => new(2, 2, call => call.Strict((_, values) => Operators.Contains(values[0], values[1], call.Expr.Collation))) { Compares = true },
        "ARRAY_COUNT" or "ARRAY_SUM" or "ARRAY_AVG" => Folding(name["ARRAY_".Length..]),
        "ARRAY_MIN" or "ARRAY_MAX" => Folding(name["ARRAY_".Length..]) with { Compares = true },
        "EUCLIDEAN_DISTANCE" => QueryFunction.Of(2, 3, values => Euclidean(values, values.Length < 3 ? 1 : values[2].IsNumber ? values[2].Real : double.NaN)),
        "SQUARED_EUCLIDEAN_DISTANCE" => QueryFunction.Of(2, 2, values => Euclidean(values, 2)),
        "COSINE_DISTANCE" => QueryFunction.Of(2, 2, values =>
            Value.Of(1 - (Sum(values, (x, y) => x * y) / Math.Sqrt(Sum(values, (x, _) => x * x) * Sum(values, (_, y) => y * y))))),
        _ => null,
    };

    public static Evaluator ArrayOf(Evaluator[] items) => context => Value.ArrayOf(items.Select(item => item(context)));

    private static QueryFunction OfArray(Func<Value, Value> apply) => QueryFunction.Of(value => value.Kind == ValueKind.Array ? apply(value) : Value.Null);

    private static QueryFunction Folding(string aggregate) => new(1, 1, call => OfArray(array =>
    {
        var total = Aggregate.Begin(aggregate, call.Expr.Collation);
        foreach (var item in array.Items)
        {
            total.Add(item);
        }

        // Unlike the aggregate, the sum of an array with no numbers is zero.
        return aggregate == "SUM" && !total.Result.IsValued ? Value.Of(0) : total.Result;
    }).Compile(call));

    private static Value Euclidean(Value[] values, double power) => Value.Of(Sum(values, (x, y) => (x - y) * (x - y)) is var squared && power == 2 ? squared
        : double.IsNaN(squared) ? squared
        : Math.Pow(Math.Sqrt(squared), power));

    /// <summary>Not a number, unless the first two values are arrays of equally many numbers.</summary>
    private static double Sum(Value[] values, Func<double, double, double> term)
    {
        var (sum, others) = (0.0, values[1].Items);
        foreach (var item in values[0].Items)
        {
            sum += others.MoveNext() && item.IsNumber && others.Current.IsNumber ? term(item.Real, others.Current.Real) : double.NaN;
        }

        return values[0].Kind == ValueKind.Array && values[1].Kind == ValueKind.Array && !others.Skip() ? sum : double.NaN;
    }
}
