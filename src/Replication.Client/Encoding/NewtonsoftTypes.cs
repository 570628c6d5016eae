using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Replication.Client;

/// <summary>
/// Knows Newtonsoft.Json by its names, as the SDK's programs are written for it. System.Text.Json alone would store each value of
/// a <c>JObject</c> as an empty array, and write a member that is marked to be ignored.
/// </summary>
internal sealed class NewtonsoftTypes : JsonConverterFactory
{
    private const string Space = "Newtonsoft.Json";

    /// <summary>Heeds <c>[JsonIgnore]</c>, and the name in <c>[JsonProperty]</c>.</summary>
    public static void HeedAttributes(JsonTypeInfo info)
    {
        foreach (var property in info.Properties)
        {
            foreach (var attribute in property.AttributeProvider is MemberInfo member ? Attribute.GetCustomAttributes(member, inherit: true) : [])
            {
                switch (attribute.GetType().FullName)
                {
                    case Space + ".JsonIgnoreAttribute":
                        (property.Get, property.Set) = (null, null);
                        break;
                    case Space + ".JsonPropertyAttribute" when attribute.GetType().GetProperty("PropertyName")?.GetValue(attribute) is string name:
                        property.Name = name;
                        break;
                }
            }
        }
    }

    public override bool CanConvert(Type typeToConvert) => typeToConvert is { Namespace: Space + ".Linq", Name: "JToken" or "JContainer" or "JObject" or "JArray" or "JValue" };

    public override JsonConverter CreateConverter(Type typeToConvert, JsonSerializerOptions options) =>
        (JsonConverter)Activator.CreateInstance(typeof(TokenConverter<>).MakeGenericType(typeToConvert))!;

    private sealed class TokenConverter<T> : JsonConverter<T>
    {
        private readonly Type _convert = typeof(T).Assembly.GetType(Space + ".JsonConvert", throwOnError: true)!;

        public override T? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            (T?)Call("DeserializeObject", [typeof(string), typeof(Type)], [JsonElement.ParseValue(ref reader).GetRawText(), typeof(T)]);

        public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) => writer.WriteRawValue((string)Call("SerializeObject", [typeof(object)], [value])!);

        private object? Call(string name, Type[] types, object?[] arguments) => _convert.GetMethod(name, types)!.Invoke(null, BindingFlags.DoNotWrapExceptions, null, arguments, null);
    }
}
