using System.Text;
using System.Text.Json;

namespace Replication.Cli;

/// <summary>Prints a result as one line of JSON.</summary>
internal static class JsonLine
{
    public static void Print(Action<Utf8JsonWriter> writeMembers) => Console.WriteLine(Encoding.UTF8.GetString(JsonText.Write(writer =>
    {
        writer.WriteStartObject();
        writeMembers(writer);
        writer.WriteEndObject();
    }).Span));
}
