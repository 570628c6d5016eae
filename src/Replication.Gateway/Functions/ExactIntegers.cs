using System.Buffers;
using System.Text.Json;

namespace Replication.Gateway;

/// <summary>
/// Shows a script the integers that JavaScript would round as strings of their digits, as Sync Gateway does. Rounded, two
/// owners' ids could compare equal, or name one channel.
/// </summary>
internal static class ExactIntegers
{
    private const long Largest = (1L << 53) - 1;
    private const int LargestDigits = 16;

    /// <summary>Valid JSON with such integers in quotes.</summary>
    public static ReadOnlySpan<byte> Quote(ReadOnlySpan<byte> json)
    {
        var reader = new Utf8JsonReader(json, JsonText.ReaderOptions);
        var (output, copied) = (default(ArrayBufferWriter<byte>), 0);
        while (reader.Read())
        {
            if (reader.TokenType == JsonTokenType.Number && reader.ValueSpan.Length >= LargestDigits && !reader.ValueSpan.ContainsAny(".eE"u8)
                && !(reader.TryGetInt64(out var number) && number is >= -Largest and <= Largest))
            {
                output ??= new ArrayBufferWriter<byte>(json.Length + 16);
                output.Write(json[copied..(int)reader.TokenStartIndex]);
                output.Write("\""u8);
                output.Write(reader.ValueSpan);
                output.Write("\""u8);
                copied = (int)reader.BytesConsumed;
            }
        }

        output?.Write(json[copied..]);
        return output is null ? json : output.WrittenSpan;
    }
}
