using System.Text;
using System.Text.Json.Nodes;
using Replication.Values;

namespace Replication.Documents;

/// <summary>Makes bodies of the JSON that an app gives.</summary>
internal static class JsonBodies
{
    private static readonly UTF8Encoding StrictUtf8 = new(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true);

    public static ReadOnlyMemory<byte> Of(string json) => StrictUtf8.GetBytes(json ?? throw new ArgumentNullException(nameof(json)));

    public static ReadOnlyMemory<byte> Of(JsonObject body)
    {
        ArgumentNullException.ThrowIfNull(body);
        var json = JsonText.Write(writer => body.WriteTo(writer));

        // The writer replaces half of a surrogate pair with this character. Importing the values tells which it was, and refuses the half.
        if (json.Span.IndexOf("\\uFFFD"u8) >= 0 || json.Span.IndexOf("\uFFFD"u8) >= 0)
        {
            new MutableMembers().SetData(body.Select(member => KeyValuePair.Create(member.Key, (object?)member.Value)));
        }

        return json;
    }

    public static ReplicationException Reserved(string key) =>
        new(DatabaseError.CorruptRevisionData, $"The top-level key {Quoting.Quote(key)} is reserved. Rename it, or nest it in another property.");

    public static DocumentBody Parse(string id, Func<ReadOnlyMemory<byte>> encode)
    {
        try
        {
            return DocumentBody.Parse(encode(), static (name, _) => DocumentBody.IsReserved(name) || name == MutableDocument.SequenceKey ? throw Reserved(name) : false);
        }
        catch (Exception error) when (error is ReplicationException or InvalidOperationException or (ArgumentException and not ArgumentNullException))
        {
            var code = error is ReplicationException { Code: (int)DatabaseError.CorruptRevisionData } ? DatabaseError.CorruptRevisionData : DatabaseError.InvalidParameter;
            throw new ReplicationException(code, $"Could not save {Quoting.Quote(id)}. {error.Message}", error);
        }
    }
}
