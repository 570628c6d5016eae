using Replication.Batches;
using Replication.Indexes;
using Replication.Querying;
using Replication.Rows;
using Replication.Storage;

namespace Replication.MapReduce;

/// <summary>A row of a map index, or a reduction, which has no source.</summary>
internal readonly record struct FoundRow(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value, string? SourceId = null)
{
    /// <summary>The document that its value links to, or else its source.</summary>
    public string? DocumentId => SourceId is not null && Value.Span[0] == '{' && Querying.Value.OfJson(Value).Member("_id"u8) is { IsString: true } id ? id.Text : SourceId;

    /// <summary>That document, if it was asked for and is live.</summary>
    public DocumentRecord? Document { get; init; }
}

/// <summary>One run of a query of a map index, over one state of the database. It must be made on the caller's thread, to find its batch, and may then be used on any one.</summary>
internal sealed class MapRun : IDisposable
{
    private static readonly byte[] Null = "null"u8.ToArray();

    private readonly Collection _collection;
    private readonly string _name;
    private readonly MapSelection _selection;
    private readonly CancellationToken _cancellation;
    private readonly Dictionary<string, (DocumentRecord? Before, DocumentRecord? After)>? _edits;
    private readonly long _now;
    private Opened? _opened;

    /// <param name="collection">Has the index.</param>
    /// <param name="name">The index's.</param>
    /// <param name="selection">What to read.</param>
    /// <param name="seesBatch">Whether it has the writes of the caller's batch.</param>
    /// <param name="cancellation">Is heeded at every document and row, as is the closing of the database.</param>
    public MapRun(Collection collection, string name, MapSelection selection, bool seesBatch, CancellationToken cancellation)
    {
        (_collection, _name, _selection, _cancellation, _now) = (collection, name, selection, cancellation, collection.Database.Engine.Now);
        if (seesBatch && BatchScope.TryUse(collection.Database, collection.Number, static (batch, number) => (batch.Now, Edits: batch.Scan(number)), out var inBatch))
        {
            (_now, _edits) = (inBatch.Now, inBatch.Edits.Where(edit => !ReferenceEquals(edit.Before, edit.After)).ToDictionary(edit => edit.Id, edit => (edit.Before, edit.After)));
        }
    }

    public bool Reduces => State.Reduces;

    public long TotalRows => State.Tree.Count;

    /// <summary>The sequence through which the index has seen the documents.</summary>
    public long Sequence => State.View.PositionOf(State.Index.Number).Through;

    /// <summary>The rows of the index that come before the first one given, in the order of reading. It is zero for reductions.</summary>
    public long Offset => Guarded(() => Reduces ? 0
        : (Stretches().Cast<(long Start, long End)?>().FirstOrDefault(each => each!.Value.Start < each.Value.End) ?? Stretches().LastOrDefault()) is var (start, end) && _selection.IsDescending ? TotalRows - end
        : start);

    private Database Database => _collection.Database;

    private Opened State => _opened ?? throw new InvalidOperationException("The run has not been opened.");

    /// <exception cref="ReplicationException">There is no such index, or it is of another kind.</exception>
    public static StoredIndex Find(DatabaseView view, int collection, string name) =>
        view.CompleteIndexes(view.GetCollection(collection).Number).FirstOrDefault(index => index.Name == name) is { Definition.Kind: MapIndexer.Kind } found
            ? found
            : throw new ReplicationException(DatabaseError.MissingIndex, $"{view.GetCollection(collection).Name} has no map index {Quoting.Quote(name)}.");

