using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Replication.Xdcr;

/// <summary>The stored forms of a link's rows.</summary>
[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, UseStringEnumConverter = true)]
[JsonSerializable(typeof(LinkDefinition))]
[JsonSerializable(typeof(LinkReport))]
internal sealed partial class LinkJson : JsonSerializerContext
{
    public const int Format = 1;

    /// <exception cref="ReplicationException">It is of a newer format, or is damaged.</exception>
    public static T Read<T>(ReadOnlySpan<byte> json, JsonTypeInfo<T> type, string what)
    {
        try
        {
            var value = JsonElement.Parse(json);
            return value.GetProperty("format").GetInt32() is > Format and var newer
                ? throw new ReplicationException(DatabaseError.DatabaseTooNew, $"A link's {what} has format version {newer}, and this release reads up to version {Format}. Use a newer release.")
                : value.Deserialize(type)!;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or KeyNotFoundException or FormatException)
        {
            throw new ReplicationException(DatabaseError.CorruptData, $"A link's {what} is damaged: {error.Message}", error);
        }
    }
}
