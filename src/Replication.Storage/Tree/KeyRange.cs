namespace Replication.Storage;

/// <summary>The keys from <paramref name="Start"/> up to but excluding <paramref name="End"/>.</summary>
internal sealed record KeyRange(byte[] Start, byte[] End)
{
    public static KeyRange All { get; } = new([], AfterEveryKey());

    /// <summary>The same keys as sorted ranges that do not touch.</summary>
    public static KeyRange[] Normalize(List<KeyRange> ranges)
    {
        ranges.Sort((left, right) => left.Start.AsSpan().SequenceCompareTo(right.Start));
        var joined = new List<KeyRange>();
        foreach (var range in ranges)
        {
            if (joined.Count == 0 || joined[^1].End.AsSpan().SequenceCompareTo(range.Start) < 0)
            {
                joined.Add(range);
            }
            else if (joined[^1].EndsBy(range.End))
            {
                joined[^1] = joined[^1] with { End = range.End };
            }
        }

        return [.. joined];
    }

    public bool StartsBy(ReadOnlySpan<byte> key) => Start.AsSpan().SequenceCompareTo(key) <= 0;

    public bool EndsBy(ReadOnlySpan<byte> key) => End.AsSpan().SequenceCompareTo(key) <= 0;

    private static byte[] AfterEveryKey()
    {
        var key = new byte[IStore.MaxKeyBytes + 1];
        key.AsSpan().Fill(byte.MaxValue);
        return key;
    }
}
