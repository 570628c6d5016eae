using System.Text;

namespace Replication.Listener;

/// <summary>A name in DNS. A label may hold any text, dots included. Only the case of ASCII letters is ignored.</summary>
internal sealed class DnsName : IEquatable<DnsName>
{
    public const int LabelBytes = 63;
    public const int NameBytes = 255;

    private readonly string _key;

    /// <param name="wire">Each label after its length, and then a zero.</param>
    public DnsName(byte[] wire) => (Wire, _key) = (wire, string.Concat(wire.Select(each => (char)(each is >= (byte)'A' and <= (byte)'Z' ? each | 0x20 : each))));

    public byte[] Wire { get; }

    public string FirstLabel => Encoding.UTF8.GetString(Wire, 1, Wire[0]);

    public static DnsName Of(params string[] labels) => new([.. labels.Select(Encoding.UTF8.GetBytes).SelectMany(label => label.Prepend((byte)label.Length)), 0]);

    public DnsName Child(string label) => new([.. Of(label).Wire[..^1], .. Wire]);

    public bool IsChildOf(DnsName parent) => Wire[0] > 0 && _key.AsSpan(Wire[0] + 1).SequenceEqual(parent._key);

    public bool Equals(DnsName? other) => _key == other?._key;

    public override bool Equals(object? obj) => Equals(obj as DnsName);

    public override int GetHashCode() => _key.GetHashCode(StringComparison.Ordinal);
}
