namespace Replication.Querying;

/// <summary>A function: the fewest and the most arguments that it takes, and how to compile a call of it.</summary>
internal sealed record QueryFunction(int Least, int Most, Func<FunctionCall, Evaluator> Compile)
{
    /// <summary>Whether it compares strings, and so heeds a collation.</summary>
    public bool Compares { get; init; }

    /// <summary>Whether it compiles its own, and so is given none. Doing both would double the work at each level of nesting.</summary>
    public bool CompilesArguments { get; init; }

    /// <summary>One that gives NULL and MISSING back as they are.</summary>
    public static QueryFunction Of(Func<Value, Value> apply) => new(1, 1, call =>
    {
        var argument = call.Arguments[0];
        return context => argument(context) is var value && value.IsValued ? apply(value) : value;
    });

    /// <inheritdoc cref="FunctionCall.Strict"/>
    public static QueryFunction Of(int least, int most, Func<Value[], Value> apply) => new(least, most, call => call.Strict((_, values) => apply(values)));
}

/// <summary>One call being compiled.</summary>
internal sealed record FunctionCall(CallExpr Expr, Evaluator[] Arguments, ExprCompiler Compiler)
{
    /// <summary>A function that is MISSING if an argument is, and otherwise NULL if an argument is. It must not keep the array.</summary>
    public Evaluator Strict(Func<QueryContext, Value[], Value> apply)
    {
        var arguments = Arguments;
        var scratch = Compiler.PerRun(_ => new Value[arguments.Length]);
        return context =>
        {
            var (values, least) = (scratch(context), ValueKind.False);
            for (var i = 0; i < values.Length; i++)
            {
                values[i] = arguments[i](context);
                least = values[i].Kind < least ? values[i].Kind : least;
            }

            return least == ValueKind.Missing ? Value.Missing : least == ValueKind.Null ? Value.Null : apply(context, values);
        };
    }

    /// <exception cref="ReplicationException">The call is in an index, and its value is not settled by the document alone.</exception>
    public FunctionCall StableIf(bool isStable, string otherwise) =>
        isStable || !Compiler.IsForIndex ? this : throw QueryErrors.Invalid($"An index cannot use {Expr.Name} {otherwise}.");
}

/// <summary>Finds functions by their names in capitals. Only those that a query uses are made, which keeps the first query quick.</summary>
internal static class FunctionLibrary
{
    /// <exception cref="ReplicationException">There is no such function, or it takes other arguments.</exception>
    public static CallExpr Checked(CallExpr call)
    {
        if (Aggregate.Is(call))
        {
            return Aggregate.Checked(call);
        }

        var (function, count) = (Find(call.Name), call.Operands.Count);
        if (count < function.Least || count > function.Most)
        {
            FormattableString range = function.Least == function.Most ? (FormattableString)$"{function.Least}"
                : function.Most == int.MaxValue ? (FormattableString)$"{function.Least} or more"
                : $"{function.Least} to {function.Most}";
            throw QueryErrors.Invalid($"{call.Name} takes {range} argument{(function.Most == 1 ? "" : "s")}, and was given {count}.");
        }

        return call.IsDistinct ? throw QueryErrors.Invalid($"{call.Name} is not an aggregate, so it takes no DISTINCT.")
            : function.Compares ? call
            : call with { Collation = TextCollation.Binary };
    }

    public static Evaluator Compile(CallExpr call, ExprCompiler compiler)
    {
        var function = Find(call.Name);
        return function.Compile(new FunctionCall(call, function.CompilesArguments ? [] : compiler.Compile(call.Operands), compiler));
    }

    private static QueryFunction Find(string name) =>
        StringFunctions.Find(name) ?? NumberFunctions.Find(name) ?? ArrayFunctions.Find(name) ?? TypeFunctions.Find(name) ?? ConditionalFunctions.Find(name)
        ?? DateFunctions.Find(name) ?? PatternFunctions.Find(name) ?? ClrFunctions.Find(name) ?? PredictionCalls.Find(name)
        ?? VectorFunctions.Find(name) ?? throw QueryErrors.Invalid($"There is no function {Quoting.Quote(name)}.");
}
