using System.Buffers;
using System.Text.Json;
using System.Text.Json.Serialization;
using Replication.Values;

namespace Replication.Typed;

/// <summary>
/// Treats strings as a <see cref="MutableDocument"/> does. The serializer's own converter would write half of a surrogate pair as
/// another character without a word, and could not read a document in which a peer had put one.
/// </summary>
internal sealed class ExactStringConverter : JsonConverter<string>
{
    public override string Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        reader.TokenType == JsonTokenType.String ? ReadAsPropertyName(ref reader, typeToConvert, options) : throw new JsonException();

    public override string ReadAsPropertyName(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        JsonText.Unescape(reader.HasValueSequence ? reader.ValueSequence.ToArray() : reader.ValueSpan);

    public override void Write(Utf8JsonWriter writer, string value, JsonSerializerOptions options) => writer.WriteRawValue(Quote(value), skipInputValidation: true);

    public override void WriteAsPropertyName(Utf8JsonWriter writer, string value, JsonSerializerOptions options)
    {
        _ = Quote(value);
        writer.WritePropertyName(options.DictionaryKeyPolicy?.ConvertName(value) ?? value);
    }

    private static byte[] Quote(string text) => RawJson.Quote(text) ?? throw new JsonException("A string holds half of a surrogate pair.");
}
