using MessagePack;

namespace Replication.Clustering;

/// <summary>
/// What the cluster writes of itself to the shared storage every second or two. While that goes on nobody founds a second cluster,
/// and a node that starts learns from it whom to join.
/// </summary>
/// <param name="Writer">The node that wrote it, by a name that is new with each of its actor systems.</param>
/// <param name="Members">The addresses of those that were up.</param>
internal sealed record Roll(string Writer, NodeAddress[] Members)
{
    public const string Key = "cluster/roll";

    private const int Version = 1;

    public static Roll Decode(ReadOnlyMemory<byte> bytes) => Packing.Unpack(bytes, "roll of the cluster", Version, static (ref reader) =>
        new Roll(reader.ReadText(), reader.ReadArray(static (ref inner) => NodeAddress.Parse(inner.ReadText()) ?? throw new MessagePackSerializationException("An address is malformed."))));

    public byte[] Encode() => Packing.Pack(this, static (ref writer, roll) =>
    {
        writer.WriteHeader(2, Version);
        writer.Write(roll.Writer);
        writer.WriteArray(roll.Members, static (ref MessagePackWriter inner, NodeAddress member) => inner.Write(member.ToString()));
    });
}
