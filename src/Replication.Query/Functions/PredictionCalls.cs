namespace Replication.Querying;

/// <summary>Runs the app's models for one run of a query, or for one thread that makes an index's rows.</summary>
internal interface IPredictor
{
    /// <summary>Gives an object, or MISSING.</summary>
    /// <param name="model">Its name.</param>
    /// <param name="input">An object.</param>
    /// <param name="document">The one document that the input is made of, if there is one.</param>
    /// <exception cref="ReplicationException">The model is not registered, or it failed.</exception>
    Value Predict(string model, Value input, Frame? document);
}

/// <summary><c>PREDICTION(model, input [, path])</c>.</summary>
internal static class PredictionCalls
{
    public const string Name = "PREDICTION";

    public static QueryFunction? Find(string name) => name == Name ? new QueryFunction(2, 3, Compile) : null;

    public static bool Is(Expr expr) => expr is CallExpr call && call.Name.Equals(Name, StringComparison.OrdinalIgnoreCase);

    /// <summary>Gives each prediction one tree however it was written, so that an index is found: its path follows it, and its input's members are in order.</summary>
    /// <exception cref="ReplicationException">An argument is not of its kind.</exception>
    public static Expr Normalized(CallExpr call)
    {
        if (!Is(call) || call.IsDistinct || call.Operands.Count is not (2 or 3))
        {
            return call;
        }

        var input = call.Operands[1] switch
        {
            ObjectExpr members when members.Names.Zip(members.Operands).OrderBy(member => member.First, StringComparer.Ordinal).ToList() is var sorted =>
                new ObjectExpr([.. sorted.Select(member => member.First)], [.. sorted.Select(member => member.Second)]),
            LiteralExpr { Value: { IsValued: true, Kind: not ValueKind.Object } } or ArrayExpr => throw QueryErrors.Invalid($"The input of {Name} must be an object, such as {{'photo': photo}}."),
            var other => other,
        };
        return call.Operands[0] is LiteralExpr { Value.IsString: true } or ParameterExpr
            ? KeyPath.Follow(new CallExpr(Name, [call.Operands[0], input]), call.Operands.Skip(2).SelectMany(Steps))
            : throw QueryErrors.Invalid($"The first argument of {Name} must be the name of a model, or a parameter.");
    }

    /// <inheritdoc cref="Normalized"/>
    public static Expr AllNormalized(Expr expr) => expr.Map(AllNormalized) is var inner && inner is CallExpr call ? Normalized(call) : inner;

    private static Value? Kept(StoredIndex[] keepers, Frame document, string model, Value input)
    {
        var key = KeptOutput.KeyOf(document.Sequence, KeptOutput.HashOf(model, input));
        foreach (var index in keepers)
        {
            if (document.Collection!.TryGetIndexRow(index, key, out var stored))
            {
                return new KeptOutput(stored).Value;
            }
        }

        return null;
    }

    private static List<object> Steps(Expr path)
    {
        try
        {
            return path is LiteralExpr { Value.IsString: true } text ? KeyPath.Parse(text.Value.Text) : throw new FormatException("it must be a path in quotes");
        }
        catch (FormatException error)
        {
            throw QueryErrors.Invalid($"The third argument of {Name} is not valid: {error.Message}.");
        }
    }

    private static Evaluator Compile(FunctionCall call)
    {
        if (!call.Compiler.MayPredict)
        {
            throw QueryErrors.Invalid($"An index of this kind cannot use {Name}. A value, predictive or vector index can.");
        }

        var (model, input) = (call.Arguments[0], call.Arguments[1]);
        var slots = call.Expr.Walk().OfType<SlotRef>().Where(read => read is not SourceRef { IsItem: true }).Select(read => read.Slot).Distinct().ToList();
        var slot = slots is [var only] ? only : -1;
        var keepers = slot >= 0 ? call.Compiler.KeepersOf(call.Expr, slot) : [];
        return context =>
        {
            var name = model(context) is { IsString: true } text
                ? text.Text
                : throw new ReplicationException(DatabaseError.InvalidQueryParameter, $"The parameter that names the model of {Name} is not a string.");
            var (given, document) = (input(context), slot >= 0 && context.Frames[slot] is { IsAbsent: false } frame ? frame : null);
            return given.Kind != ValueKind.Object ? given.Unknown
                : (keepers.Length > 0 && document is { IsEdit: false } ? Kept(keepers, document, name, given) : null) ?? context.Predictor!.Predict(name, given, document);
        };
    }
}
