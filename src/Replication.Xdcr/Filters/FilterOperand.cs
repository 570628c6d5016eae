using System.Text;
using Replication.Querying;

namespace Replication.Xdcr;

/// <summary>One side of a comparison. What cannot be worked out, such as a division by zero, is missing.</summary>
/// <param name="Read">Its value for a document.</param>
internal sealed record FilterOperand(FilterValue Read)
{
    /// <summary>Whether it is the same for every document.</summary>
    public bool IsConstant { get; private init; }

    /// <summary>Whether it is a result of arithmetic, and so may be off by a rounding.</summary>
    public bool IsComputed { get; private init; }

    /// <summary>Whether its number is an instant in Unix milliseconds.</summary>
    public bool IsTime { get; private init; }

    public static FilterOperand Key { get; } = new((in document) => Value.Of(document.Id));

    public static FilterOperand Of(Value constant) => new((in _) => constant) { IsConstant = true };

    /// <param name="inXattrs">Whether the path starts at the extended attributes, rather than at the body.</param>
    /// <param name="steps">Each a member's name, or else an item's index.</param>
    public static FilterOperand Path(bool inXattrs, IEnumerable<(string? Name, long Index)> steps)
    {
        (byte[]? Name, long Index)[] path = [.. steps.Select(step => (step.Name is null ? null : Encoding.UTF8.GetBytes(step.Name), step.Index))];
        return new((in document) =>
        {
            var json = inXattrs ? document.Xattrs : document.Body;
            var value = json.IsEmpty ? Value.Missing : Value.OfJson(json);
            foreach (var (name, index) in path)
            {
                value = name is null ? value.Item(index) : value.Member(name);
            }

            return value;
        });
    }

    /// <summary>Applies operators of one precedence from left to right.</summary>
    public static FilterOperand Chain(FilterOperand first, (Operator Operator, FilterOperand Operand)[] rest) => Computed(
        (in document) =>
        {
            var value = first.NumberIn(document);
            foreach (var (op, operand) in rest)
            {
                value = Operators.Arithmetic(op, value, operand.NumberIn(document));
            }

            return value;
        },
        [first, .. rest.Select(step => step.Operand)]);

    /// <summary>How many arguments the function of this name takes, or null if there is none.</summary>
    public static int? ArityOf(string name) => name switch
    {
        "PI" or "E" => 0,
        "ATAN2" or "POW" => 2,
        _ => name is "DATE" or "ABS" || FunctionOf(name) is not null ? 1 : null,
    };

    public static FilterOperand Call(string name, FilterOperand[] arguments) => (name, arguments) switch
    {
        (_, []) => Computed((in _) => Value.Of(name == "PI" ? Math.PI : Math.E), arguments),
        (_, [var left, var right]) => Computed(
            (in document) => (left.NumberIn(document), right.NumberIn(document)) is ({ IsNumber: true } x, { IsNumber: true } y)
                ? Value.Of(name == "POW" ? Math.Pow(x.Real, y.Real) : Math.Atan2(x.Real, y.Real))
                : Value.Missing,
            arguments),
        ("DATE", [{ IsTime: true } time]) => time,
        ("DATE", [var text]) => Computed((in document) => TimeOf(text.Read(document)), arguments) with { IsTime = true, IsComputed = false },
        _ => OfNumber(name, arguments[0]),
    };

    /// <summary>The instant that a string spells, or missing.</summary>
    public static Value TimeOf(in Value text) => text.IsString && Moment.Parse(text.Bytes) is { } moment ? Value.Of(moment.Millis) : Value.Missing;

    private static FilterOperand OfNumber(string name, FilterOperand argument)
    {
        var (apply, keepsIntegers) = (FunctionOf(name) ?? Math.Abs, name is "ABS" or "CEIL" or "FLOOR" or "ROUND");
        return Computed(
            (in document) => argument.NumberIn(document) switch
            {
                { Kind: ValueKind.Integer } whole when keepsIntegers => name == "ABS" ? Value.Of(Int128.Abs(whole.Integer)) : whole,
                { IsNumber: true } number => Value.Of(apply(number.Real)),
                _ => Value.Missing,
            },
            [argument]);
    }

    private static Func<double, double>? FunctionOf(string name) => name switch
    {
        "ACOS" => Math.Acos,
        "ASIN" => Math.Asin,
        "ATAN" => Math.Atan,
        "CEIL" => Math.Ceiling,
        "COS" => Math.Cos,
        "DEGREES" => double.RadiansToDegrees,
        "EXP" => Math.Exp,
        "FLOOR" => Math.Floor,
        "LN" => Math.Log,
        "LOG" => Math.Log10,
        "RADIANS" => double.DegreesToRadians,
        "ROUND" => number => Math.Round(number, MidpointRounding.AwayFromZero),
        "SIN" => Math.Sin,
        "SQRT" => Math.Sqrt,
        "TAN" => Math.Tan,
        _ => null,
    };

    private static FilterOperand Computed(FilterValue compute, FilterOperand[] inputs)
    {
        FilterValue read = (in document) => compute(document) is { IsNumber: true } number ? number : Value.Missing;
        return (Array.TrueForAll(inputs, input => input.IsConstant) ? Of(read(default)) : new FilterOperand(read)) with { IsComputed = true };
    }

    private Value NumberIn(in LinkDocument document) => IsTime ? Value.Missing : Read(document);
}