    /// <summary>Brings the index up to date, which blocks.</summary>
    public MapRun Open() => Guarded(() =>
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(_cancellation, Database.Closing);
        var view = _selection.IsStale ? ReadAsItStands(stop.Token)
            : Database.Engine.Trailing.CatchUp(Database, view => [new TrailingIndex(_collection.Number, Checked(view).Index)], stop.Token, isInBatch: _edits is not null);
        try
        {
            var (index, reduces) = Checked(view);
            var code = reduces ? Database.Engine.MapCodes.Get(_collection.Number, index) : null;
            view = _selection.IsStale ? view : AsTheAppSeesIt(view, index, stop.Token);
            _opened = new Opened(view, view.GetCollection(_collection.Number), index, new MapTree(view.Rows, index.Number), code);
            return this;
        }
        catch
        {
            view.Dispose();
            throw;
        }
    });

    /// <summary>They are worked out as they are read.</summary>
    public IEnumerable<FoundRow> Rows()
    {
        using var rows = (Reduces ? Reductions() : Mapped()).GetEnumerator();
        Func<bool> next = rows.MoveNext;
        for (var left = _selection.Limit ?? long.MaxValue; left > 0 && Guarded(next); left--)
        {
            yield return rows.Current;
        }
    }

    public void Dispose() => _opened?.View.Dispose();

    private (StoredIndex Index, bool Reduces) Checked(DatabaseView view)
    {
        var index = Find(view, _collection.Number, _name);
        if (!_selection.IsStale)
        {
            // Whether a query works must not depend on whether a document has changed.
            Database.Engine.MapCodes.Get(_collection.Number, index);
        }

        return (index, _selection.Check(hasReduce: MapIndexer.ReduceOf(index.Definition).Length > 0));
    }

    /// <summary>It has at least what an earlier query saw, except within a batch, which holds the writer.</summary>
    private DatabaseView ReadAsItStands(CancellationToken stop)
    {
        using (var view = Database.Read())
        {
            (_edits is null ? Database.Engine.Trailing.LastCommitOf(Find(view, _collection.Number, _name)) : Task.CompletedTask).Wait(stop);
        }

        return Database.Read();
    }

    /// <summary>Lays over the view what no commit has yet: the batch's writes, and the end of documents that have expired.</summary>
    private DatabaseView AsTheAppSeesIt(DatabaseView view, StoredIndex index, CancellationToken stop)
    {
        var state = view.GetCollection(_collection.Number);
        var mayHoldExpired = view.MayHoldExpired(state, _now);
        if (!mayHoldExpired && _edits is not { Count: > 0 })
        {
            return view;
        }

        var expired = mayHoldExpired ? view.Expired(state.Number, _now).Concat(view.PastTimeToLive(state, _now).Where(document => state.ExpiryOf(document) <= _now)) : [];
        var edits = _edits?.Values.ToList() ?? [];
        var step = new IndexStep(Database, new RowOverlay(view.Rows), new TrailingIndex(state.Number, index), stop);
        TrailingIndexes.Suppose(step, expired.Concat(edits.Select(edit => edit.Before).OfType<DocumentRecord>()).Select(document => document.Number), edits.Select(edit => edit.After).OfType<DocumentRecord>());
        return step.View;
    }

    /// <summary>The positions of each range.</summary>
    private IEnumerable<(long Start, long End)> Positions() =>
        from range in _selection.Ranges()
        let start = range.Low is null ? 0 : State.Tree.PositionOf(range.Low)
        select (start, Math.Max(start, range.High is null ? State.Tree.Count : State.Tree.PositionOf(range.High)));

    /// <summary>The same without the rows that are skipped, none of which is read.</summary>
    private IEnumerable<(long Start, long End)> Stretches()
    {
        var skip = _selection.Skip;
        foreach (var (start, end) in Positions())
        {
            var skipped = Math.Min(skip, end - start);
            skip -= skipped;
            yield return _selection.IsDescending ? (start, end - skipped) : (start + skipped, end);
        }
    }

    private IEnumerable<FoundRow> Mapped() =>
        from stretch in Stretches()
        from entry in State.Tree.Rows(stretch.Start, stretch.End, _selection.IsDescending)
        let row = new FoundRow(entry.Key, entry.Value, entry.DocumentId)
        select _selection.IncludesDocuments ? row with { Document = FindDocument(row.DocumentId!) } : row;

    private IEnumerable<FoundRow> Reductions()
    {
        var skip = _selection.Skip;
        foreach (var (key, start, end) in Positions().SelectMany(range => Groups(range.Start, range.End)))
        {
            _cancellation.ThrowIfCancellationRequested();
            if (skip-- <= 0)
            {
                yield return new FoundRow(key, State.Tree.Reduce(start, end, State.Code!, _cancellation));
            }
        }
    }

    /// <summary>Reads one row of each group, and leaps to the next.</summary>
    private IEnumerable<(ReadOnlyMemory<byte> Key, long Start, long End)> Groups(long start, long end)
    {
        var (tree, level) = (State.Tree, _selection.Level);
        while (start < end)
        {
            var (key, stem) = level == 0 ? (Null, []) : MapKeys.GroupOf(tree.RowAt(_selection.IsDescending ? end - 1 : start), level);
            var (first, last) = level == 0 ? (start, end)
                : _selection.IsDescending ? (Math.Max(start, tree.PositionOf(stem)), end)
                : (start, Math.Min(end, tree.PositionOf([.. stem, byte.MaxValue])));
            yield return first < last ? (key, first, last) : throw MapTree.Damaged();
            (start, end) = _selection.IsDescending ? (start, first) : (last, end);
        }
    }

    private DocumentRecord? FindDocument(string id) =>
        _edits is not null && _edits.TryGetValue(id, out var edit) ? (edit.After is { Tree.Deleted: false } ? edit.After : null)
        : State.View.FindDocument(_collection.Number, id, ReadMode.Cached) is { Tree.Deleted: false } stored && !State.View.HasExpired(State.Collection, stored, _now) ? stored
        : null;

    private T Guarded<T>(Func<T> work)
    {
        try
        {
            _cancellation.ThrowIfCancellationRequested();
            Database.ThrowIfClosed();
            return work();
        }
        catch (OperationCanceledException)
        {
            _cancellation.ThrowIfCancellationRequested();
            throw Database.Engine.ClosedError();
        }
        catch (MapCodeException failure)
        {
            throw new ReplicationException(DatabaseError.InvalidQuery, $"The rows of the index {Quoting.Quote(_name)} could not be reduced. {failure.Message}", failure.InnerException);
        }
    }

    /// <summary>It has the code only if the run reduces.</summary>
    private sealed record Opened(DatabaseView View, CollectionState Collection, StoredIndex Index, MapTree Tree, MapCode? Code)
    {
        public bool Reduces => Code is not null;
    }
}
