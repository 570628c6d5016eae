namespace Replication.Querying;

/// <summary>Orders and hashes keys by their bytes, and lets a table be searched without copying the key.</summary>
internal sealed class KeyComparer : IComparer<byte[]>, IEqualityComparer<byte[]>, IAlternateEqualityComparer<ReadOnlySpan<byte>, byte[]>
{
    public static KeyComparer Instance { get; } = new();

    public int Compare(byte[]? x, byte[]? y) => x.AsSpan().SequenceCompareTo(y);

    public bool Equals(byte[]? x, byte[]? y) => x.AsSpan().SequenceEqual(y);

    public bool Equals(ReadOnlySpan<byte> alternate, byte[] other) => alternate.SequenceEqual(other);

    public int GetHashCode(byte[] obj) => GetHashCode(obj.AsSpan());

    public int GetHashCode(ReadOnlySpan<byte> alternate)
    {
        var hash = new HashCode();
        hash.AddBytes(alternate);
        return hash.ToHashCode();
    }

    public byte[] Create(ReadOnlySpan<byte> alternate) => alternate.ToArray();
}

/// <summary>A set of values, which are the same if they sort the same. It belongs to one thread.</summary>
internal sealed class ValueSet(TextCollation collation)
{
    private readonly HashSet<byte[]>.AlternateLookup<ReadOnlySpan<byte>> _keys = new HashSet<byte[]>(KeyComparer.Instance).GetAlternateLookup<ReadOnlySpan<byte>>();
    private readonly ByteBuffer _key = new();

    public bool Add(in Value value) => _keys.Add(KeyOf(value));

    public bool Contains(in Value value) => _keys.Contains(KeyOf(value));

    private Span<byte> KeyOf(in Value value)
    {
        _key.Length = 0;
        _key.AddKey(value, collation);
        return _key.Written;
    }
}
