using System.Text;
using Replication.Querying;
using Replication.Values;

namespace Replication.MapReduce;

/// <summary>The reductions that need no code, under CouchDB's names. Whole numbers stay exact as far as 64 bits hold them.</summary>
internal sealed class BuiltInReduce
{
    private readonly Func<List<Value>, bool, Value> _reduce;

    private BuiltInReduce(string name, Func<List<Value>, bool, Value> reduce) => (Name, _reduce) = (name, reduce);

    public static BuiltInReduce Count { get; } = new("_count", (values, isRereduce) => isRereduce ? SumOf(values) : Value.Of(values.Count));

    public static BuiltInReduce Sum { get; } = new("_sum", (values, _) => SumOf(values));

    public static BuiltInReduce Stats { get; } = new("_stats", (values, _) => StatsOf(values));

    public string Name { get; }

    public static BuiltInReduce? Find(string name) => Array.Find([Count, Sum, Stats], each => each.Name == name);

    /// <inheritdoc cref="MapCode.Reduce"/>
    public ReadOnlyMemory<byte> Reduce(ReadOnlySpan<MapEntry> entries, bool isRereduce)
    {
        var values = new List<Value>(entries.Length);
        foreach (var entry in entries)
        {
            values.Add(this == Count && !isRereduce ? default : Value.OfJson(entry.Value));
        }

        var json = new ByteBuffer();
        json.AddJson(_reduce(values, isRereduce));
        return json.Written.ToArray();
    }

    /// <summary>As a <see cref="ReduceFunction"/>, which an app's own may call.</summary>
    public object Invoke(IReadOnlyList<Fragment> keys, IReadOnlyList<Fragment> values, bool rereduce)
    {
        try
        {
            return new Fragment(new Slot(Reduce([.. values.Select(value => new MapEntry(default, ValueWriter.Write(value.Slot)))], rereduce)).Open());
        }
        catch (MapCodeException failure)
        {
            throw new ArgumentException(failure.Message, nameof(values));
        }
    }

    /// <summary>Arrays are added item by item, and a number among them counts as a first item. Objects are added member by member.</summary>
    private static Value SumOf(List<Value> values)
    {
        if (values.Count > 0 && values.TrueForAll(value => value.Kind == ValueKind.Object))
        {
            var json = new ByteBuffer();
            json.Add((byte)'{');
            foreach (var members in values.SelectMany(value => value.Members()).GroupBy(member => member.Name.Text, member => member.Value).OrderBy(members => members.Key, StringComparer.Ordinal))
            {
                json.AddMember(Encoding.UTF8.GetBytes(members.Key), SumOf([.. members]));
            }

            return json.Close((byte)'}');
        }

        return values.Exists(value => value.Kind == ValueKind.Array) ? Value.ArrayOf(Columns(values).Select(SumOf))
            : Total(values, "_sum takes numbers, arrays of numbers, or objects of those");
    }

    /// <summary>Takes numbers and earlier statistics, or arrays of those.</summary>
    private static Value StatsOf(List<Value> values)
    {
        if (values.Exists(value => value.Kind == ValueKind.Array))
        {
            return Value.ArrayOf(Columns(values).Select(StatsOf));
        }

        const string Takes = "_stats takes numbers, arrays of numbers, or objects with sum, count, min, max and sumsqr";
        var order = Comparer<Value>.Create(static (left, right) => ValueOrder.Compare(left, right, TextCollation.Binary));
        var json = new ByteBuffer();
        json.Add((byte)'{');
        json.AddMember("sum"u8, Total(Parts("sum"u8.ToArray(), number => number), Takes));
        json.AddMember("count"u8, Total(Parts("count"u8.ToArray(), _ => Value.Of(1)), Takes));
        json.AddMember("min"u8, Parts("min"u8.ToArray(), number => number).DefaultIfEmpty(Value.Null).Min(order));
        json.AddMember("max"u8, Parts("max"u8.ToArray(), number => number).DefaultIfEmpty(Value.Null).Max(order));
        json.AddMember("sumsqr"u8, Total(Parts("sumsqr"u8.ToArray(), SquareOf), Takes));
        return json.Close((byte)'}');

        List<Value> Parts(byte[] name, Func<Value, Value> ofNumber) =>
            values.ConvertAll(value => value.IsNumber ? ofNumber(value) : value.Member(name) is { IsNumber: true } part ? part : throw Refuse(value, Takes));
    }

    private static Value SquareOf(Value number) => number.Kind == ValueKind.Integer ? Value.Of((Int128)number.Integer * number.Integer) : Finite(number.Real * number.Real);

    private static List<List<Value>> Columns(List<Value> values)
    {
        List<List<Value>> columns = [];
        foreach (var value in values)
        {
            var place = 0;
            foreach (var item in (value.Kind == ValueKind.Array ? value : Value.ArrayOf([value])).Items)
            {
                columns.AddRange(place == columns.Count ? [[]] : []);
                columns[place++].Add(item);
            }
        }

        return columns;
    }

    private static Value Total(List<Value> numbers, string takes)
    {
        var (whole, real, hasReal) = (Int128.Zero, 0.0, false);
        foreach (var number in numbers)
        {
            (whole, real, hasReal) = number.Kind == ValueKind.Integer ? (whole + number.Integer, real, hasReal)
                : number.IsNumber ? (whole, real + number.Real, true)
                : throw Refuse(number, takes);
        }

        return hasReal ? Finite((double)whole + real) : Value.Of(whole);
    }

    private static Value Finite(double number) => double.IsFinite(number) ? Value.Of(number) : throw new MapCodeException("A sum is beyond the largest number.");

    private static MapCodeException Refuse(Value value, string takes) => new($"{takes}, and a row has the value {Quoting.Plain(value.ToString(), 100)}.");
}
