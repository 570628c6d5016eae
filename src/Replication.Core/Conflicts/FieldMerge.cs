using System.Buffers;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace Replication.Core;

/// <summary>The three-way merge of bodies. Names and values are copied as they are spelt, and it does not matter which side is local.</summary>
internal static class FieldMerge
{
    /// <summary>An encrypted field is an object whose members make sense only together.</summary>
    private const string EncryptedPrefix = Encryptables.DefaultPrefix;

    /// <summary>If the result says what one side does, it is that side's body, so that no new revision is needed.</summary>
    /// <param name="preferred">The side that wins a field which both changed.</param>
    /// <param name="other">The other side.</param>
    /// <param name="ancestor">What both were made from.</param>
    /// <exception cref="ReplicationException">The result is too large for a document.</exception>
    public static DocumentBody Of(DocumentBody preferred, DocumentBody other, DocumentBody ancestor)
    {
        using var first = JsonDocument.Parse(preferred.Json, JsonText.DocumentOptions);
        using var second = JsonDocument.Parse(other.Json, JsonText.DocumentOptions);
        using var before = JsonDocument.Parse(ancestor.Json, JsonText.DocumentOptions);
        var output = new ArrayBufferWriter<byte>(preferred.Json.Length);
        WriteObject(output, first.RootElement, second.RootElement, before.RootElement, Level.Root);
        using var merged = JsonDocument.Parse(output.WrittenMemory, JsonText.DocumentOptions);
        return AreEqual(merged.RootElement, first.RootElement) ? preferred
            : AreEqual(merged.RootElement, second.RootElement) ? other
            : DocumentBody.Parse(output.WrittenMemory);
    }

    private static void WriteObject(ArrayBufferWriter<byte> output, JsonElement preferred, JsonElement other, JsonElement ancestor, Level level)
    {
        var (ours, theirs, before, isFirst) = (MembersOf(preferred), MembersOf(other), MembersOf(ancestor), true);
        output.Write("{"u8);
        foreach (var (name, member) in ours.Concat(theirs.Where(each => !ours.ContainsKey(each.Key))))
        {
            var (first, second, old) = (ValueOf(ours, name), ValueOf(theirs, name), ValueOf(before, name));
            var isDivisible = level != Level.Attachments && !name.StartsWith(EncryptedPrefix, StringComparison.Ordinal) && IsPlainObject(first) && IsPlainObject(second);
            var whole = isDivisible || !AreEqual(first, old) || AreEqual(second, old) ? first : second;
            if (whole.ValueKind == JsonValueKind.Undefined)
            {
                continue;
            }

            output.Write(isFirst ? "\""u8 : ",\""u8);
            output.Write(JsonMarshal.GetRawUtf8PropertyName(member));
            output.Write("\":"u8);
            isFirst = false;
            if (isDivisible)
            {
                WriteObject(output, first, second, old, level == Level.Root && name == Attachments.Key ? Level.Attachments : Level.Nested);
            }
            else
            {
                output.Write(JsonMarshal.GetRawUtf8Value(whole));
            }
        }

        output.Write("}"u8);
    }

    private static bool IsPlainObject(JsonElement value) => value.ValueKind == JsonValueKind.Object && BlobFinder.StringOf(value, "@type") is not ("blob" or "encryptable");

    private static JsonElement ValueOf(OrderedDictionary<string, JsonProperty> members, string name) => members.TryGetValue(name, out var member) ? member.Value : default;

    /// <summary>Of a repeated name the last counts, as it does for a reader.</summary>
    private static OrderedDictionary<string, JsonProperty> MembersOf(JsonElement value)
    {
        var members = new OrderedDictionary<string, JsonProperty>(StringComparer.Ordinal);
        if (value.ValueKind == JsonValueKind.Object)
        {
            foreach (var member in value.EnumerateObject())
            {
                members[JsonMembers.NameOf(member)] = member;
            }
        }

        return members;
    }

    /// <summary>Other products reorder keys and respell strings and numbers, and that is no change.</summary>
    private static bool AreEqual(JsonElement a, JsonElement b)
    {
        if (a.ValueKind != b.ValueKind || a.ValueKind == JsonValueKind.Undefined || JsonMarshal.GetRawUtf8Value(a).SequenceEqual(JsonMarshal.GetRawUtf8Value(b)))
        {
            return a.ValueKind == b.ValueKind;
        }

        switch (a.ValueKind)
        {
            case JsonValueKind.Object:
                var (first, second) = (MembersOf(a), MembersOf(b));
                return first.Count == second.Count && first.All(each => AreEqual(each.Value.Value, ValueOf(second, each.Key)));
            case JsonValueKind.Array:
                return a.GetArrayLength() == b.GetArrayLength() && a.EnumerateArray().Zip(b.EnumerateArray(), AreEqual).All(isEqual => isEqual);
            default:
                return AreEqualScalars(a, b);
        }
    }

    private static bool AreEqualScalars(JsonElement a, JsonElement b)
    {
        try
        {
            return JsonElement.DeepEquals(a, b);
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException)
        {
            // An enormous exponent, or half of a surrogate pair. Only the spelling can be compared, and it differs.
            return false;
        }
    }

    private enum Level
    {
        Root,
        Attachments,
        Nested,
    }
}
