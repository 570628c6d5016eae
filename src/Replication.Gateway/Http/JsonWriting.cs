using System.Text.Json;

namespace Replication.Gateway;

/// <summary>Short ways to write the shapes that replies are made of. A null name writes a bare value.</summary>
internal static class JsonWriting
{
    public static void WriteObject(this Utf8JsonWriter writer, string? name, Action<Utf8JsonWriter> writeMembers)
    {
        writer.WriteName(name);
        writer.WriteStartObject();
        writeMembers(writer);
        writer.WriteEndObject();
    }

    public static void WriteList<T>(this Utf8JsonWriter writer, string? name, IEnumerable<T> items, Action<Utf8JsonWriter, T> writeItem)
    {
        writer.WriteName(name);
        writer.WriteStartArray();
        foreach (var item in items)
        {
            writeItem(writer, item);
        }

        writer.WriteEndArray();
    }

    public static void WriteStrings(this Utf8JsonWriter writer, string? name, IEnumerable<string> items) =>
        writer.WriteList(name, items, static (list, item) => list.WriteStringValue(item));

    /// <summary>Writes the member only if it is true.</summary>
    public static void WriteFlag(this Utf8JsonWriter writer, string name, bool value)
    {
        if (value)
        {
            writer.WriteBoolean(name, true);
        }
    }

    private static void WriteName(this Utf8JsonWriter writer, string? name)
    {
        if (name is not null)
        {
            writer.WritePropertyName(name);
        }
    }
}
