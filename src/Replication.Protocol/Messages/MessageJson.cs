using System.Runtime.InteropServices;
using System.Text.Json;

namespace Replication.Protocol;

/// <summary>Reads the JSON bodies of protocol messages.</summary>
internal static class MessageJson
{
    /// <summary>Parses the body and hands it to <paramref name="read"/>, which may assume its shape. An empty body reads as null.</summary>
    /// <exception cref="ReplicationException">The body is not JSON, or not of that shape.</exception>
    public static T Read<T>(BlipMessage message, string what, Func<JsonElement, T> read)
    {
        try
        {
            using var document = JsonDocument.Parse(message.Body.IsEmpty ? "null"u8.ToArray() : message.Body, JsonText.DocumentOptions);
            return read(document.RootElement);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException or KeyNotFoundException or IndexOutOfRangeException)
        {
            throw Faults.BadRequest($"The body of {what} is malformed: {Quoting.Plain(error.Message)}");
        }
    }

    /// <summary>Reads a body that is a list, or null for an empty one.</summary>
    public static List<T> ReadList<T>(BlipMessage message, string what, Func<JsonElement, T> readItem) =>
        Read(message, what, body => body.ValueKind == JsonValueKind.Null ? [] : body.ToList(readItem));

    public static List<T> ToList<T>(this JsonElement array, Func<JsonElement, T> readItem)
    {
        var items = new List<T>(array.GetArrayLength());
        foreach (var item in array.EnumerateArray())
        {
            items.Add(readItem(item));
        }

        return items;
    }

    /// <summary>Half of a surrogate pair reads as U+FFFD, so that one such id cannot fail the rows around it.</summary>
    public static string Text(this JsonElement value) =>
        value.ValueKind == JsonValueKind.String ? JsonText.Unescape(JsonMarshal.GetRawUtf8Value(value)[1..^1]) : throw new FormatException("A string is missing.");

    public static ReadOnlyMemory<byte> WriteList<T>(IReadOnlyCollection<T> items, int itemBytes, Action<Utf8JsonWriter, T> writeItem) => JsonText.Write(
        writer =>
        {
            writer.WriteStartArray();
            foreach (var item in items)
            {
                writeItem(writer, item);
            }

            writer.WriteEndArray();
        },
        (items.Count + 4) * itemBytes);
}
