using System.Text.Json;

namespace Replication.Values;

/// <summary>
/// What is done to a value and all that is below it. A tree that is built from the top down can grow past the limit unseen, so
/// every walk counts its depth rather than overflow the stack. A depth is the number of containers around the value.
/// </summary>
internal static class ValueTree
{
    public static readonly string TooDeep = FormattableString.Invariant($"Dictionaries and arrays are nested more than {Limits.NestingDepth} deep.");

    public static int Deeper(int depth) => depth < Limits.NestingDepth ? depth + 1 : throw new ReplicationException(DatabaseError.InvalidParameter, TooDeep);

    public static Slot Copy(Slot value, int depth) => value.Live switch
    {
        MutableDictionaryObject dictionary => Slot.Holding(new MutableDictionaryObject(MutableMembers.CopyOf(dictionary.Members, dictionary.Members.Place, Deeper(depth)))),
        MutableArrayObject array => Slot.Holding(new MutableArrayObject(MutableItems.CopyOf(array.Items, Deeper(depth)))),
        _ => value,
    };

    /// <summary>Whether the value is or holds the container with this content.</summary>
    public static bool Reaches(Slot value, object content, int depth) => value.Live switch
    {
        MutableDictionaryObject { Members: var members } => members == content || members.All.Any(member => Reaches(member.Value, content, Deeper(depth))),
        MutableArrayObject { Items: var items } => items == content || items.All.Any(item => Reaches(item, content, Deeper(depth))),
        _ => false,
    };

    /// <summary>Looks at no JSON, and so may say yes wrongly.</summary>
    public static bool MayHoldBlobs(Slot value, int depth) => depth > Limits.NestingDepth || value.Live switch
    {
        DictionaryObject dictionary => dictionary.Members.All.Any(member => MayHoldBlobs(member.Value, depth + 1)),
        ArrayObject array => array.Items.All.Any(item => MayHoldBlobs(item, depth + 1)),
        var live => live is Blob || value.Origin is not null,
    };

    public static Dictionary<string, object?> ToPlain(Members members, int depth) =>
        members.All.ToDictionary(member => member.Key, member => ToPlain(member.Value.Open(Slot.PlaceOf(member.Key, members.Place)), depth));

    public static List<object?> ToPlain(Items items, int depth) => [.. items.All.Select(item => ToPlain(item.Open(), depth))];

    public static bool Equal(Members left, Members right, int depth)
    {
        var others = right.All.ToDictionary(member => member.Key, member => member.Value);
        return left.Count == others.Count && left.All.All(member => others.TryGetValue(member.Key, out var other) && Equal(member.Value, other, depth));
    }

    public static bool Equal(Items left, Items right, int depth) =>
        left.Count == right.Count && left.All.Zip(right.All, (one, other) => Equal(one, other, depth)).All(same => same);

    /// <summary>Whether the two are the same JSON but for spelling and the order of keys.</summary>
    public static bool Equal(Slot left, Slot right, int depth = 0)
    {
        if (!left.Json.IsEmpty && left.Json.Span.SequenceEqual(right.Json.Span))
        {
            return true;
        }

        return (Unfold(left), Unfold(right)) switch
        {
            (Members one, Members other) => Equal(one, other, Deeper(depth)),
            (Items one, Items other) => Equal(one, other, Deeper(depth)),
            (Blob one, Blob other) => one == other,
            _ when left.IsNumber && right.IsNumber => SameNumber(left, right),
            _ => left.Lead == '"' && right.Lead == '"' && RawJson.KeyOf(left.Json.Span) == RawJson.KeyOf(right.Json.Span),
        };
    }

    /// <summary>Looks at scalars alone, which keeps it cheap and in step with <see cref="Equal(Slot, Slot, int)"/>.</summary>
    public static int HashOf(Slot value) => value.IsNumber ? value.AsDouble().GetHashCode() : value.AsString()?.GetHashCode(StringComparison.Ordinal) ?? 0;

    private static object? Unfold(Slot value) => value.Live switch
    {
        DictionaryObject dictionary => dictionary.Members,
        ArrayObject array => array.Items,
        Blob blob => blob.HasDigest ? new RawMembers(new Slot(ValueWriter.Write(value)), Place.Anywhere) : blob,
        _ => value.Lead == '{' ? new RawMembers(value, Place.Anywhere) : value.Lead == '[' ? new RawItems(value) : null,
    };

    private static object? ToPlain(Slot opened, int depth) => opened.Live switch
    {
        DictionaryObject dictionary => ToPlain(dictionary.Members, Deeper(depth)),
        ArrayObject array => ToPlain(array.Items, Deeper(depth)),
        _ => opened.AsObject(),
    };

    private static bool SameNumber(Slot left, Slot right)
    {
        try
        {
            return JsonElement.DeepEquals(JsonElement.Parse(left.Json.Span), JsonElement.Parse(right.Json.Span));
        }
        catch (ArgumentOutOfRangeException)
        {
            // An exponent beyond 32 bits. Such numbers are equal only when they are spelt alike.
            return false;
        }
    }
}
