using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Replication.Values;

namespace Replication.Typed;

/// <summary>The way into System.Text.Json.</summary>
internal static class Serialization
{
    public const string NeedsReflection = "It serializes by reflection. In an app that is trimmed or compiled ahead of time, use the overload that takes a JsonTypeInfo.";

    private static readonly ConditionalWeakTable<JsonSerializerOptions, JsonSerializerOptions> Fitted = [];

    [RequiresUnreferencedCode(NeedsReflection)]
    [RequiresDynamicCode(NeedsReflection)]
    public static JsonTypeInfo<T> Reflect<T>(JsonSerializerOptions? options)
    {
        options ??= JsonSerializerOptions.Default;
        options.MakeReadOnly(populateMissingResolver: true);
        return (JsonTypeInfo<T>)options.GetTypeInfo(typeof(T));
    }

    /// <summary>The same contract, under options that can read every document.</summary>
    public static JsonTypeInfo Fit(JsonTypeInfo info)
    {
        if (info.Options.ReferenceHandler is { } handler && handler != ReferenceHandler.IgnoreCycles)
        {
            throw new InvalidOperationException("Typed documents cannot preserve references, as a save keeps parts of the stored document. Leave ReferenceHandler unset.");
        }

        // Any other may have been changed by hand, and making it again would lose that.
        return info.Options.TryGetTypeInfo(info.Type, out var resolved) && resolved == info
            ? Fitted.GetValue(info.Options, Fit).GetTypeInfo(info.Type)
            : throw new InvalidOperationException(
                $"The JsonTypeInfo of {info.Type} must come from a JsonSerializerContext, or from options that are read-only. To change a contract, give its resolver a modifier.");
    }

    public static Slot Write(object? value, JsonTypeInfo info) => new(RawJson.Parse(JsonText.Write(writer => JsonSerializer.Serialize(writer, value, info)).Span).Json);

    /// <summary>Whether the fault is that of a value, which a class cannot take or JSON cannot hold.</summary>
    public static bool IsRefusal(Exception error) => error is JsonException or NotSupportedException or ArgumentException or FormatException or OverflowException;

    public static ReplicationException Refused(string what, Exception error)
    {
        var path = error is JsonException { Path: { } at } && !error.Message.Contains(at, StringComparison.Ordinal) ? $" Path: {Quoting.Plain(at)}." : "";
        return new ReplicationException(DatabaseError.InvalidParameter, $"{what} {Quoting.Plain(error.Message, 500)}{path}", error);
    }

    private static JsonSerializerOptions Fit(JsonSerializerOptions given)
    {
        var options = new JsonSerializerOptions(given)
        {
            // Other apps order keys as they like.
            AllowOutOfOrderMetadataProperties = true,
            MaxDepth = given.MaxDepth == 0 ? Limits.NestingDepth : given.MaxDepth,
            Encoder = JsonText.WriterOptions.Encoder,
            Converters = { new ExactStringConverter() },
            TypeInfoResolver = new EncryptableContracts(given.TypeInfoResolver!),
        };
        options.MakeReadOnly();
        return options;
    }
}
