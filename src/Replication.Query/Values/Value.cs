using System.Buffers.Text;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace Replication.Querying;

/// <summary>In the order in which values sort, but that the two kinds of number mix.</summary>
internal enum ValueKind : byte
{
    Missing,
    Null,
    False,
    True,
    Integer,
    Real,
    String,
    Array,
    Object,
}

/// <summary>
/// A value of SQL++; the default is MISSING. It points into the bytes that it was read from: a string at its UTF-8 without escapes,
/// an array or an object at its compact JSON, and a number at its digits. Equality here is identity, not SQL++'s.
/// </summary>
internal readonly struct Value : IEquatable<Value>
{
    private const int KindBits = 4;

    private readonly byte[]? _bytes;
    private readonly long _number;
    private readonly int _start;
    private readonly int _lengthAndKind;

    private Value(ValueKind kind, byte[]? bytes = null, int start = 0, int length = 0, long number = 0)
    {
        _bytes = bytes;
        _number = number;
        _start = start;
        _lengthAndKind = (length << KindBits) | (int)kind;
    }

    public static Value Missing => default;

    public static Value Null => new(ValueKind.Null);

    public static Value True => new(ValueKind.True);

    public static Value False => new(ValueKind.False);

    public ValueKind Kind => (ValueKind)(_lengthAndKind & ((1 << KindBits) - 1));

    public bool IsMissing => Kind == ValueKind.Missing;

    /// <summary>Whether it is neither NULL nor MISSING.</summary>
    public bool IsValued => Kind > ValueKind.Null;

    public bool IsBoolean => Kind is ValueKind.False or ValueKind.True;

    public bool IsNumber => Kind is ValueKind.Integer or ValueKind.Real;

    public bool IsString => Kind == ValueKind.String;

    /// <summary>What a function gives for an argument of the wrong type: MISSING for MISSING, and otherwise NULL.</summary>
    public Value Unknown => IsMissing ? Missing : Null;

    /// <summary>A number as an integer, cut towards zero and held within range.</summary>
    public long Integer => Kind == ValueKind.Integer ? _number : (long)Real;

    public double Real => Kind == ValueKind.Integer ? _number : BitConverter.Int64BitsToDouble(_number);

    public ReadOnlySpan<byte> Bytes => new(_bytes, _start, Length);

    public string Text => Encoding.UTF8.GetString(Bytes);

    /// <summary>Whether it holds as a condition. As in Couchbase Lite, that is TRUE, or a number other than zero, also in a string.</summary>
    public bool IsTrue => Kind == ValueKind.True || (Kind > ValueKind.True && (IsString ? ParseNumber(Bytes) : this) is { IsNumber: true, Real: not 0 });

    /// <summary>The items of an array. Any other value has none.</summary>
    public ItemReader Items => Kind == ValueKind.Array ? new ItemReader(_bytes!, _start + 1) : default;

    private static ReadOnlySpan<double> PowersOfTen => [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];

    private int Length => _lengthAndKind >>> KindBits;

    public static Value Of(bool truth) => new(truth ? ValueKind.True : ValueKind.False);

    public static Value Of(long number) => new(ValueKind.Integer, number: number);

    /// <summary>NULL unless it is finite, as JSON has no other numbers.</summary>
    public static Value Of(double number) => double.IsFinite(number) ? new(ValueKind.Real, number: BitConverter.DoubleToInt64Bits(number)) : Null;

    public static Value Of(Int128 number) => number >= long.MinValue && number <= long.MaxValue ? Of((long)number) : Of((double)number);

    public static Value Of(string text) => OfUtf8(Encoding.UTF8.GetBytes(text));

    public static Value OfUtf8(ArraySegment<byte> text) => new(ValueKind.String, text.Array, text.Offset, ByteBuffer.Checked(text.Count));

    /// <summary>Reads JSON that is known to be valid and compact, and that will not change.</summary>
    public static Value OfJson(ReadOnlyMemory<byte> json)
    {
        var bytes = SegmentOf(json);
        return bytes[0] is (byte)'{' or (byte)'['
            ? new(bytes[0] == '{' ? ValueKind.Object : ValueKind.Array, bytes.Array, bytes.Offset, ByteBuffer.Checked(bytes.Count))
            : Read(json.ToArray(), 0, out _);
    }

    public static Value ArrayOf(IEnumerable<Value> items)
    {
        var json = new ByteBuffer();
        json.Add((byte)'[');
        foreach (var item in items)
        {
            json.AddItem(item);
        }

        return json.Close((byte)']');
    }

    public static ArraySegment<byte> SegmentOf(ReadOnlyMemory<byte> bytes) => MemoryMarshal.TryGetArray(bytes, out var segment) ? segment : bytes.ToArray();

    /// <summary>Reads the value that starts at a place in valid, compact JSON.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Value Read(byte[] json, int start, out int end)
    {
        switch (json[start])
        {
            case (byte)'"':
                var plain = json.AsSpan(start + 1).IndexOfAny((byte)'"', (byte)'\\');
                var isPlain = json[start + 1 + plain] == '"';
                end = isPlain ? start + plain + 2 : JsonScan.SkipString(json, start);
                return isPlain ? new(ValueKind.String, json, start + 1, plain) : OfUtf8(JsonScan.Unescape(json.AsSpan((start + 1)..(end - 1))));
            case (byte)'{' or (byte)'[':
                end = JsonScan.Skip(json, start);
                return new(json[start] == '{' ? ValueKind.Object : ValueKind.Array, json, start, end - start);
            case (byte)'t' or (byte)'f' or (byte)'n':
                end = start + (json[start] == 'f' ? 5 : 4);
                return json[start] == 'n' ? Null : Of(json[start] == 't');
            default:
                return ReadNumber(json, start, out end);
        }
    }

    /// <summary>The number that a text spells, or NULL. Digits that no integer or double could give back are kept.</summary>
    public static Value ParseNumber(ReadOnlySpan<byte> text)
    {
        if (long.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out var whole))
        {
            return Of(whole);
        }

        var number = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var real) ? Of(real) : Null;
        return number.IsNumber && text.Length > 15 && JsonScan.IsNumber(text) ? Read(text.ToArray(), 0, out _) : number;
    }

    /// <summary>An object's member, the last if the name is repeated. Anything else has none.</summary>
    public Value Member(ReadOnlySpan<byte> name) =>
        Kind == ValueKind.Object && JsonScan.FindMember(_bytes!, _start, name) is > 0 and var start ? Read(_bytes!, start, out _) : Missing;

    /// <summary>An array's item, counted from the end if negative.</summary>
    public Value Item(long index)
    {
        var items = Items;
        index += index < 0 ? items.Count() : 0;
        while (index > 0 && items.Skip())
        {
            index--;
        }

        return index == 0 && items.MoveNext() ? items.Current : Missing;
    }

    /// <summary>An object's members in the order of their names, each name once.</summary>
    public List<(Value Name, Value Value)> Members()
    {
        var members = new SortedDictionary<Value, Value>(Comparer<Value>.Create(static (left, right) => left.Bytes.SequenceCompareTo(right.Bytes)));
        for (var at = _start; Kind == ValueKind.Object && _bytes![at] != '}' && _bytes[at + 1] != '}';)
        {
            var name = Read(_bytes, at + 1, out at);
            members[name] = Read(_bytes, at + 1, out at);
        }

        return [.. members.Select(member => (member.Key, member.Value))];
    }

    /// <summary>Part of a string, by its bytes.</summary>
    public Value Slice(int start, int length) => new(ValueKind.String, _bytes, _start + start, length);

    /// <summary>The same value in bytes of its own, so that keeping it does not keep a page of the database.</summary>
    public Value Detach() => _bytes is null || _bytes.Length == Length ? this : new(Kind, Bytes.ToArray(), 0, Length, _number);

    public bool Equals(Value other) => Kind == other.Kind && _number == other._number && Bytes.SequenceEqual(other.Bytes);

    public override bool Equals(object? obj) => obj is Value other && Equals(other);

    public override int GetHashCode() => HashCode.Combine(Kind, _number, KeyComparer.Instance.GetHashCode(Bytes));

    /// <summary>Its JSON, which for MISSING is empty.</summary>
    public override string ToString()
    {
        var json = new ByteBuffer();
        json.AddJson(this);
        return Encoding.UTF8.GetString(json.Written);
    }

    /// <summary>Up to 15 digits and their power of ten are both exact in a double, so their quotient is rounded as the text would be.</summary>
    private static Value ReadNumber(byte[] json, int start, out int end)
    {
        var (first, point, whole) = (json[start] == '-' ? start + 1 : start, 0, 0L);
        var at = first;
        for (; at < json.Length && json[at] is (>= (byte)'0' and <= (byte)'9') or (byte)'.'; at++)
        {
            (point, whole) = json[at] == '.' ? (at + 1, whole) : (point, unchecked((whole * 10) + (json[at] - '0')));
        }

        if (at - first <= 15 && (at == json.Length || (json[at] | 0x20) != 'e'))
        {
            var sign = first > start ? -1 : 1;
            end = at;
            return point == 0 ? new(ValueKind.Integer, json, start, at - start, sign * whole)
                : new(ValueKind.Real, json, start, at - start, BitConverter.DoubleToInt64Bits(sign * (whole / PowersOfTen[at - point])));
        }

        end = JsonScan.Skip(json, start);
        var digits = json.AsSpan(start..end);
        return Utf8Parser.TryParse(digits, out whole, out var used) && used == digits.Length
            ? new(ValueKind.Integer, json, start, digits.Length, whole)
            : new(ValueKind.Real, json, start, digits.Length, BitConverter.DoubleToInt64Bits(Utf8Parser.TryParse(digits, out double real, out _) ? real : 0));
    }
}
