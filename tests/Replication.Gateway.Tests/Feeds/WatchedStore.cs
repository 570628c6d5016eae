using Replication.Service;
using Replication.Storage;

namespace Replication.Gateway.Tests.Feeds;

/// <summary>Counts the rows that are read while <see cref="Count"/> runs, and calls a test before each write.</summary>
internal sealed class WatchedStore : IStore
{
    private readonly AsyncLocal<bool> _isCounting = new();
    private IStore _inner = null!;
    private int _rows;

    public Action? BeforeWrite { get; set; }

    /// <param name="start">Starts a server that will have one database.</param>
    public static async Task<WatchedStore> StartAsync(Func<Func<ServiceOptions, ServiceOptions>, Task> start)
    {
        var store = new WatchedStore();
        await start(options => options with { DatabaseConfiguration = new DatabaseConfiguration { WrapStore = store.Wrap } });
        return store;
    }

    /// <summary>Background work reads too, and is left out.</summary>
    public int Count(Action read)
    {
        (_rows, _isCounting.Value) = (0, true);
        read();
        _isCounting.Value = false;
        return _rows;
    }

    public IReadView Read() => _isCounting.Value ? new CountingView(_inner.Read(), this) : _inner.Read();

    public IWriteTransaction BeginWrite()
    {
        BeforeWrite?.Invoke();
        return _inner.BeginWrite();
    }

    public IReadOnlyList<string> Check(CancellationToken cancellationToken) => _inner.Check(cancellationToken);

    public void Dispose() => _inner.Dispose();

    private WatchedStore Wrap(IStore inner)
    {
        _inner = inner;
        return this;
    }

    private sealed class CountingView(IReadView inner, WatchedStore store) : IReadView
    {
        public bool TryGet(ReadOnlySpan<byte> key, out ReadOnlyMemory<byte> value, ReadMode mode = ReadMode.Cached) => Counted(inner.TryGet(key, out value, mode));

        public ReadOnlyMemory<byte>?[] GetMany(IReadOnlyList<byte[]> keys, ReadMode mode = ReadMode.Cached) => Array.ConvertAll(inner.GetMany(keys, mode), Counted);

        public IEnumerable<Row> Scan(byte[] start, byte[] end, ReadMode mode = ReadMode.Bulk) => inner.Scan(start, end, mode).Select(Counted);

        public IEnumerable<Row> ScanBackwards(byte[] start, byte[] end, ReadMode mode = ReadMode.Bulk) => inner.ScanBackwards(start, end, mode).Select(Counted);

        public void Dispose() => inner.Dispose();

        private T Counted<T>(T row)
        {
            store._rows++;
            return row;
        }
    }
}
