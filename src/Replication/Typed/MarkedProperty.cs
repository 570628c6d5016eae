using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json.Serialization.Metadata;

namespace Replication.Typed;

/// <summary>The property that holds a typed document's id or its revision.</summary>
internal sealed class MarkedProperty(JsonPropertyInfo property)
{
    /// <summary>Its name in JSON.</summary>
    public string Key => property.Name;

    /// <summary>An <c>init</c> accessor does not count, though reflection could call it: the app takes such an object never to change.</summary>
    public bool IsMutable { get; } = property.Set is not null && property.AttributeProvider switch
    {
        PropertyInfo { SetMethod: { } setter } => !setter.ReturnParameter.GetRequiredCustomModifiers().Any(modifier => modifier.Name == nameof(IsExternalInit)),
        FieldInfo field => !field.IsInitOnly,
        _ => false,
    };

    public static IEnumerable<JsonPropertyInfo> All<TMark>(JsonTypeInfo info)
        where TMark : Attribute =>
        info.Properties.Where(each => each.AttributeProvider is MemberInfo member && Attribute.IsDefined(member, typeof(TMark)));

    /// <exception cref="InvalidOperationException">The mark is misplaced.</exception>
    public static MarkedProperty? Find<TMark>(JsonTypeInfo info)
        where TMark : Attribute
    {
        var marked = All<TMark>(info).ToList();
        var fault = marked switch
        {
            [] => null,
            [_, _, ..] => "is on more than one property",
            [{ Get: null } or { Set: null, AssociatedParameter: null }] =>
                "must be on a property that the serializer can both read and set. Give it a setter or a constructor parameter, and no [JsonIgnore]",
            [var only] => only.PropertyType == typeof(string) ? null : "must be on a string",
        };
        return fault is null
            ? marked.Select(only => new MarkedProperty(only)).FirstOrDefault()
            : throw new InvalidOperationException($"In {info.Type}, {NameOf<TMark>()} {fault}.");
    }

    public static string NameOf<TMark>() => $"[{typeof(TMark).Name[..^nameof(Attribute).Length]}]";

    public string? Get(object document) => (string?)property.Get!(document);

    public void Set(object document, string? value) => property.Set!(document, value);
}
