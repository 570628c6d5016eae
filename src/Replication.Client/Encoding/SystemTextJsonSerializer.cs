using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Replication.Client;

/// <summary>A serializer over System.Text.Json. Asked for <see cref="object"/>, it gives values whose members can be read late-bound.</summary>
public class SystemTextJsonSerializer : ITypeSerializer
{
    private protected SystemTextJsonSerializer(JsonSerializerOptions options) => Options = options;

    /// <summary>The options in force.</summary>
    public JsonSerializerOptions Options { get; }

    /// <summary>With the options of the <see cref="DefaultSerializer"/>.</summary>
    public static SystemTextJsonSerializer Create() => new DefaultSerializer();

    /// <summary>With the app's own options.</summary>
    public static SystemTextJsonSerializer Create(JsonSerializerOptions options) => new(options ?? throw new ArgumentNullException(nameof(options)));

    /// <summary>With source-generated contracts.</summary>
    public static SystemTextJsonSerializer Create(JsonSerializerContext context) => Create((context ?? throw new ArgumentNullException(nameof(context))).Options);

    /// <inheritdoc/>
    public T? Deserialize<T>(ReadOnlyMemory<byte> buffer) =>
        typeof(T) == typeof(object) ? (T?)LooseJson.Of(Replies.Parse(buffer.Span), Options) : JsonSerializer.Deserialize<T>(buffer.Span, Options);

    /// <inheritdoc/>
    public void Serialize(Stream stream, object? obj) => JsonSerializer.Serialize(stream, obj, obj?.GetType() ?? typeof(object), Options);
}

/// <summary>Writes public properties and fields under camel-case names, and reads names in any case.</summary>
public sealed class DefaultSerializer() : SystemTextJsonSerializer(Defaults)
{
    internal static readonly JsonSerializerOptions Defaults = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        PropertyNameCaseInsensitive = true,
        IncludeFields = true,
        MaxDepth = Replies.Depth,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };
}
