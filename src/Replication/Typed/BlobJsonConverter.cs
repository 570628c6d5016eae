using System.ComponentModel;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using Replication.Typed;
using Replication.Values;

namespace Replication;

/// <summary>Reads and writes a <see cref="Blob"/> as the object that stands for it. It needs no registering, and is public so that generated code can make it.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class BlobJsonConverter : JsonConverter<Blob>
{
    /// <inheritdoc/>
    public override Blob Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var json = RawJson.Parse(JsonMarshal.GetRawUtf8Value(JsonElement.ParseValue(ref reader)), BlobScope.Current?.Database);
        return BlobScope.Current?.Held?.GetValueOrDefault(json.ToJson())
            ?? (json.Lead == '{' ? Blob.Read(new RawMembers(json, Place.Attachment)) : null)
            ?? throw new JsonException("The value is not a blob.");
    }

    /// <inheritdoc/>
    public override void Write(Utf8JsonWriter writer, Blob value, JsonSerializerOptions options)
    {
        ArgumentNullException.ThrowIfNull(writer);
        ArgumentNullException.ThrowIfNull(value);
        writer.WriteRawValue(BlobScope.Current?.BeforeWriting?.Invoke(value) == false ? "null"u8 : value.Utf8Json.Span, skipInputValidation: true);
    }
}
