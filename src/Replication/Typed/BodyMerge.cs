using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Replication.Values;

namespace Replication.Typed;

/// <summary>
/// Lays what a class wrote over the body that it replaces, keeping whatever the class cannot see. Three values are walked together:
/// <c>mine</c>, which is being saved; <c>stored</c>; and <c>seen</c>, which is the stored one read and written again by the class.
/// Where mine is what was seen, the stored value stays, with digits and members that the class would have lost.
/// </summary>
internal static class BodyMerge
{
    public static StringComparer ComparerOf(JsonTypeInfo info) => info.Options.PropertyNameCaseInsensitive ? StringComparer.OrdinalIgnoreCase : StringComparer.Ordinal;

    /// <param name="mine">The body that the object gave.</param>
    /// <param name="shape">The object's class.</param>
    /// <param name="stored">The document that is replaced.</param>
    /// <param name="storedShape">Its class. If that is another, what it knows goes with it.</param>
    public static MutableMembers Of(MutableMembers mine, DocumentShape shape, Document stored, DocumentShape? storedShape)
    {
        var seen = storedShape == shape ? Try(() => shape.Write(shape.Read(stored))) : null;
        var former = storedShape ?? shape;
        var (known, formerlyKnown) = (KnownTo(shape.Info), KnownTo(former.Info));
        return MergeMembers(mine, stored.Members, seen, shape.Info, key =>
            !shape.MetadataKeys.Contains(key) && (known(key) || formerlyKnown(key) || Array.Exists(former.Tags, tag => tag.Key == key)));
    }

    private static Slot Merge(Slot mine, Slot stored, Slot seen, JsonTypeInfo? info)
    {
        if (!stored.Exists || mine.Json.Span.SequenceEqual(stored.Json.Span))
        {
            return mine;
        }

        return (info?.Kind, mine.Lead, stored.Lead) switch
        {
            (JsonTypeInfoKind.Object, '{', '{') => MergeObject(Open(mine)!, Open(stored)!, Open(seen), info!),
            (JsonTypeInfoKind.Dictionary, '{', '{') => MergeDictionary(Open(mine)!, Open(stored)!, Open(seen), ContractOf(info!.ElementType, info)),
            (JsonTypeInfoKind.Enumerable, '[', '[') when ContractOf(info!.ElementType, info) is { } element => MergeArray(new RawItems(mine), new RawItems(stored), element),
            _ => ValueTree.Equal(mine, seen) && !BecomesEncryptable(mine, stored) ? stored : mine,
        };
    }

    /// <summary>A plain value that a migrating property read must not stay plain, though the class sees no change in it.</summary>
    private static bool BecomesEncryptable(Slot mine, Slot stored) =>
        Encryptables.AreIn(new DocumentBody(mine.Json, [])) && !Encryptables.AreIn(new DocumentBody(ValueWriter.Write(stored), []));

    private static Slot MergeObject(RawMembers mine, RawMembers stored, RawMembers? seen, JsonTypeInfo info)
    {
        if (info.PolymorphismOptions?.TypeDiscriminatorPropertyName is { } key)
        {
            if (mine.GetRaw(key).Exists != stored.GetRaw(key).Exists || (mine.Contains(key) && !ValueTree.Equal(mine.GetRaw(key), stored.GetRaw(key))))
            {
                return mine.Source;
            }

            info = ContractOf(TypeTag.Derived(info).FirstOrDefault(each => each.Tag?.IsIn(mine) == true).Type, info) ?? info;
        }

        return Slot.Holding(new MutableDictionaryObject(MergeMembers(mine, stored, seen, info, KnownTo(info))));
    }

