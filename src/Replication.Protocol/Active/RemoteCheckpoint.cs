using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace Replication.Protocol;

/// <summary>The copy of a checkpoint that a remote holds.</summary>
/// <param name="Revision">The remote's token for replacing it; null if there is no copy.</param>
/// <param name="Value">Null if there is no copy, or if it cannot be read.</param>
internal readonly record struct RemoteCheckpoint(string? Revision, Checkpoint? Value)
{
    /// <summary>The name under which a database with this source id keeps a link's checkpoint. It gives away neither.</summary>
    public static string IdOf(Guid source, string link) =>
        $"rp-{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{source:N}/{link}")).AsSpan(0, 20))}";

    /// <summary>Reads an entry of the reply to <c>getCollections</c>; null if the remote has no such collection.</summary>
    public static RemoteCheckpoint? FromEntry(JsonElement entry) => entry.ValueKind == JsonValueKind.Null
        ? null
        : new RemoteCheckpoint(Token(BlobFinder.StringOf(entry, "rev") ?? BlobFinder.StringOf(entry, "_rev")), CheckpointCodec.FromJson(entry));

    /// <summary>Reads the reply to <c>getCheckpoint</c>.</summary>
    public static RemoteCheckpoint FromReply(BlipMessage reply) => reply.Error is { } error && Faults.StatusOf(error) == 404
        ? default
        : new RemoteCheckpoint(reply.OrThrow("read the checkpoint").Properties.Text("rev"u8), MessageJson.Read(reply, "the checkpoint", CheckpointCodec.FromJson));

    private static string? Token(string? text) => text?.Contains('\0') == true ? null : text;
}
