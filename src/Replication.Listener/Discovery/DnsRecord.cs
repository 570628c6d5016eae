using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Replication.Listener;

/// <summary>The kinds of record that service discovery uses.</summary>
internal enum DnsType : ushort
{
    A = 1,
    Ptr = 12,
    Txt = 16,
    Aaaa = 28,
    Srv = 33,
    Any = 255,
}

internal sealed record DnsQuestion(DnsName Name, DnsType Type)
{
    public bool IsAnsweredBy(DnsRecord record) => (Type == record.Type || Type == DnsType.Any) && Name.Equals(record.Name);
}

/// <summary>A resource record. Two are equal if they say the same, for however long.</summary>
/// <param name="Name">What it is about.</param>
/// <param name="Type">What it says of that.</param>
/// <param name="Data">As on the wire, with no compression.</param>
/// <param name="Seconds">How long it holds. Zero withdraws it.</param>
/// <param name="IsUnique">Whether it replaces what was said before under this name and type.</param>
internal sealed record DnsRecord(DnsName Name, DnsType Type, byte[] Data, uint Seconds, bool IsUnique)
{
    /// <summary>Priority, weight and port come before a service's host.</summary>
    public const int ServiceHeadBytes = 6;

    /// <summary>The lifetimes of RFC 6762: short for what names a host, and long for the rest.</summary>
    private const uint HostSeconds = 120;
    private const uint OtherSeconds = 4500;

    /// <summary>The name that a pointer or a service leads to.</summary>
    public DnsName Target => new(Type == DnsType.Srv ? Data[ServiceHeadBytes..] : Data);

    public int Port => BinaryPrimitives.ReadUInt16BigEndian(Data.AsSpan(4));

    public static DnsRecord Pointer(DnsName name, DnsName target) => new(name, DnsType.Ptr, target.Wire, OtherSeconds, IsUnique: false);

    public static DnsRecord Service(DnsName name, int port, DnsName host) => new(name, DnsType.Srv, [0, 0, 0, 0, (byte)(port >> 8), (byte)port, .. host.Wire], HostSeconds, IsUnique: true);

    public static DnsRecord Address(DnsName host, IPAddress address) =>
        new(host, address.AddressFamily == AddressFamily.InterNetwork ? DnsType.A : DnsType.Aaaa, address.GetAddressBytes(), HostSeconds, IsUnique: true);

    public static DnsRecord Text(DnsName name, IEnumerable<KeyValuePair<string, string>> properties) => new(
        name,
        DnsType.Txt,
        [.. properties.Select(each => Encoding.UTF8.GetBytes($"{each.Key}={each.Value}")).SelectMany(text => text.Prepend(checked((byte)text.Length)))],
        OtherSeconds,
        IsUnique: true);

    /// <summary>The pairs of a text record. Of two with one key the first counts, and a key alone has an empty value.</summary>
    public Dictionary<string, string> ReadProperties()
    {
        var properties = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        for (var at = 0; at < Data.Length && at + Data[at] < Data.Length; at += Data[at] + 1)
        {
            if (Encoding.UTF8.GetString(Data, at + 1, Data[at]).Split('=', 2) is [{ Length: > 0 } key, .. var rest])
            {
                properties.TryAdd(key, string.Concat(rest));
            }
        }

        return properties;
    }

    public bool Equals(DnsRecord? other) => other is not null && Type == other.Type && Name.Equals(other.Name) && Data.AsSpan().SequenceEqual(other.Data);

    public override int GetHashCode()
    {
        var hash = default(HashCode);
        hash.AddBytes(Data);
        return HashCode.Combine(Name, Type, hash.ToHashCode());
    }
}
