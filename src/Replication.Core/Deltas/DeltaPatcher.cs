using System.Buffers;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace Replication.Core;

/// <summary>Writes what a delta makes of a value. Keys keep their places, and new ones follow them.</summary>
internal readonly struct DeltaPatcher(ArrayBufferWriter<byte> output)
{
    public static JsonException Misfit() => new("The delta does not fit its base.");

    /// <param name="old">Undefined if there is none.</param>
    /// <param name="delta">Anything but a deletion.</param>
    /// <exception cref="JsonException">The delta is malformed, or was made for another value.</exception>
    public void Write(JsonElement old, JsonElement delta)
    {
        switch (delta.ValueKind, old.ValueKind)
        {
            case (JsonValueKind.Object, JsonValueKind.Object):
                WriteObject(old, delta);
                break;
            case (JsonValueKind.Object, JsonValueKind.Array):
                WriteArray(old, delta);
                break;
            case (JsonValueKind.Object, _):
                throw Misfit();
            case (JsonValueKind.Array, _) when delta.GetArrayLength() is (1 or 2) and var length:
                Copy(delta[length - 1]);
                break;
            case (JsonValueKind.Array, JsonValueKind.String) when CodeOf(delta) == 2 && delta[0].ValueKind == JsonValueKind.String:
                StringDelta.Apply(JsonMarshal.GetRawUtf8Value(old)[1..^1], JsonMarshal.GetRawUtf8Value(delta[0])[1..^1], output);
                break;
            case (JsonValueKind.Array, _):
                throw Misfit();
            default:
                Copy(delta);
                break;
        }
    }

    private static int? CodeOf(JsonElement delta) => delta.GetArrayLength() == 3 && delta[2].ValueKind == JsonValueKind.Number && delta[2].TryGetInt32(out var code) ? code : null;

    private static bool IsDeletion(JsonElement delta) => delta.ValueKind == JsonValueKind.Array && (delta.GetArrayLength() == 0 || CodeOf(delta) == 0);

    private static Dictionary<string, JsonElement> MembersOf(JsonElement delta)
    {
        var members = new Dictionary<string, JsonElement>();
        foreach (var member in delta.EnumerateObject())
        {
            _ = members.TryAdd(JsonMembers.NameOf(member), member.Value) ? 0 : throw Misfit();
        }

        return members;
    }

    private void Copy(JsonElement value) => output.Write(JsonMarshal.GetRawUtf8Value(value));

    private void WriteObject(JsonElement old, JsonElement delta)
    {
        var (changes, used) = (MembersOf(delta), new HashSet<string>());
        output.Write("{"u8);
        var start = output.WrittenCount;
        foreach (var member in old.EnumerateObject())
        {
            var name = JsonMembers.NameOf(member);
            if (!changes.TryGetValue(name, out var change))
            {
                WriteName(member, start);
                Copy(member.Value);
            }
            else if (!used.Add(name))
            {
                // The key is there twice, and the sender may have meant either.
                throw Misfit();
            }
            else if (!IsDeletion(change))
            {
                WriteName(member, start);
                Write(member.Value, change);
            }
        }

        foreach (var member in delta.EnumerateObject().Where(member => !used.Contains(JsonMembers.NameOf(member))))
        {
            WriteName(member, start);
            Write(default, member.Value);
        }

        output.Write("}"u8);
    }

    private void WriteName(JsonProperty member, int start)
    {
        output.Write(output.WrittenCount > start ? ",\""u8 : "\""u8);
        output.Write(JsonMarshal.GetRawUtf8PropertyName(member));
        output.Write("\":"u8);
    }

    private void WriteArray(JsonElement old, JsonElement delta)
    {
        var (changes, index) = (MembersOf(delta), 0);
        output.Write("["u8);
        for (var items = old.EnumerateArray(); ; index++)
        {
            var key = changes.Count == 0 ? "" : index.ToString(CultureInfo.InvariantCulture);
            if (changes.Count > 0 && changes.Remove($"{key}-", out var tail))
            {
                foreach (var item in tail.ValueKind == JsonValueKind.Array ? tail.EnumerateArray() : throw Misfit())
                {
                    output.Write(index++ > 0 ? ","u8 : default);
                    Copy(item);
                }

                break;
            }

            if (!items.MoveNext())
            {
                break;
            }

            output.Write(index > 0 ? ","u8 : default);
            if (changes.Remove(key, out var change))
            {
                Write(items.Current, change);
            }
            else
            {
                Copy(items.Current);
            }
        }

        output.Write(changes.Count == 0 ? "]"u8 : throw Misfit());
    }
}
