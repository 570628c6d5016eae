using System.Buffers;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace Replication.Gateway;

/// <summary>The id of a revision made over REST. Without attachments it is the one that Sync Gateway gives, so the same edit is no conflict between the two.</summary>
internal static class RestRevisionId
{
    /// <summary>
    /// The digest is the MD5 of the parent's id, after its length, and of the body with sorted keys. Sync Gateway leaves the
    /// attachments out, so two of its replicas can hold different content under one id and never notice. Here they count.
    /// </summary>
    public static RevisionId Of(RevisionId? parent, DocumentBody body, bool deleted, bool saysNotDeleted = false)
    {
        var text = new ArrayBufferWriter<byte>(body.Json.Length + 200);
        text.Write([(byte)(parent?.Text.Length ?? 0), .. Encoding.ASCII.GetBytes(parent?.Text ?? "")]);
        using var json = JsonDocument.Parse(body.Json, JsonText.DocumentOptions);
        using var flag = JsonDocument.Parse(deleted ? "true" : "false");
        var members = MembersOf(json.RootElement);
        WriteObject(text, deleted || saysNotDeleted ? members.Append(("_deleted", flag.RootElement)) : members);
        using var md5 = IncrementalHash.CreateHash(HashAlgorithmName.MD5);
        md5.AppendData(text.WrittenSpan);
        return RevisionId.Parse(string.Create(CultureInfo.InvariantCulture, $"{(parent?.Generation ?? 0) + 1}-{Convert.ToHexStringLower(md5.GetHashAndReset())}"));
    }

    private static IEnumerable<(string Name, JsonElement Value)> MembersOf(JsonElement value) => value.EnumerateObject().Select(member => (JsonMembers.NameOf(member), member.Value));

    private static void WriteObject(ArrayBufferWriter<byte> text, IEnumerable<(string Name, JsonElement Value)> members)
    {
        var sorted = members.Select(member => (Key: Encoding.UTF8.GetBytes(member.Name), member.Value)).ToList();
        sorted = [.. sorted.OrderBy(member => member.Key, Comparer<byte[]>.Create((a, b) => a.AsSpan().SequenceCompareTo(b)))];
        text.Write("{"u8);
        foreach (var (index, (key, value)) in sorted.Index())
        {
            text.Write(index > 0 ? ","u8 : []);
            WriteString(text, key);
            text.Write(":"u8);
            WriteValue(text, value);
        }

        text.Write("}"u8);
    }

    private static void WriteValue(ArrayBufferWriter<byte> text, JsonElement value)
    {
        var raw = JsonMarshal.GetRawUtf8Value(value);
        switch (value.ValueKind)
        {
            case JsonValueKind.Object:
                WriteObject(text, MembersOf(value));
                break;
            case JsonValueKind.Array:
                text.Write("["u8);
                foreach (var (index, item) in value.EnumerateArray().Index())
                {
                    text.Write(index > 0 ? ","u8 : []);
                    WriteValue(text, item);
                }

                text.Write("]"u8);
                break;
            case JsonValueKind.String:
                WriteString(text, raw.Contains((byte)'\\') ? Encoding.UTF8.GetBytes(JsonText.Unescape(raw[1..^1])) : raw[1..^1]);
                break;
            default:
                text.Write(raw);
                break;
        }
    }

    /// <summary>Escapes as Go does, which is part of the digest.</summary>
    private static void WriteString(ArrayBufferWriter<byte> text, ReadOnlySpan<byte> utf8)
    {
        text.Write("\""u8);
        for (int length; !utf8.IsEmpty; utf8 = utf8[length..])
        {
            Rune.DecodeFromUtf8(utf8, out var rune, out length);
            text.Write(rune.Value switch
            {
                '"' => "\\\""u8,
                '\\' => "\\\\"u8,
                '\n' => "\\n"u8,
                '\r' => "\\r"u8,
                '\t' => "\\t"u8,
                < ' ' or '<' or '>' or '&' or 0x2028 or 0x2029 => Encoding.ASCII.GetBytes(string.Create(CultureInfo.InvariantCulture, $"\\u{rune.Value:x4}")),
                _ => utf8[..length],
            });
        }

        text.Write("\""u8);
    }
}
