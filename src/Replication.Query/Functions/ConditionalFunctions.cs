namespace Replication.Querying;

/// <summary>Functions that choose among their arguments.</summary>
internal static class ConditionalFunctions
{
    public static QueryFunction? Find(string name) => name switch
    {
        "IFMISSING" => First(value => !value.IsMissing),
        "IFNULL" => First(value => value.Kind != ValueKind.Null),
        "IFMISSINGORNULL" or "COALESCE" => First(value => value.IsValued),
        "MISSINGIF" => Unless(Value.Missing),
        "NULLIF" => Unless(Value.Null),
        "GREATEST" => Extreme("MAX"),
        "LEAST" => Extreme("MIN"),
        _ => null,
    };

    private static QueryFunction First(Func<Value, bool> test) => new(2, int.MaxValue, call => context =>
    {
        foreach (var argument in call.Arguments)
        {
            if (argument(context) is var value && test(value))
            {
                return value;
            }
        }

        return Value.Null;
    });

    private static QueryFunction Unless(Value instead) =>
        new(2, 2, call => call.Strict((_, values) => ValueOrder.Compare(values[0], values[1], call.Expr.Collation) == 0 ? instead : values[0])) { Compares = true };

    private static QueryFunction Extreme(string aggregate) => new(2, int.MaxValue, call => context =>
    {
        var best = Aggregate.Begin(aggregate, call.Expr.Collation);
        foreach (var argument in call.Arguments)
        {
            best.Add(argument(context));
        }

        return best.Result;
    })
    { Compares = true };
}
