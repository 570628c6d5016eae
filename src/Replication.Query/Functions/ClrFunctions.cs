using System.Globalization;
using System.Text;

namespace Replication.Querying;

/// <summary>Functions that work as .NET's own do, where SQL++ has none or differs. LINQ is translated to them. Where .NET would throw, they give NULL.</summary>
internal static class ClrFunctions
{
    public static QueryFunction? Find(string name) => name switch
    {
        "CLR_LENGTH" => OfText(1, (text, _) => Value.Of(text.Length)),
        "CLR_LOWER" => OfText(1, (text, _) => Value.Of(StringFunctions.EachInCase(text, toUpper: false))),
        "CLR_UPPER" => OfText(1, (text, _) => Value.Of(StringFunctions.EachInCase(text, toUpper: true))),
        "CLR_SUBSTRING" => OfText(2, (text, values) => Substring(text, values[1], values.Length > 2 ? values[2] : Value.Of(text.Length - values[1].Integer)), most: 3),
        "CLR_INDEX_OF" => OfTexts(2, (text, values) => Value.Of(text.IndexOf(values[1].Text, StringComparison.Ordinal))),
        "CLR_LAST_INDEX_OF" => OfTexts(2, (text, values) => Value.Of(text.LastIndexOf(values[1].Text, StringComparison.Ordinal))),
        "CLR_STARTS_WITH" => OfTexts(2, (text, values) => Value.Of(text.StartsWith(values[1].Text, StringComparison.Ordinal))),
        "CLR_ENDS_WITH" => OfTexts(2, (text, values) => Value.Of(text.EndsWith(values[1].Text, StringComparison.Ordinal))),
        "CLR_REPLACE" => OfTexts(3, Replace),
        "CLR_AND" => OfIntegers((left, right) => left & right),
        "CLR_OR" => OfIntegers((left, right) => left | right),
        "CLR_XOR" => OfIntegers((left, right) => left ^ right),
        "CLR_ENUM" => QueryFunction.Of(2, 2, values => values[0].IsString ? EnumValue(values[0].Text, values[1]) : values[0]),
        "CLR_MATH" => QueryFunction.Of(3, 5, ClrNumbers.Apply),
        "CLR_DECIMAL_KEY" => QueryFunction.Of(ClrNumbers.DecimalKey),
        "CLR_DATE" => QueryFunction.Of(2, 3, ClrDates.Apply),
        "CLR_SPAN" => QueryFunction.Of(ClrDates.Span),
        "CLR_SELECT" => new(1, 1, Select) { CompilesArguments = true },
        _ => null,
    };

    private static QueryFunction OfText(int least, Func<string, Value[], Value> apply, int most = 0) =>
        QueryFunction.Of(least, Math.Max(least, most), values => values[0].IsString ? apply(values[0].Text, values) : Value.Null);

    private static QueryFunction OfTexts(int count, Func<string, Value[], Value> apply) =>
        OfText(count, (text, values) => Array.TrueForAll(values, value => value.IsString) ? apply(text, values) : Value.Null);

    private static QueryFunction OfIntegers(Func<long, long, long> apply) =>
        QueryFunction.Of(2, 2, values => values[0].Kind == ValueKind.Integer && values[1].Kind == ValueKind.Integer ? Value.Of(apply(values[0].Integer, values[1].Integer)) : Value.Null);

    private static Value Substring(string text, Value start, Value length) =>
        start.IsNumber && length.IsNumber && start.Integer >= 0 && length.Integer >= 0 && length.Integer <= text.Length - start.Integer
            ? Value.Of(text.Substring((int)start.Integer, (int)length.Integer))
            : Value.Null;

    private static Value Replace(string text, Value[] values)
    {
        if (values[1].Bytes.IsEmpty)
        {
            return Value.Null;
        }

        ByteBuffer.Checked((long)values[0].Bytes.Count(values[1].Bytes) * values[2].Bytes.Length);
        return Value.Of(text.Replace(values[1].Text, values[2].Text, StringComparison.Ordinal));
    }

    /// <summary>The number of a name, or of several with commas between them.</summary>
    private static Value EnumValue(string text, Value names)
    {
        if (names.Member(Encoding.UTF8.GetBytes(text)) is { IsNumber: true } exact)
        {
            return exact;
        }

        var bits = 0L;
        foreach (var part in text.Split(',', StringSplitOptions.TrimEntries))
        {
            var found = names.Members().Find(member => member.Name.Text.Equals(part, StringComparison.OrdinalIgnoreCase)).Value;
            var number = found.Integer;
            if (!found.IsNumber && !long.TryParse(part, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out number))
            {
                return Value.Null;
            }

            bits |= number;
        }

        return Value.Of(bits);
    }

    /// <summary>Its argument is written as an ANY, for the variable's sake. It gives an array of what the condition is for each item, leaving out MISSING.</summary>
    private static Evaluator Select(FunctionCall call)
    {
        var (each, compiler) = (call.Expr.Operands[0] as QuantifiedExpr ?? throw QueryErrors.Invalid($"The argument of CLR_SELECT must be an ANY."), call.Compiler);
        var (array, register) = (compiler.Compile(each.Array), compiler.NewRegister());
        var variable = new VariableRef(each.Variable);
        if (each.Condition.Has(node => node is QuantifiedExpr inner && inner.Variable == each.Variable))
        {
            throw QueryErrors.Invalid($"Within CLR_SELECT no other variable can have the name {Quoting.Quote(each.Variable)}.");
        }

        var select = compiler.Knowing([(variable, context => context.Registers[register])], () => compiler.Compile(each.Condition));
        return context =>
        {
            var json = new ByteBuffer();
            json.Add((byte)'[');
            foreach (var item in array(context).Items)
            {
                context.Cancellation.ThrowIfCancellationRequested();
                context.Registers[register] = item;
                if (select(context) is { IsMissing: false } value)
                {
                    json.AddItem(value);
                }
            }

            return json.Close((byte)']');
        };
    }
}
