using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace Replication.Storage.PostgreSql;

/// <summary>
/// Rows, absences and short ranges, each of which has been true from some commit up to the latest that the store knows. Keys are
/// grouped by their first bytes, so that a bulk commit costs one step for each group. It is for one thread at a time.
/// </summary>
internal sealed class RowCache(long capacityBytes)
{
    private const int GroupBytes = 5;
    private const int Overhead = 160;

    // When the young half is full, the old half goes. What is used meanwhile is copied forwards.
    private Dictionary<long, Group> _young = [];
    private Dictionary<long, Group> _old = [];
    private long _youngBytes;

    /// <summary>Never falls as keys rise.</summary>
    public static long GroupOf(ReadOnlySpan<byte> key)
    {
        Span<byte> padded = stackalloc byte[sizeof(long)];
        key[..Math.Min(key.Length, GroupBytes)].CopyTo(padded[(sizeof(long) - GroupBytes)..]);
        return BinaryPrimitives.ReadInt64BigEndian(padded);
    }

    public bool TryGet(ReadOnlySpan<byte> key, long commit, out byte[]? value)
    {
        var group = GroupOf(key);
        var isYoung = Find(_young, group, key, out var row);
        if (!isYoung && Find(_old, group, key, out row))
        {
            Add(key.ToArray(), row.Value, row.Since);
        }
        else if (!isYoung)
        {
            row = (long.MaxValue, null);
        }

        value = row.Value;
        return row.Since <= commit;
    }

    public void Add(byte[] key, byte[]? value, long since)
    {
        if (value is not { Length: > PostgreSqlOptions.InlineBytes })
        {
            Admit(key, key.Length + (value?.Length ?? 0)).Rows[key] = (since, value);
        }
    }

    public Row[]? FindRange(byte[] start, byte[] end, long commit) =>
        _young.GetValueOrDefault(GroupOf(start))?.Ranges is { } ranges && ranges.TryGetValue(NameOf(start, end), out var range) && range.Since <= commit ? range.Rows : null;

    /// <summary>Keeps all the rows of a range, if it lies within one group. Any change in the group ends that.</summary>
    public void AddRange(byte[] start, byte[] end, Row[] rows, long since)
    {
        if (GroupOf(start) == GroupOf(end) || (end is [_, _, _, _, not 0] && GroupOf(start) + 1 == GroupOf(end)))
        {
            var bytes = start.Length + end.Length + rows.Sum(row => Overhead + row.Key.Length + row.Value.Length);
            (Admit(start, bytes).Ranges ??= new(KeyComparer.Instance))[NameOf(start, end)] = (since, rows);
        }
    }

    public void Forget(byte[] key)
    {
        foreach (var half in (ReadOnlySpan<Dictionary<long, Group>>)[_young, _old])
        {
            if (half.TryGetValue(GroupOf(key), out var group))
            {
                group.Rows.Remove(key);
                group.Ranges = null;
            }
        }
    }

    public void ForgetGroups(long first, long last)
    {
        foreach (var half in (ReadOnlySpan<Dictionary<long, Group>>)[_young, _old])
        {
            foreach (var group in first == last ? [first] : half.Keys.Where(group => group >= first && group <= last).ToArray())
            {
                half.Remove(group);
            }
        }
    }

    private static bool Find(Dictionary<long, Group> half, long group, ReadOnlySpan<byte> key, out (long Since, byte[]? Value) row)
    {
        row = default;
        return half.TryGetValue(group, out var found) && found.Rows.GetAlternateLookup<ReadOnlySpan<byte>>().TryGetValue(key, out row);
    }

    private static byte[] NameOf(byte[] start, byte[] end) => [(byte)(start.Length >> 8), (byte)start.Length, .. start, .. end];

    private Group Admit(byte[] key, int bytes)
    {
        if ((_youngBytes += Overhead + bytes) > capacityBytes / 2)
        {
            (_old, _young, _youngBytes) = (_young, [], Overhead + bytes);
        }

        return CollectionsMarshal.GetValueRefOrAddDefault(_young, GroupOf(key), out _) ??= new Group();
    }

    private sealed class Group
    {
        public Dictionary<byte[], (long Since, byte[]? Value)> Rows { get; } = new(KeyComparer.Instance);

        public Dictionary<byte[], (long Since, Row[] Rows)>? Ranges { get; set; }
    }
}
