using Replication.Querying;

namespace Replication.MapReduce;

/// <summary>A query of a map index, with its keys as compact JSON. <see cref="MapQueryOptions"/> says what each part means.</summary>
internal sealed record MapSelection
{
    public byte[]? Key { get; init; }

    public byte[][]? Keys { get; init; }

    public byte[]? StartKey { get; init; }

    public byte[]? EndKey { get; init; }

    public byte[]? Prefix { get; init; }

    public string? StartId { get; init; }

    public string? EndId { get; init; }

    public bool IncludesStart { get; init; } = true;

    public bool IncludesEnd { get; init; } = true;

    public bool IsDescending { get; init; }

    public long Skip { get; init; }

    public long? Limit { get; init; }

    public bool? Reduces { get; init; }

    public bool Groups { get; init; }

    public int? GroupLevel { get; init; }

    public bool IncludesDocuments { get; init; }

    public bool IsStale { get; init; }

    /// <summary>The items of an array key that make its group: zero for one group of all, and <see cref="int.MaxValue"/> for whole keys.</summary>
    public int Level => GroupLevel ?? (Groups ? int.MaxValue : 0);

    /// <summary>Gives whether it reduces.</summary>
    /// <exception cref="ReplicationException">Its parts contradict each other, or the index.</exception>
    public bool Check(bool hasReduce)
    {
        var (reduces, hasRange) = (Reduces ?? hasReduce, StartKey is not null || EndKey is not null || Prefix is not null);
        var fault = this switch
        {
            { Keys: not null } when Key is not null || hasRange => "A list of keys is incompatible with a key, a start key, an end key and a prefix.",
            { Key: not null } when hasRange => "A key is incompatible with a start key, an end key and a prefix.",
            { Key: null, Keys: null } and ({ StartId: not null, StartKey: null } or { EndId: not null, EndKey: null }) => "A document id to start or end at needs the key that it goes with.",
            { Reduces: true } when !hasReduce => "Reduce is invalid for an index that has only a map function.",
            { Level: > 0 } when !reduces => "Grouping is invalid unless the query reduces.",
            { IncludesDocuments: true } when reduces => "Including documents is invalid for reduce. Turn reducing off.",
            { Keys.Length: > 1, Level: 0 } when reduces => "Multi-key fetches that reduce must group.",
            { StartKey: { } start, EndKey: { } end } when (IsDescending ? -1 : 1) * Order(start, end) > 0 =>
                $"No rows can match your key range. Reverse the start key and the end key, or turn descending {(IsDescending ? "off" : "on")}.",
            _ => null,
        };
        return fault is null ? reduces : throw new ReplicationException(DatabaseError.InvalidParameter, fault);
    }

    /// <summary>The stretches of places to read, in the order of reading. A missing bound is open.</summary>
    public IEnumerable<(byte[]? Low, byte[]? High)> Ranges() =>
        (Keys ?? (Key is null ? null : [Key])) is { } keys
            ? (IsDescending ? Enumerable.Reverse(keys) : keys).Select(key => Between(key, IncludesStart || StartId is null, key, IncludesEnd || EndId is null))
            : [Narrowed(Between(StartKey, IncludesStart, EndKey, IncludesEnd))];

    private static int Order(byte[] left, byte[] right) => Math.Sign(KeyComparer.Instance.Compare(MapKeys.Before(Value.OfJson(left)), MapKeys.Before(Value.OfJson(right))));

    private static byte[]? Bound(byte[]? key, string? id, bool isBefore) => key is null ? null : isBefore ? MapKeys.Before(Value.OfJson(key), id) : MapKeys.After(Value.OfJson(key), id);

    private (byte[]? Low, byte[]? High) Between(byte[]? start, bool includesStart, byte[]? end, bool includesEnd) => IsDescending
        ? (Bound(end, EndId, isBefore: includesEnd), Bound(start, StartId, isBefore: !includesStart))
        : (Bound(start, StartId, isBefore: includesStart), Bound(end, EndId, isBefore: !includesEnd));

    private (byte[]? Low, byte[]? High) Narrowed((byte[]? Low, byte[]? High) range)
    {
        if (Prefix is null)
        {
            return range;
        }

        var stem = MapKeys.StemOf(Value.OfJson(Prefix));
        byte[] end = [.. stem, byte.MaxValue];
        return (range.Low is { } low && KeyComparer.Instance.Compare(low, stem) > 0 ? low : stem, range.High is { } high && KeyComparer.Instance.Compare(high, end) < 0 ? high : end);
    }
}
