using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Replication.Values;

namespace Replication.Typed;

/// <summary>A member by which an object says what type it is.</summary>
internal sealed record TypeTag(string Key, Slot Value)
{
    /// <summary>The types that the serializer would read as <paramref name="info"/>'s, each with its discriminator if it has one.</summary>
    public static IEnumerable<(Type Type, TypeTag? Tag)> Derived(JsonTypeInfo info) =>
        info.PolymorphismOptions is { } options ? options.DerivedTypes.Select(each => (each.DerivedType, Of(options.TypeDiscriminatorPropertyName, each.TypeDiscriminator))) : [];

    /// <summary>
    /// The same, with those that its bases declare. The serializer writes a discriminator only when it is given the base type, and
    /// a document must not depend on the type of the variable that it was saved from.
    /// </summary>
    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "An interface that was trimmed is one that nothing is read as.")]
    public static IEnumerable<(Type Type, TypeTag? Tag)> Family(JsonTypeInfo info) => Derived(info).Concat(
        from ancestor in Lineage(info.Type).Skip(1).Concat(info.Type.GetInterfaces())
        from derived in ancestor.GetCustomAttributes<JsonDerivedTypeAttribute>(inherit: false)
        where derived.DerivedType.IsAssignableTo(info.Type)
        let key = ancestor.GetCustomAttribute<JsonPolymorphicAttribute>(inherit: false)?.TypeDiscriminatorPropertyName
        select (derived.DerivedType, Of(key ?? "$type", derived.TypeDiscriminator)));

    /// <summary>That of the nearest <see cref="DocumentTypeAttribute"/>.</summary>
    public static TypeTag? Declared(Type type) => (
        from each in Lineage(type)
        from mark in each.GetCustomAttributes<DocumentTypeAttribute>(inherit: false)
        select Of(mark.Key, mark.Name ?? each.Name)).FirstOrDefault();

    public bool IsIn(Members members) => ValueTree.Equal(members.Get(Key), Value);

    private static TypeTag? Of(string key, object? value) => value is null ? null : new(key, ValueImport.Of(value, new Trail(null, key, value)));

    private static IEnumerable<Type> Lineage(Type type) => type.BaseType is { } parent ? Lineage(parent).Prepend(type) : [type];
}
