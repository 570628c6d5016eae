using System.Diagnostics;

namespace Replication.Storage.PostgreSql;

/// <summary>A view is no more than the name of a commit, so it holds no connection and outlasts a restart of the server.</summary>
internal sealed class PostgreSqlView(PostgreSqlStore store, Head head, RowReader reader, CommitPoint point) : IReadView
{
    /// <summary>Many scans want a row or two, so pages begin small.</summary>
    private const int FirstPage = 32;

    private const int LargestPage = 1024;
    private const int KeysInOneTrip = 4096;

    /// <summary>Bytes of rows that the view keeps for itself, before it forgets them all.</summary>
    private const long KeptBytes = 16 * 1024 * 1024;

    private Dictionary<byte[], byte[]?>? _kept;
    private long _keptBytes;
    private long _lastUsed = Stopwatch.GetTimestamp();
    private bool _isDisposed;

    public CommitPoint Point => point;

    public TimeSpan IdleTime => Stopwatch.GetElapsedTime(Volatile.Read(ref _lastUsed));

    public bool IsRemote => true;

    public void Prefetch(IReadOnlyList<byte[]> keys) => GetMany(keys, ReadMode.Bulk);

    public bool TryGet(ReadOnlySpan<byte> key, out ReadOnlyMemory<byte> value, ReadMode mode = ReadMode.Cached)
    {
        Use();
        value = Recall(key, out var known) ? known : known = Fetch([key.ToArray()], mode)[0];
        return known is not null;
    }

    public ReadOnlyMemory<byte>?[] GetMany(IReadOnlyList<byte[]> keys, ReadMode mode = ReadMode.Cached)
    {
        Use();
        var (values, missing) = (new ReadOnlyMemory<byte>?[keys.Count], new List<int>());
        for (var i = 0; i < values.Length; i++)
        {
            if (!Recall(keys[i], out var value))
            {
                missing.Add(i);
            }
            else if (value is not null)
            {
                values[i] = value;
            }
        }

        foreach (var places in missing.Chunk(KeysInOneTrip))
        {
            var fetched = Fetch(Array.ConvertAll(places, place => keys[place]), places.Length > FirstPage ? ReadMode.Bulk : mode);
            for (var i = 0; i < places.Length; i++)
            {
                values[places[i]] = fetched[i] is { } value ? value : default(ReadOnlyMemory<byte>?);
            }
        }

        return values;
    }

    public IEnumerable<Row> Scan(byte[] start, byte[] end, ReadMode mode = ReadMode.Bulk) => Pages(start, end, isBackwards: false);

    public IEnumerable<Row> ScanBackwards(byte[] start, byte[] end, ReadMode mode = ReadMode.Bulk) => Pages(start, end, isBackwards: true);

    /// <summary>Whether it has been read, through this view, that there is no such row.</summary>
    public bool IsKnownAbsent(ReadOnlySpan<byte> key) => _kept is not null && _kept.GetAlternateLookup<ReadOnlySpan<byte>>().TryGetValue(key, out var value) && value is null;

    public void Dispose()
    {
        (_isDisposed, _kept) = (true, null);
        head.Close(this);
    }

    private IEnumerable<Row> Pages(byte[] start, byte[] end, bool isBackwards)
    {
        Use();
        var known = start.AsSpan().SequenceCompareTo(end) >= 0 ? [] : isBackwards ? null : head.FindRange(start, end, point);
        foreach (var row in known ?? [])
        {
            yield return row;
        }

        var left = known is null ? new KeyRange(start, end) : null;
        for (var limit = FirstPage; left is not null; limit = Math.Min(LargestPage, limit * 8))
        {
            Use();
            (var rows, left) = reader.Scan(left, limit, isBackwards);
            if (limit == FirstPage && left is null && !isBackwards && rows.TrueForAll(row => row.Value is not null))
            {
                head.Remember(point, cache => cache.AddRange(start, end, [.. rows.Select(row => new Row(row.Key, row.Value))], point.Number));
            }

            foreach (var (key, value) in rows)
            {
                yield return new Row(key, value ?? Use().Get([key])[0] ?? throw StorageErrors.Corrupt("a row of a scan could not be read again"));
            }
        }
    }

    private bool Recall(ReadOnlySpan<byte> key, out byte[]? value) =>
        (_kept is not null && _kept.GetAlternateLookup<ReadOnlySpan<byte>>().TryGetValue(key, out value)) || head.TryGet(key, point, out value);

    private List<byte[]?> Fetch(byte[][] keys, ReadMode mode)
    {
        var values = reader.Get(keys);
        if (_kept is null || _keptBytes > KeptBytes)
        {
            (_kept, _keptBytes) = (new(keys.Length, KeyComparer.Instance), 0);
        }

        for (var i = 0; i < keys.Length; i++)
        {
            _kept[keys[i]] = values[i];
            _keptBytes += 64 + keys[i].Length + (values[i]?.Length ?? 0);
        }

        if (mode == ReadMode.Cached)
        {
            head.Remember(point, cache =>
            {
                for (var i = 0; i < keys.Length; i++)
                {
                    cache.Add(keys[i], values[i], point.Number);
                }
            });
        }

        return values;
    }

    private RowReader Use()
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        store.RequireUsable();
        Volatile.Write(ref _lastUsed, Stopwatch.GetTimestamp());
        return reader;
    }
}
