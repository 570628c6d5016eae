using System.Reflection;
using System.Runtime.CompilerServices;
using Replication.Encryption;

namespace Replication.Core;

/// <summary>Finds <see cref="EncryptedAttribute"/> from types alone, for writers whose contracts cannot be seen.</summary>
internal static class EncryptedMarks
{
    private const BindingFlags Members = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    /// <summary>A generic type can expand without end, so the search does not go on for ever.</summary>
    private const int MostTypes = 10_000;

    private static readonly ConditionalWeakTable<Type, StrongBox<MemberInfo?>> Known = [];

    /// <summary>A marked member of the type, or of any that it is declared to hold; null if there is none.</summary>
    public static MemberInfo? Within(Type type) => Known.GetValue(type, static root => new(Search(root))).Value;

    private static MemberInfo? Search(Type root)
    {
        var (seen, waiting) = (new HashSet<Type>(), new Queue<Type>([root]));
        while (seen.Count < MostTypes && waiting.TryDequeue(out var type))
        {
            if (!seen.Add(type))
            {
                continue;
            }

            var isOfFramework = type.Namespace?.Split('.')[0] == nameof(System);
            MemberInfo[] members = isOfFramework ? [] : [.. type.GetProperties(Members), .. type.GetFields(Members)];
            if (Array.Find(members, member => member.IsDefined(typeof(EncryptedAttribute), inherit: false)) is { } marked)
            {
                return marked;
            }

            Type?[] related = isOfFramework ? [] : [type.BaseType, .. type.GetInterfaces(), .. members.Select(PublicTypeOf)];
            foreach (var next in related.Concat(type.GenericTypeArguments).Append(type.GetElementType()).OfType<Type>())
            {
                waiting.Enqueue(next);
            }
        }

        return null;
    }

    private static Type? PublicTypeOf(MemberInfo member) => member switch
    {
        PropertyInfo { GetMethod.IsPublic: true } property => property.PropertyType,
        FieldInfo { IsPublic: true } field => field.FieldType,
        _ => null,
    };
}
