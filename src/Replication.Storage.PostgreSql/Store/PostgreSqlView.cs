using System.Diagnostics;

namespace Replication.Storage.PostgreSql;

/// <summary>A view is no more than the name of a commit, so it holds no connection and outlasts a restart of the server.</summary>
internal sealed class PostgreSqlView(PostgreSqlStore store, Head head, RowReader reader, CommitPoint point) : IReadView
{
    /// <summary>Many scans want a row or two, so pages begin small.</summary>
    private const int FirstPage = 32;

    private const int ScansInOneTrip = 250;
    private const int LargestPage = 1024;
    private const int KeysInOneTrip = 4096;

    /// <summary>Bytes of rows that the view keeps for itself, before it forgets them all.</summary>
    private const long KeptBytes = 16 * 1024 * 1024;

    private Dictionary<byte[], byte[]?>? _kept;
    private Dictionary<byte[], (byte[] End, Page Page)>? _firstPages;
    private long _keptBytes;
    private long _lastUsed = Stopwatch.GetTimestamp();
    private bool _isDisposed;

    public CommitPoint Point => point;

    public TimeSpan IdleTime => Stopwatch.GetElapsedTime(Volatile.Read(ref _lastUsed));

    public bool IsRemote => true;

    /// <summary>Long values are left until they are asked for, so that what is read ahead stays small.</summary>
    public void Prefetch(IReadOnlyList<byte[]> keys)
    {
        Use();
        foreach (var missing in keys.Where(key => !Recall(key, out _)).Chunk(KeysInOneTrip))
        {
            Fetch(missing, missing.Length == 1 ? ReadMode.Cached : ReadMode.Bulk, PostgreSqlOptions.InlineBytes);
        }
    }

    public void PrefetchScans(IReadOnlyList<KeyRange> ranges, int rows)
    {
        Use();
        _firstPages = new(KeyComparer.Instance);
        foreach (var missing in ranges.Where(range => head.FindRange(range.Start, range.End, point) is null).Chunk(ScansInOneTrip))
        {
            foreach (var (range, page) in missing.Zip(reader.Scan(missing, rows, isBackwards: false)))
            {
                _firstPages[range.Start] = (range.End, page);
                Share(range, page);
            }
        }
    }

    public bool TryGet(ReadOnlySpan<byte> key, out ReadOnlyMemory<byte> value, ReadMode mode = ReadMode.Cached)
    {
        Use();
        value = Recall(key, out var known) ? known : known = Fetch([key.ToArray()], mode)[0].Value;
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
                values[places[i]] = fetched[i].Value is { } value ? value : default(ReadOnlyMemory<byte>?);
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
        (_isDisposed, _kept, _firstPages) = (true, null, null);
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
            (var rows, left) = limit > FirstPage || isBackwards ? Use().Scan([left], limit, isBackwards)[0] : FirstOf(left);
            foreach (var (key, value) in rows)
            {
                yield return new Row(key, value ?? Use().Get([key])[0].Value ?? throw StorageErrors.Corrupt("a row of a scan could not be read again"));
            }
        }
    }

    private Page FirstOf(KeyRange range) => _firstPages is not null && _firstPages.TryGetValue(range.Start, out var first) && first.End.AsSpan().SequenceEqual(range.End)
        ? first.Page
        : Share(range, Use().Scan([range], FirstPage, isBackwards: false)[0]);

    /// <summary>Caches a range that fitted in its first page, such as the end of a feed which many readers are following.</summary>
    private Page Share(KeyRange range, Page first)
    {
        if (first.Left is null && first.Rows.TrueForAll(row => row.Value is not null))
        {
            head.Remember(point, cache => cache.AddRange(range.Start, range.End, [.. first.Rows.Select(row => new Row(row.Key, row.Value))], point.Number));
        }

        return first;
    }

    private bool Recall(ReadOnlySpan<byte> key, out byte[]? value) =>
        (_kept is not null && _kept.GetAlternateLookup<ReadOnlySpan<byte>>().TryGetValue(key, out value)) || head.TryGet(key, point, out value);

    private List<(byte[]? Value, bool IsThere)> Fetch(byte[][] keys, ReadMode mode, int mostBytes = int.MaxValue)
    {
        var found = reader.Get(keys, mostBytes);
        if (_kept is null || _keptBytes > KeptBytes)
        {
            (_kept, _keptBytes) = (new(keys.Length, KeyComparer.Instance), 0);
        }

        foreach (var (key, (value, isThere)) in keys.Zip(found))
        {
            if (!isThere || value is { Length: <= PostgreSqlOptions.InlineBytes })
            {
                _kept[key] = value;
                _keptBytes += 64 + key.Length + (value?.Length ?? 0);
                if (mode == ReadMode.Cached)
                {
                    head.Remember(point, cache => cache.Add(key, value, point.Number));
                }
            }
        }

        return found;
    }

    private RowReader Use()
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        store.RequireUsable();
        Volatile.Write(ref _lastUsed, Stopwatch.GetTimestamp());
        return reader;
    }
}
