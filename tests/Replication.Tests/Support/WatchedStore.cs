using Replication.Storage;

namespace Replication.Tests.Support;

/// <summary>A layer over a real store that counts its work, and can hold or fail a commit.</summary>
internal sealed class WatchedStore(IStore inner) : IStore
{
    private long _rowsRead;
    private long _commits;
    private Action? _beforeNextCommit;
    private bool? _nextFailureLands;
    private List<Action<IWriteTransaction>>? _landedUnseen;

    public long RowsRead => Interlocked.Read(ref _rowsRead);

    public long Commits => Interlocked.Read(ref _commits);

    /// <summary>Whether no write can begin.</summary>
    public bool IsDown { get; set; }

    /// <summary>Stops the next commit just before its flush, until the hold is disposed.</summary>
    public Hold HoldNextCommit()
    {
        var hold = new Hold();
        Volatile.Write(ref _beforeNextCommit, hold.Block);
        return hold;
    }

    /// <param name="lands">Whether it is on the disk all the same. As in the real store, it then shows only once the next write begins.</param>
    /// <param name="staysDown">Whether the failure sets <see cref="IsDown"/>.</param>
    public void FailNextCommit(bool lands, bool staysDown = false) => Volatile.Write(ref _beforeNextCommit, () => (_nextFailureLands, IsDown) = (lands, staysDown));

    public IReadView Read() => new View(this, inner.Read());

    public IWriteTransaction BeginWrite()
    {
        if (IsDown)
        {
            throw new ReplicationException(DatabaseError.IOError, "The disk is gone.");
        }

        if (Interlocked.Exchange(ref _landedUnseen, null) is { } operations)
        {
            using var earlier = inner.BeginWrite();
            operations.ForEach(operation => operation(earlier));
            earlier.Commit();
        }

        return new Transaction(this, inner.BeginWrite());
    }

    public IReadOnlyList<string> Check(CancellationToken cancellationToken) => inner.Check(cancellationToken);

    public void Dispose() => inner.Dispose();

    private void Commit(IWriteTransaction transaction, List<Action<IWriteTransaction>> operations)
    {
        Interlocked.Exchange(ref _beforeNextCommit, null)?.Invoke();
        if (_nextFailureLands is { } lands)
        {
            (_nextFailureLands, _landedUnseen) = (null, lands ? operations : null);
            throw new ReplicationException(DatabaseError.IOError, "The disk is full.");
        }

        operations.ForEach(operation => operation(transaction));
        Interlocked.Increment(ref _commits);
        transaction.Commit();
    }

    internal sealed class Hold : IDisposable
    {
        private readonly TaskCompletionSource _reached = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly TaskCompletionSource _released = new();

        public Task Reached => _reached.Task.WaitAsync(Deadline);

        public void Block()
        {
            _reached.SetResult();
            _released.Task.Wait(Deadline);
        }

        public void Dispose() => _released.TrySetResult();
    }

    private sealed class View(WatchedStore store, IReadView inner) : IReadView
    {
        public bool IsRemote => inner.IsRemote;

        public void Prefetch(IReadOnlyList<byte[]> keys) => inner.Prefetch(keys);

        public bool TryGet(ReadOnlySpan<byte> key, out ReadOnlyMemory<byte> value, ReadMode mode)
        {
            Interlocked.Increment(ref store._rowsRead);
            return inner.TryGet(key, out value, mode);
        }

        public ReadOnlyMemory<byte>?[] GetMany(IReadOnlyList<byte[]> keys, ReadMode mode)
        {
            Interlocked.Add(ref store._rowsRead, keys.Count);
            return inner.GetMany(keys, mode);
        }

        public IEnumerable<Row> Scan(byte[] start, byte[] end, ReadMode mode) => Counted(inner.Scan(start, end, mode));

        public IEnumerable<Row> ScanBackwards(byte[] start, byte[] end, ReadMode mode) => Counted(inner.ScanBackwards(start, end, mode));

        public void Dispose() => inner.Dispose();

        private IEnumerable<Row> Counted(IEnumerable<Row> rows)
        {
            foreach (var row in rows)
            {
                Interlocked.Increment(ref store._rowsRead);
                yield return row;
            }
        }
    }

    private sealed class Transaction(WatchedStore store, IWriteTransaction inner) : IWriteTransaction
    {
        private readonly List<Action<IWriteTransaction>> _operations = [];

        public IReadView View { get; } = new View(store, inner.View);

        public bool FollowsRestart => inner.FollowsRestart;

        public void Announce(byte[] news) => inner.Announce(news);

        public void Put(byte[] key, byte[] value) => _operations.Add(transaction => transaction.Put(key, value));

        public void Delete(byte[] key) => _operations.Add(transaction => transaction.Delete(key));

        public void DeleteRange(byte[] start, byte[] end) => _operations.Add(transaction => transaction.DeleteRange(start, end));

        public void Commit() => store.Commit(inner, _operations);

        public void Dispose() => inner.Dispose();
    }
}
