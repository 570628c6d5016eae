using System.Buffers;
using System.Globalization;

namespace Replication.Querying;

/// <summary>Bytes being put together: JSON, or a key.</summary>
internal sealed class ByteBuffer
{
    private static readonly SearchValues<byte> NeedEscapes = SearchValues.Create([.. Enumerable.Range(0, ' ').Select(code => (byte)code), (byte)'"', (byte)'\\']);

    private byte[] _bytes = new byte[64];

    public int Length { get; set; }

    public Span<byte> Written => _bytes.AsSpan(0, Length);

    /// <exception cref="ReplicationException">No value may have that many bytes.</exception>
    public static int Checked(long length) => length <= Limits.QueryValueBytes
        ? (int)length
        : throw QueryErrors.Invalid($"A value or a row of the query has more than {Limits.QueryValueBytes} bytes.");

    /// <summary>Grows by so many bytes, and gives them to be filled.</summary>
    public Span<byte> Take(int count)
    {
        if (count > _bytes.Length - Length)
        {
            Array.Resize(ref _bytes, Math.Max(Checked((long)Length + count), Math.Min(2 * _bytes.Length, Limits.QueryValueBytes)));
        }

        Length += count;
        return _bytes.AsSpan(Length - count, count);
    }

    public void Add(byte value) => Take(1)[0] = value;

    public void Add(ReadOnlySpan<byte> bytes) => bytes.CopyTo(Take(bytes.Length));

    /// <summary>Adds nothing for MISSING. A number that was read keeps its digits.</summary>
    public void AddJson(in Value value)
    {
        switch (value.Kind)
        {
            case ValueKind.String:
                AddString(value.Bytes);
                break;
            case ValueKind.Integer or ValueKind.Real when value.Bytes.IsEmpty:
                AddNumber(value);
                break;
            default:
                Add(value.Kind switch { ValueKind.Null => "null"u8, ValueKind.False => "false"u8, ValueKind.True => "true"u8, _ => value.Bytes });
                break;
        }
    }

    /// <summary>Adds to an open array, in which MISSING becomes NULL.</summary>
    public void AddItem(in Value value)
    {
        Separate();
        AddJson(value.IsMissing ? Value.Null : value);
    }

    /// <summary>Adds to an open object, unless the value is MISSING.</summary>
    public void AddMember(ReadOnlySpan<byte> name, in Value value)
    {
        if (!value.IsMissing)
        {
            Separate();
            AddString(name);
            Add((byte)':');
            AddJson(value);
        }
    }

    /// <summary>Ends the array or the object that is all that was written, and gives it. The buffer must not be used again.</summary>
    public Value Close(byte bracket)
    {
        Add(bracket);
        if (Length > 2 * Limits.QueryValueDepth && Written.Count((byte)'[') + Written.Count((byte)'{') > Limits.QueryValueDepth)
        {
            CheckDepth();
        }

        return Value.OfJson(_bytes.AsMemory(0, Length));
    }

    /// <summary>Unnests and quantifiers can each wrap what the one before gave, and values are compared by recursion.</summary>
    private void CheckDepth()
    {
        for (int at = 0, depth = 0; at < Length; at = _bytes[at] == '"' ? JsonScan.SkipString(_bytes, at) : at + 1)
        {
            depth += _bytes[at] switch { (byte)'[' or (byte)'{' => 1, (byte)']' or (byte)'}' => -1, _ => 0 };
            if (depth > Limits.QueryValueDepth)
            {
                throw QueryErrors.Invalid($"A value of the query is nested more than {Limits.QueryValueDepth} deep.");
            }
        }
    }

    private void Separate() => Add(Length > 1 ? ","u8 : default);

    private void AddNumber(in Value value)
    {
        Span<byte> digits = stackalloc byte[32];
        var isInteger = value.Kind == ValueKind.Integer;
        _ = isInteger ? value.Integer.TryFormat(digits, out var length, default, CultureInfo.InvariantCulture) : value.Real.TryFormat(digits, out length, default, CultureInfo.InvariantCulture);
        digits = digits[..length];
        digits.Replace((byte)'E', (byte)'e');
        Add(digits);
        Add(isInteger || digits.ContainsAny(".e"u8) ? default : ".0"u8);
    }

    private void AddString(ReadOnlySpan<byte> text)
    {
        Add((byte)'"');
        for (int plain; (plain = text.IndexOfAny(NeedEscapes)) >= 0; text = text[(plain + 1)..])
        {
            Add(text[..plain]);
            Add((byte)'\\');
            if ("\"\\\n\r\t"u8.IndexOf(text[plain]) is >= 0 and var known)
            {
                Add("\"\\nrt"u8[known]);
            }
            else
            {
                Add((byte)'u');
                text[plain].TryFormat(Take(4), out _, "x4", CultureInfo.InvariantCulture);
            }
        }

        Add(text);
        Add((byte)'"');
    }
}
