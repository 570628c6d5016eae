using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace Replication.Core;

/// <summary>Writes a delta. Each value is patched or replaced, whichever is shorter.</summary>
internal sealed class DeltaWriter
{
    private readonly List<byte> _output = [];

    public int Length => _output.Count;

    public byte[] ToArray() => [.. _output];

    /// <summary>False, with some of it written, unless the kept keys stay in order and spelling, come before the new ones, and none is repeated.</summary>
    public bool TryWriteObject(JsonElement old, JsonElement now)
    {
        var before = new Dictionary<string, (int Place, JsonProperty Member)>();
        if (!old.EnumerateObject().All(member => before.TryAdd(JsonMembers.NameOf(member), (before.Count, member))))
        {
            return false;
        }

        Write("{"u8);
        var (start, last, names) = (Length, -1, new HashSet<string>());
        foreach (var member in now.EnumerateObject())
        {
            var name = JsonMembers.NameOf(member);
            var isKept = before.Remove(name, out var was);
            if (!names.Add(name) || (isKept && (was.Place < last || !NameOf(was.Member).SequenceEqual(NameOf(member)))))
            {
                return false;
            }

            last = isKept ? was.Place : int.MaxValue;
            if (!isKept || !TextOf(was.Member.Value).SequenceEqual(TextOf(member.Value)))
            {
                WriteName(NameOf(member), start);
                WriteChange(isKept ? was.Member.Value : default, member.Value);
            }
        }

        foreach (var (_, gone) in before.Values)
        {
            WriteName(NameOf(gone), start);
            Write("[]"u8);
        }

        Write("}"u8);
        return true;
    }

    public void Write(ReadOnlySpan<byte> bytes) => _output.AddRange(bytes);

    /// <summary>Writes a number, and the character that says what it counts.</summary>
    public void Write(int number, string suffix) => Write(Encoding.ASCII.GetBytes(number.ToString(CultureInfo.InvariantCulture) + suffix));

    private static ReadOnlySpan<byte> NameOf(JsonProperty member) => JsonMarshal.GetRawUtf8PropertyName(member);

    private static ReadOnlySpan<byte> TextOf(JsonElement value) => JsonMarshal.GetRawUtf8Value(value);

    private void WriteName(ReadOnlySpan<byte> name, int start)
    {
        Write(Length > start ? ",\""u8 : "\""u8);
        Write(name);
        Write("\":"u8);
    }

    private void WriteChange(JsonElement old, JsonElement now)
    {
        var start = Length;
        var isPatched = old.ValueKind == now.ValueKind && now.ValueKind switch
        {
            JsonValueKind.Object => TryWriteObject(old, now),
            JsonValueKind.Array => WriteArray(old, now),
            JsonValueKind.String => StringDelta.TryWrite(TextOf(old)[1..^1], TextOf(now)[1..^1], this),
            _ => false,
        };
        if (!isPatched || Length - start > TextOf(now).Length)
        {
            CollectionsMarshal.SetCount(_output, start);
            var isContainer = now.ValueKind is JsonValueKind.Object or JsonValueKind.Array;
            Write(isContainer ? "["u8 : default);
            Write(TextOf(now));
            Write(isContainer ? "]"u8 : default);
        }
    }

    private bool WriteArray(JsonElement old, JsonElement now)
    {
        Write("{"u8);
        var (start, index, shared) = (Length, 0, Math.Min(old.GetArrayLength(), now.GetArrayLength()));
        var (before, after) = (old.EnumerateArray(), now.EnumerateArray());
        for (; index < shared && before.MoveNext() && after.MoveNext(); index++)
        {
            if (!TextOf(before.Current).SequenceEqual(TextOf(after.Current)))
            {
                Write(Length > start ? ",\""u8 : "\""u8);
                Write(index, "\":");
                WriteChange(before.Current, after.Current);
            }
        }

        if (old.GetArrayLength() != now.GetArrayLength())
        {
            Write(Length > start ? ",\""u8 : "\""u8);
            Write(shared, "-\":[");
            while (after.MoveNext())
            {
                Write(index++ > shared ? ","u8 : default);
                Write(TextOf(after.Current));
            }

            Write("]"u8);
        }

        Write("}"u8);
        return true;
    }
}
