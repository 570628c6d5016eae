using MessagePack;

namespace Replication.Rows;

/// <summary>The stored values of principals, their holdings, and settings.</summary>
internal static class AccessCodec
{
    private const int Version = 1;

    public static byte[] Encode(Principal principal) => Packing.Pack(principal, static (ref writer, value) =>
    {
        writer.WriteHeader(5, Version);
        writer.Write(value.Name);
        writer.Write(value.Sequence);
        writer.Write(value.Stamp);
        writer.WriteArray(value.Grants, Grant.Write);
        writer.Write(value.Profile.Span);
    });

    public static Principal DecodePrincipal(ReadOnlyMemory<byte> bytes) => Packing.Unpack(bytes, "user or role", Version, static (ref reader) =>
        new Principal(reader.ReadText(), reader.ReadInt64(), reader.ReadInt64(), reader.ReadArray(Grant.Read), reader.ReadMemory()));

    public static byte[] Encode(Holding holding) => Packing.Pack(holding, static (ref writer, value) =>
    {
        writer.WriteHeader(3, Version);
        Grant.Write(ref writer, value.Grant);
        writer.Write(value.Sources);
        writer.WriteArray(value.Spans.Edges, static (ref MessagePackWriter inner, long edge) => inner.Write(edge));
    });

    public static Holding DecodeHolding(ReadOnlyMemory<byte> bytes) => Packing.Unpack(bytes, "grant", Version, static (ref reader) =>
        new Holding(Grant.Read(ref reader), reader.ReadInt64(), new Spans(reader.ReadArray(static (ref inner) => inner.ReadInt64()))));

    public static byte[] Encode(Setting setting) => Packing.Pack(setting, static (ref writer, value) =>
    {
        writer.WriteHeader(2, Version);
        writer.Write(value.Version);
        writer.Write(value.Value.Span);
    });

    public static Setting DecodeSetting(ReadOnlyMemory<byte> bytes) =>
        Packing.Unpack(bytes, "setting", Version, static (ref reader) => new Setting(reader.ReadInt64(), reader.ReadMemory()));
}
