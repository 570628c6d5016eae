using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Replication.Querying;
using Replication.Typed;

namespace Replication.Linq;

/// <summary>A property that the serializer reads from JSON.</summary>
/// <param name="Key">Its name there.</param>
/// <param name="Codec">How it is written.</param>
/// <param name="Absent">What an object has if the key is not there. It is MISSING for a required one, as there is then no object.</param>
/// <param name="Metadata">What it holds instead, if its object is a document.</param>
internal sealed record StoredProperty(string Key, Codec Codec, Value Absent, MetaField? Metadata);

/// <summary>Where the properties of a class are in its JSON.</summary>
internal sealed class ObjectLayout
{
    private static readonly ConditionalWeakTable<JsonTypeInfo, ObjectLayout> Layouts = [];

    private readonly Dictionary<string, Lazy<StoredProperty>> _properties = [];

    private ObjectLayout(JsonTypeInfo declared)
    {
        // Only a class that can be made shows what its constructor and its initializers do.
        var info = !declared.Type.IsAbstract ? declared
            : TypeTag.Family(declared).Where(each => !each.Type.IsAbstract).Select(each => declared.Options.GetTypeInfo(each.Type)).FirstOrDefault(declared);
        var samples = new Lazy<object?[]>(() => [Sample(info), Sample(info)]);
        foreach (var property in info.Properties.Where(each => IsRead(each, info)))
        {
            _properties.TryAdd((property.AttributeProvider as MemberInfo)?.Name ?? property.Name, new(() => Describe(property, info, samples.Value)));
        }
    }

    public static ObjectLayout? Of(Codec codec) => codec.Shape is { Kind: JsonTypeInfoKind.Object } info ? Layouts.GetValue(info, _ => new(info)) : null;

    /// <summary>Null for one that is ignored, or that has only a getter and so is worked out whatever is stored.</summary>
    public StoredProperty? Find(MemberInfo member) => _properties.GetValueOrDefault(member.Name)?.Value;

    private static bool IsRead(JsonPropertyInfo property, JsonTypeInfo info) => property is { Get: not null, IsExtensionData: false } && (
        property.Set is not null || property.AssociatedParameter is not null
        || ((property.ObjectCreationHandling ?? info.PreferredPropertyObjectCreationHandling ?? info.Options.PreferredObjectCreationHandling) == JsonObjectCreationHandling.Populate
            && !Codec.IsScalar(property.PropertyType)));

    private static StoredProperty Describe(JsonPropertyInfo property, JsonTypeInfo info, object?[] samples)
    {
        var (options, handling) = (info.Options, property.NumberHandling ?? (Codec.IsNumber(Codec.Bare(Codec.ItemTypeOf(property.PropertyType) ?? property.PropertyType)) ? info.NumberHandling : null));
        if (property.CustomConverter is not null || handling is not null)
        {
            options = new JsonSerializerOptions(options) { NumberHandling = handling ?? options.NumberHandling };
            if (property.CustomConverter is { } converter)
            {
                options.Converters.Insert(0, converter);
            }

            options.MakeReadOnly();
        }

        var codec = Codec.Of(options.GetTypeInfo(property.PropertyType), property.CustomConverter is not null);
        var fallback = property.AssociatedParameter is { HasDefaultValue: true, DefaultValue: { } given } ? given : Codec.DefaultOf(property.PropertyType);

        // An initializer that gives each object a value of its own, such as the time, stands for none.
        var seen = Array.ConvertAll(samples, sample => Try(() => codec.Encode(sample is null ? fallback : property.Get!(sample)), Value.Null));
        var absent = property.IsRequired ? Value.Missing : seen[0].Equals(seen[1]) ? seen[0] : Try(() => codec.Encode(Codec.DefaultOf(property.PropertyType)), Value.Null);
        return new StoredProperty(property.Name, codec, absent, Has<DocumentIdAttribute>(property) ? MetaField.Id : Has<DocumentRevisionAttribute>(property) ? MetaField.RevisionId : null);
    }

    private static bool Has<TMark>(JsonPropertyInfo property) => property.AttributeProvider is MemberInfo member && Attribute.IsDefined(member, typeof(TMark));

    /// <summary>What the serializer makes of an object that has only what it requires.</summary>
    private static object? Sample(JsonTypeInfo info) => Try(
        () => JsonSerializer.Deserialize(
            JsonText.Write(writer =>
            {
                writer.WriteStartObject();
                foreach (var property in info.Properties.Where(each => each.IsRequired))
                {
                    writer.WritePropertyName(property.Name);
                    JsonSerializer.Serialize(writer, property.PropertyType == typeof(string) ? "" : Codec.DefaultOf(property.PropertyType), info.Options.GetTypeInfo(property.PropertyType));
                }

                writer.WriteEndObject();
            }).Span,
            info),
        null) ?? Try(() => info.CreateObject?.Invoke(), null);

    /// <summary>The app's constructors, getters and converters may refuse an empty object in any way.</summary>
    private static T Try<T>(Func<T> work, T otherwise)
    {
        try
        {
            return work();
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            return otherwise;
        }
    }
}
