namespace Replication.Storage;

/// <summary>Collects operations in memory. Nothing reaches the store before <see cref="Commit"/>.</summary>
internal abstract class BufferedWrite(IReadView view) : IWriteTransaction
{
    private readonly List<Entry> _rows = [];
    private readonly List<(KeyRange Range, int RowsBefore)> _deletions = [];
    private bool _ended;

    public IReadView View => view;

    public void Put(byte[] key, byte[] value) => PutParts(key, value);

    public void PutParts(ArraySegment<byte> key, ArraySegment<byte> value)
    {
        if (value.Count > StoreOptions.MaxValueBytes)
        {
            throw new ReplicationException(
                DatabaseError.InvalidParameter, $"A stored value holds at most {StoreOptions.MaxValueBytes} bytes, and this one has {value.Count}.");
        }

        Add(new Entry(key, value, EntryKind.Value));
    }

    public void Delete(byte[] key) => Add(Entry.Tombstone(key));

    public void DeleteRange(byte[] start, byte[] end)
    {
        ObjectDisposedException.ThrowIf(_ended, this);
        if (start.AsSpan().SequenceCompareTo(end) < 0)
        {
            _deletions.Add((new KeyRange(start, end), _rows.Count));
        }
    }

    public void Commit()
    {
        ObjectDisposedException.ThrowIf(_ended, this);
        try
        {
            Apply(ChangeSet.Of(_rows, _deletions));
        }
        finally
        {
            End();
        }
    }

    public void Dispose()
    {
        view.Dispose();
        End();
    }

    protected abstract void Apply(ChangeSet changes);

    /// <summary>Lets the next write begin. It is called once, however this one ended.</summary>
    protected abstract void Release();

    private void Add(in Entry row)
    {
        ObjectDisposedException.ThrowIf(_ended, this);
        if (row.Key.Count is 0 or > IStore.MaxKeyBytes)
        {
            throw new ReplicationException(
                DatabaseError.InvalidParameter, $"A stored key holds 1 to {IStore.MaxKeyBytes} bytes, and this one has {row.Key.Count}.");
        }

        _rows.Add(row);
    }

    private void End()
    {
        if (!_ended)
        {
            _ended = true;
            Release();
        }
    }
}
