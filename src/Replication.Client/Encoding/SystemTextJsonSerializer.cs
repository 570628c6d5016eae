using System.Runtime.CompilerServices;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Replication.Encryption;

namespace Replication.Client;

/// <summary>A serializer over System.Text.Json. Asked for <see cref="object"/>, it gives values whose members can be read late-bound.</summary>
public class SystemTextJsonSerializer : ITypeSerializer
{
    /// <summary>With no crypto manager, a field that is marked for encryption fails, rather than go out in clear.</summary>
    private static readonly ICryptoManager Keyless = DefaultCryptoManager.Builder().Build();

    /// <summary>Serializers come and go with calls, and options are costly to make.</summary>
    private static readonly ConditionalWeakTable<JsonSerializerOptions, ConditionalWeakTable<ICryptoManager, JsonSerializerOptions>> Encrypting = [];

    private readonly JsonSerializerOptions _given;

    private protected SystemTextJsonSerializer(JsonSerializerOptions options, ICryptoManager? manager = null) => (_given, Options) = (
        options, options.TypeInfoResolver is EncryptingContracts ? options : Encrypting.GetOrCreateValue(options).GetValue(manager ?? Keyless, options.WithEncryption));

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

    /// <summary>Options that have a crypto manager of their own keep it.</summary>
    internal SystemTextJsonSerializer With(ICryptoManager manager) => new(_given, manager);
}

/// <summary>Writes public properties and fields under camel-case names, and reads names in any case.</summary>
public sealed class DefaultSerializer() : SystemTextJsonSerializer(Defaults)
{
    internal static readonly JsonSerializerOptions Defaults = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        PropertyNameCaseInsensitive = true,
        IncludeFields = true,
        Converters = { new NewtonsoftTypes() },
        TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { NewtonsoftTypes.HeedAttributes } },
        MaxDepth = Replies.Depth,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };
}