    /// <summary>Keys stay in their stored order, and new ones come last.</summary>
    private static MutableMembers MergeMembers(Members mine, Members stored, Members? seen, JsonTypeInfo info, Func<string, bool> isKnown)
    {
        var (merged, comparer) = (new MutableMembers(stored.Place), ComparerOf(info));
        var (written, before, views) = (ByKey(mine, comparer), ByKey(stored, comparer), ByKey(seen, comparer));
        foreach (var member in stored.All)
        {
            if (written.TryGetValue(member.Key, out var own))
            {
                merged.Put(own);
            }
            else if (!isKnown(member.Key))
            {
                merged.Put(member);
            }
        }

        var contracts = info.Properties.Where(each => each.CustomConverter is null && !each.IsExtensionData).ToDictionary(each => each.Name, each => each.PropertyType);
        foreach (var member in mine.All)
        {
            var contract = ContractOf(contracts.GetValueOrDefault(member.Key), info);
            merged.Put(member.Key, Merge(member.Value, before.GetValueOrDefault(member.Key)?.Value ?? default, views.GetValueOrDefault(member.Key)?.Value ?? default, contract));
        }

        return merged;
    }

    private static Slot MergeDictionary(RawMembers mine, RawMembers stored, RawMembers? seen, JsonTypeInfo? element)
    {
        var merged = new MutableMembers();
        foreach (var member in mine.All)
        {
            merged.Put(new Member(member.Key, member.Spelling, Merge(member.Value, stored.GetRaw(member.Key), seen?.GetRaw(member.Key) ?? default, element)));
        }

        return Slot.Holding(new MutableDictionaryObject(merged));
    }

    /// <summary>
    /// A position says nothing of which element is which, and a wrong guess would give one element's properties to another. So an
    /// element is matched by its id if it has one, and otherwise only if the class sees no change in it.
    /// </summary>
    private static Slot MergeArray(RawItems mine, RawItems stored, JsonTypeInfo element)
    {
        var idKey = element.Kind == JsonTypeInfoKind.Object ? MarkedProperty.All<DocumentIdAttribute>(element).FirstOrDefault()?.Name : null;
        var candidates = new Dictionary<string, Queue<(Slot Stored, Slot Seen)>>();
        foreach (var item in stored.All)
        {
            var seen = Try(() => Serialization.Write(JsonSerializer.Deserialize(item.Json.Span, element), element));
            var identity = IdentityOf(seen.Exists ? seen : item);
            (candidates.GetValueOrDefault(identity) ?? (candidates[identity] = [])).Enqueue((item, seen));
        }

        return Slot.Holding(new MutableArrayObject(new MutableItems(
        [
            .. mine.All.Select(item => candidates.GetValueOrDefault(IdentityOf(item))?.TryDequeue(out var match) == true ? Merge(item, match.Stored, match.Seen, element) : item),
        ])));

        string IdentityOf(Slot item) => idKey is not null && Open(item)?.GetRaw(idKey) is { Exists: true, Lead: not 'n' } id ? $"id {id.ToJson()}" : item.ToJson();
    }

    /// <summary>A class with extension data holds every key itself, as a dictionary does.</summary>
    private static Func<string, bool> KnownTo(JsonTypeInfo info) => info.Properties.Any(each => each.IsExtensionData)
        ? _ => true
        : info.Properties.Where(each => each.Get is not null).Select(each => each.Name).ToHashSet(ComparerOf(info)).Contains;

    private static JsonTypeInfo? ContractOf(Type? type, JsonTypeInfo holder) =>
        type is not null && holder.Options.TryGetTypeInfo(Nullable.GetUnderlyingType(type) ?? type, out var info) ? info : null;

    private static RawMembers? Open(Slot value) => value.Lead == '{' ? new RawMembers(value, Place.Anywhere) : null;

    private static Dictionary<string, Member> ByKey(Members? members, StringComparer comparer)
    {
        var byKey = new Dictionary<string, Member>(comparer);
        foreach (var member in members?.All ?? [])
        {
            byKey[member.Key] = member;
        }

        return byKey;
    }

    /// <summary>A stored value that the class cannot read must not keep the app from saving over it.</summary>
    private static T? Try<T>(Func<T> read)
    {
        try
        {
            return new BlobScope().Run(read);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            return default;
        }
    }
}
