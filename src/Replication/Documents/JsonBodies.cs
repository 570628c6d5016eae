using System.Text;
using System.Text.Json.Nodes;

namespace Replication.Documents;

/// <summary>Makes bodies of the JSON that an app gives.</summary>
internal static class JsonBodies
{
    private static readonly UTF8Encoding StrictUtf8 = new(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true);

    public static ReadOnlyMemory<byte> Of(string json) => StrictUtf8.GetBytes(json ?? throw new ArgumentNullException(nameof(json)));

    public static ReadOnlyMemory<byte> Of(JsonObject body)
    {
        ArgumentNullException.ThrowIfNull(body);
        return JsonText.Write(writer => body.WriteTo(writer));
    }

    public static DocumentBody Parse(string id, Func<ReadOnlyMemory<byte>> encode)
    {
        try
        {
            return DocumentBody.Parse(encode());
        }
        catch (Exception error) when (error is ReplicationException or InvalidOperationException or (ArgumentException and not ArgumentNullException))
        {
            throw new ReplicationException(DatabaseError.InvalidParameter, $"Could not save {Quoting.Quote(id)}. {error.Message}", error);
        }
    }
}
