using System.Globalization;
using System.Numerics;
using System.Text;

namespace Replication.Querying;

/// <summary>Arithmetic in .NET's own types. Numbers pass in and out as their digits, so a decimal loses none.</summary>
internal static class ClrNumbers
{
    /// <summary>The arguments are the name of a type, that of an operation, and the operands.</summary>
    public static Value Apply(Value[] values)
    {
        try
        {
            var operation = values[1].Text;
            return values[0].Text switch
            {
                "Decimal" => Apply<decimal>(operation, values.AsSpan(2)),
                "Double" => Apply<double>(operation, values.AsSpan(2)),
                "Single" => Apply<float>(operation, values.AsSpan(2)),
                _ => Value.Null,
            };
        }
        catch (Exception error) when (error is ArithmeticException or ArgumentException or FormatException)
        {
            return Value.Null;
        }
    }

    /// <summary>A string that sorts as the decimal does, and is the same for 1.0 and 1.00. A double keeps too few digits for that.</summary>
    public static Value DecimalKey(Value value)
    {
        if (!value.IsNumber || !decimal.TryParse(Digits(value), NumberStyles.Float, CultureInfo.InvariantCulture, out var number))
        {
            return Value.Null;
        }

        Span<byte> text = stackalloc byte[64];
        Math.Abs(number).TryFormat(text, out var length, "F28", CultureInfo.InvariantCulture);
        var isNegative = number < 0;
        var digits = text[..length].TrimEnd((byte)'0');

        // A letter for the count of whole digits, and then the digits. Below zero both run backwards, and a shorter number is the greater.
        var whole = digits.IndexOf((byte)'.');
        foreach (ref var digit in isNegative ? digits : [])
        {
            digit = digit == '.' ? digit : (byte)('9' + '0' - digit);
        }

        return Value.OfUtf8(isNegative ? (byte[])[(byte)('Z' - whole), .. digits, (byte)'~'] : [(byte)('Z' + whole), .. digits]);
    }

    private static ReadOnlySpan<byte> Digits(in Value number) => number.Bytes.IsEmpty ? Encoding.ASCII.GetBytes(number.ToString()) : number.Bytes;

    private static T Read<T>(in Value value)
        where T : IFloatingPoint<T> => value.IsNumber ? T.Parse(Digits(value), NumberStyles.Float, CultureInfo.InvariantCulture) : throw new FormatException();

    private static Value Write<T>(T number)
        where T : INumber<T> => T.IsFinite(number) ? Value.OfJson(Encoding.ASCII.GetBytes(number.ToString(null, CultureInfo.InvariantCulture))) : Value.Null;

    private static Value Apply<T>(string operation, ReadOnlySpan<Value> operands)
        where T : IFloatingPoint<T>
    {
        if (operation is "Sum" or "Average")
        {
            var (sum, count) = (T.Zero, 0L);
            foreach (var item in operands[0].Items)
            {
                (sum, count) = item.IsNumber ? (sum + Read<T>(item), count + 1) : (sum, count);
            }

            return operation == "Sum" ? Write(sum) : count == 0 ? Value.Null : Write(sum / T.CreateChecked(count));
        }

        var number = Read<T>(operands[0]);
        return (operation, operands.Length) switch
        {
            ("Add", 2) => Write(number + Read<T>(operands[1])),
            ("Subtract", 2) => Write(number - Read<T>(operands[1])),
            ("Multiply", 2) => Write(number * Read<T>(operands[1])),
            ("Divide", 2) => Write(number / Read<T>(operands[1])),
            ("Modulo", 2) => Write(number % Read<T>(operands[1])),
            ("Round", 3) => Write(T.Round(number, int.CreateSaturating(operands[1].Integer), (MidpointRounding)int.CreateSaturating(operands[2].Integer))),
            ("Negate", 1) => Write(-number),
            ("Abs", 1) => Write(T.Abs(number)),
            ("Floor", 1) => Write(T.Floor(number)),
            ("Ceiling", 1) => Write(T.Ceiling(number)),
            ("Truncate", 1) => Write(T.Truncate(number)),
            ("ToDecimal", 1) => Write(decimal.CreateChecked(number)),
            ("ToDouble", 1) => Write(double.CreateChecked(number)),
            ("ToSingle", 1) => Write(float.CreateChecked(number)),
            ("ToInt64", 1) => Value.Of(long.CreateChecked(number)),
            _ => Value.Null,
        };
    }
}
