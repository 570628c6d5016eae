using System.Runtime.InteropServices;
using System.Text.Json;

namespace Replication.Gateway;

/// <summary>Puts compact JSON together without spelling any of it anew.</summary>
internal static class JsonPieces
{
    public static ReadOnlyMemory<byte> Object(Action<Utf8JsonWriter> writeMembers) => JsonText.Write(writer => writer.WriteObject(null, writeMembers));

    /// <summary>One object with the members of two.</summary>
    public static ReadOnlyMemory<byte> Join(ReadOnlyMemory<byte> first, ReadOnlyMemory<byte> second) =>
        first.Length == 2 ? second : second.Length == 2 ? first : (byte[])[.. first.Span[..^1], (byte)',', .. second.Span[1..]];

    public static void WriteRaw(this Utf8JsonWriter writer, string name, JsonElement value)
    {
        writer.WritePropertyName(name);
        writer.WriteRawValue(JsonMarshal.GetRawUtf8Value(value), skipInputValidation: true);
    }

    /// <summary>Writes the member unless the value is null.</summary>
    public static void WriteGiven(this Utf8JsonWriter writer, string name, string? value)
    {
        if (value is not null)
        {
            writer.WriteString(name, value);
        }
    }

    public static long? NumberOf(JsonElement value, string name) =>
        JsonMembers.Find(value, name) is { ValueKind: JsonValueKind.Number } member && member.TryGetInt64(out var number) ? number : null;

    public static bool IsTrue(JsonElement value, string name) => JsonMembers.Find(value, name).ValueKind == JsonValueKind.True;
}
