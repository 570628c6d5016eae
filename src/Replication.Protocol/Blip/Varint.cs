namespace Replication.Protocol;

/// <summary>Unsigned LEB128 numbers, up to 63 bits.</summary>
internal static class Varint
{
    public const int MaxBytes = 9;

    public static int Write(Span<byte> output, long value)
    {
        var length = 0;
        for (; value >= 0x80; value >>= 7)
        {
            output[length++] = (byte)(value | 0x80);
        }

        output[length] = (byte)value;
        return length + 1;
    }

    /// <summary>Takes a number off the front of <paramref name="input"/>.</summary>
    /// <exception cref="ReplicationException">The number is cut short or too long.</exception>
    public static long Read(ref ReadOnlySpan<byte> input, string what)
    {
        var value = 0L;
        for (var i = 0; i < Math.Min(input.Length, MaxBytes); i++)
        {
            value |= (long)(input[i] & 0x7F) << (7 * i);
            if (input[i] < 0x80)
            {
                input = input[(i + 1)..];
                return value;
            }
        }

        throw Faults.Protocol($"Malformed BLIP frame: its {what} is cut short or too large.");
    }
}
