using MessagePack;

namespace Replication.Core;

/// <summary>Keeps a collection's tombstones after a sequence from being discarded, for a link that has yet to deliver them.</summary>
internal readonly record struct TombstoneHold(int Collection, long After)
{
    /// <summary>How the key of each setting that lists holds begins.</summary>
    public const string Prefix = "hold/";

    private const int Version = 1;

    public static byte[] Encode(TombstoneHold[] holds) => Packing.Pack(holds, static (ref MessagePackWriter writer, TombstoneHold[] all) =>
    {
        writer.WriteHeader(1, Version);
        writer.WriteArray(all, static (ref MessagePackWriter inner, TombstoneHold hold) =>
        {
            inner.WriteArrayHeader(2);
            inner.Write(hold.Collection);
            inner.Write(hold.After);
        });
    });

    public static TombstoneHold[] Decode(ReadOnlyMemory<byte> bytes) => Packing.Unpack(bytes, "list of held tombstones", Version, static (ref MessagePackReader reader) =>
        reader.ReadArray(static (ref MessagePackReader inner) =>
        {
            inner.ReadArrayHeader();
            return new TombstoneHold(inner.ReadInt32(), inner.ReadInt64());
        }));
}
