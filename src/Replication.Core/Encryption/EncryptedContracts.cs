using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Replication.Encryption;

namespace Replication.Core;

/// <summary>Changes the contracts of another resolver, for their properties that have <see cref="EncryptedAttribute"/>.</summary>
internal abstract class EncryptedContracts(IJsonTypeInfoResolver inner) : IJsonTypeInfoResolver
{
    private const BindingFlags AllMembers = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    public JsonTypeInfo? GetTypeInfo(Type type, JsonSerializerOptions options)
    {
        var info = type == typeof(Stray) ? JsonMetadataServices.CreateValueInfo<Stray>(options, new StrayConverter()) : inner.GetTypeInfo(type, options);
        if (info is { Kind: JsonTypeInfoKind.None } && type.Assembly != typeof(object).Assembly
            && type.GetProperties(AllMembers).Concat<MemberInfo>(type.GetFields(AllMembers)).FirstOrDefault(member => Attribute.IsDefined(member, typeof(EncryptedAttribute))) is { } hidden)
        {
            throw new InvalidOperationException($"{type}.{hidden.Name} is to be encrypted, but a converter writes all of {type.Name}. Encrypt the property that holds the {type.Name} instead.");
        }

        // Generated code that only serializes has no properties to change, and would write them all in clear. It runs only for its own resolver.
        if (info is { IsReadOnly: false } && EncryptedMarks.Within(type) is not null)
        {
            info.OriginatingResolver = this;
        }

        foreach (var property in info?.Properties.Where(property => property.CustomConverter is not ValueWrapper).ToList() ?? [])
        {
            if (property.AttributeProvider is MemberInfo member && MarkOf(type, member) is { } mark && (property.Get is not null || property.Set is not null))
            {
                _ = property.IsExtensionData ? throw new InvalidOperationException($"{type}.{member.Name} is extension data, which has no name to be encrypted under.") : 0;
                Adapt(info!, property, mark, PlainContractOf(info!, property));
            }
        }

        return info;
    }

    /// <summary>Has the serializer hand over a member of that name when it reads one. It never writes one.</summary>
    protected static void Intercept(JsonTypeInfo info, string name, Action<object, JsonElement> take)
    {
        var property = info.CreateJsonPropertyInfo(typeof(Stray), name);
        (property.Get, property.ShouldSerialize, property.Set) = (_ => null, (_, _) => false, (target, value) => take(target, ((Stray)value!).Json));
        info.Properties.Add(property);
    }

    /// <param name="info">The class.</param>
    /// <param name="property">One of its marked properties.</param>
    /// <param name="mark">The attribute.</param>
    /// <param name="plain">How the value would be written without the mark.</param>
    protected abstract void Adapt(JsonTypeInfo info, JsonPropertyInfo property, EncryptedAttribute mark, Lazy<JsonTypeInfo> plain);

    /// <summary>A mark on an overridden property counts, and so does one on an interface's.</summary>
    private static EncryptedAttribute? MarkOf(Type type, MemberInfo member) => type.GetInterfaces()
        .SelectMany(each => each.GetMember(member.Name, MemberTypes.Property, AllMembers))
        .Prepend(member)
        .SelectMany(each => Attribute.GetCustomAttributes(each, typeof(EncryptedAttribute), inherit: true))
        .Cast<EncryptedAttribute>()
        .FirstOrDefault();

    /// <summary>It can only be made once the resolver has returned, since the value may hold its own class.</summary>
    private static Lazy<JsonTypeInfo> PlainContractOf(JsonTypeInfo info, JsonPropertyInfo property)
    {
        var (options, converter, numbers) = (info.Options, property.CustomConverter, property.NumberHandling ?? (property.PropertyType.IsValueType ? info.NumberHandling : null));
        property.NumberHandling = null;
        return new Lazy<JsonTypeInfo>(
            () =>
            {
                var own = converter is null && numbers is null ? options : new JsonSerializerOptions(options) { NumberHandling = numbers ?? options.NumberHandling };
                if (converter is not null)
                {
                    own.Converters.Insert(0, converter);
                }

                own.MakeReadOnly();
                return own.GetTypeInfo(property.PropertyType);
            },
            LazyThreadSafetyMode.PublicationOnly);
    }

    /// <summary>Writes one property's value within something else. Being of <see cref="object"/>, it needs no code to be made at run time.</summary>
    internal abstract class ValueWrapper(Type type) : JsonConverter<object>
    {
        public sealed override bool HandleNull => true;

        public sealed override bool CanConvert(Type typeToConvert) => typeToConvert == type;
    }

    /// <summary>Its own type keeps it from being taken for a constructor's parameter.</summary>
    private sealed record Stray(JsonElement Json);

    private sealed class StrayConverter : JsonConverter<Stray>
    {
        public override bool HandleNull => true;

        public override Stray Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => new(JsonElement.ParseValue(ref reader));

        public override void Write(Utf8JsonWriter writer, Stray value, JsonSerializerOptions options) => value.Json.WriteTo(writer);
    }
}
