using Replication.Databases;
using Replication.Querying;
using Replication.Rows;
using Replication.Storage;

namespace Replication.Indexes;

/// <summary>
/// Builds one index on the caller's thread. Once the index is begun, every write keeps it up. The older documents are read outside
/// the writer, and their rows go to it sorted and in short commits, between which other writes go on. The last one completes it.
/// </summary>
internal sealed class IndexBuild(Database database, BeginIndex begin, CancellationToken cancellation)
{
    /// <summary>About the memory in which rows are sorted together.</summary>
    private const int PassBytes = 48 * 1024 * 1024;

    /// <summary>What a row takes in memory beyond its bytes.</summary>
    private const int RowOverhead = 72;

    private const int CommitBytes = 4 * 1024 * 1024;
    private const int SlabBytes = 256 * 1024;

    private ArraySegment<byte> _room;

    /// <inheritdoc cref="FillIndex.Replaces"/>
    public int? Replaces { get; init; }

    /// <summary>Gives the number of indexes that there were.</summary>
    public static int RebuildAll(Database database, CancellationToken cancellation)
    {
        List<(int Collection, StoredIndex Index)> all;
        using (var view = database.Read())
        {
            all = [.. view.Collections().SelectMany(collection => view.CompleteIndexes(collection.Number).Select(index => (collection.Number, index)))];
        }

        foreach (var (collection, index) in all)
        {
            try
            {
                new IndexBuild(database, new BeginIndex(collection, index.Name, index.Definition, index.IsDeclared), cancellation) { Replaces = index.Number }.Run();
            }
            catch (ReplicationException error) when (error.Is(DatabaseError.NotFound))
            {
                // It or its collection was deleted meanwhile.
            }
        }

        return all.Count;
    }

    /// <summary>Gives the index's number.</summary>
    public int Run()
    {
        cancellation.ThrowIfCancellationRequested();
        var begun = Commit(begin);
        var number = begun.Index;
        try
        {
            Fill(number, end: begun.IndexedAfter + 1);
            return number;
        }
        catch
        {
            Abandon(number);
            throw;
        }
    }

    private void Fill(int number, long end)
    {
        if (Indexer.Of(begin.Definition).Trails)
        {
            // A rebuilt index that lacks its code is left empty, for its next query to fill.
            var index = new StoredIndex(number, begin.Name, begin.Definition);
            if (TrailingKind.Of(begin.Definition).CanUpdate(database, index))
            {
                database.Engine.Trailing.Edit(database, new TrailingIndex(begin.Collection, index), edit: null, cancellation);
            }

            Send(number, ArraySegment<BuiltRow>.Empty, isLast: true);
            return;
        }

        var next = 0L;
        do
        {
            var rows = ReadPass(number, ref next, end);
            Send(number, Array.ConvertAll(KeySort.OrderOf(rows.Count, place => rows[place].Key), place => rows[place]), isLast: next == end);
        }
        while (next < end);
    }

    /// <summary>Makes the rows of as many documents as fit in memory, and moves <paramref name="next"/> past them.</summary>
    private List<BuiltRow> ReadPass(int number, ref long next, long end)
    {
        List<BuiltRow> rows = new((int)Math.Min(end - next, PassBytes / (2 * RowOverhead)));
        var (sequence, bytes, prefix) = (0L, 0L, Keys.Of(RowKind.IndexEntry, number));
        IndexRowSink keep = (key, value) =>
        {
            var row = Reserve(prefix.Length + key.Length, value.Length, sequence);
            prefix.CopyTo(row.Key.AsSpan());
            key.CopyTo(row.Key.AsSpan(prefix.Length));
            value.CopyTo(row.Value);
            rows.Add(row);
            bytes += RowOverhead + rows[^1].Bytes;
        };
        var (indexer, packer) = (Indexer.Of(begin.Definition), new PostingPacker(keep));
        var maker = indexer.NewRowMaker(indexer.IsPacked ? packer.Add : keep);
        using var view = database.Read();
        var documents = view.Rows.Scan(Keys.Of(RowKind.Document, begin.Collection, next), Keys.Of(RowKind.Document, begin.Collection, end), ReadMode.Bulk);
        next = end;
        foreach (var document in documents)
        {
            cancellation.ThrowIfCancellationRequested();
            sequence = Keys.NumberIn(document.Key.Span);
            if (bytes + packer.Bytes >= PassBytes)
            {
                next = sequence;
                break;
            }

            maker.Add(document.Value);
        }

        packer.Flush();
        return rows;
    }

    private BuiltRow Reserve(int keyBytes, int valueBytes, long sequence)
    {
        _room = _room.Count >= keyBytes + valueBytes ? _room : new byte[Math.Max(SlabBytes, keyBytes + valueBytes)];
        var row = new BuiltRow(_room.Array!, _room.Offset, keyBytes, keyBytes + valueBytes, sequence);
        _room = _room[row.Bytes..];
        return row;
    }

    private void Send(int number, ArraySegment<BuiltRow> rows, bool isLast)
    {
        do
        {
            var count = 0;
            for (var bytes = 0; count < rows.Count && bytes < CommitBytes; count++)
            {
                bytes += RowOverhead + rows[count].Bytes;
            }

            cancellation.ThrowIfCancellationRequested();
            Commit(new FillIndex(begin.Collection, number, rows[..count]) { Completes = isLast && count == rows.Count, Replaces = Replaces });
            rows = rows[count..];
        }
        while (rows.Count > 0);
    }

    private void Abandon(int number)
    {
        try
        {
            Commit(new DropIndex(begin.Collection, begin.Name, number));
        }
        catch (ReplicationException)
        {
            // The caller is to hear of the first failure. What is left goes with the collection's first write after the next opening.
        }
    }

    private MutationResult Commit(IndexMutation mutation)
    {
        var result = database.Mailbox.CommitAsync(new Commit([mutation]) { IsAtomic = true }, CallMode.Sync).Finished()[0];
        Database.DocumentOf(result);
        return result;
    }
}
