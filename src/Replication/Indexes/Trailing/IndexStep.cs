using Replication.Querying;
using Replication.Rows;
using Replication.Storage;

namespace Replication.Indexes;

/// <summary>
/// One commit's worth of work on a trailing index, on a reader's thread. Its reads show its own writes. Keys are without the
/// index's prefix, and have up to <see cref="Indexer.KeyBytes"/> bytes.
/// </summary>
internal sealed class IndexStep
{
    private const int MostBytes = 12 * 1024 * 1024;
    private const int PageDocuments = 256;
    private const int PageBytes = 4 * 1024 * 1024;
    private const int LoggedFailures = 20;
    private const int ReasonLength = 1000;

    /// <summary>Slow code gets its work onto the disk this often, so that little is done twice after a crash.</summary>
    private static readonly TimeSpan LongestTime = TimeSpan.FromSeconds(2);

    private readonly RowOverlay _rows;
    private readonly long _bytesBefore;
    private readonly long _started;
    private readonly IndexPosition _before;
    private long _through;
    private long _heldBytes;
    private int _failures;

    public IndexStep(Database database, RowOverlay rows, TrailingIndex target, CancellationToken cancellation)
    {
        (Database, _rows, View, Index, Cancellation) = (database, rows, new DatabaseView(rows), target.Index, cancellation);
        (Collection, _before) = (View.GetCollection(target.Collection), View.PositionOf(Index.Number));
        (_through, _bytesBefore, _started) = (_before.Through, rows.Bytes, database.Engine.Time.GetTimestamp());
    }

    public Database Database { get; }

    /// <summary>The database, with this step's writes. It is not the step's to dispose.</summary>
    public DatabaseView View { get; }

    public CollectionState Collection { get; }

    public StoredIndex Index { get; }

    public CancellationToken Cancellation { get; }

    /// <summary>Whether it has enough for one commit. Long work of a kind's own should stop here, and go on in the next step.</summary>
    public bool IsFull => _rows.Bytes - _bytesBefore + _heldBytes >= MostBytes || Database.Engine.Time.GetElapsedTime(_started) >= LongestTime;

    /// <summary>Whether it has dealt with every document in <see cref="View"/>.</summary>
    public bool HasSeenAll { get; private set; }

    /// <summary>Whether it is one of <see cref="Suppose"/>, which no other step follows.</summary>
    public bool IsSupposed { get; private set; }

    /// <summary>Counts memory that an updater holds for <see cref="IndexUpdater.Finish"/> towards <see cref="IsFull"/>.</summary>
    public void Hold(long bytes) => _heldBytes += bytes;

    /// <summary>The value is kept, and must not be changed.</summary>
    public void Put(ReadOnlySpan<byte> key, byte[] value) => _rows.Set(new RowChange(KeyOf(key), value));

    public void Delete(ReadOnlySpan<byte> key) => _rows.Set(new RowChange(KeyOf(key), null));

    public bool TryGet(ReadOnlySpan<byte> key, out ReadOnlyMemory<byte> value) => _rows.TryGet(KeyOf(key), out value);

    /// <summary>It may miss rows that are put while it is read. A scan after new rows sorts those in, so the two should not alternate for each document.</summary>
    public IEnumerable<(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value)> Scan(byte[] start, byte[] end, bool backwards = false) =>
        (backwards ? _rows.ScanBackwards(KeyOf(start), KeyOf(end), ReadMode.Cached) : _rows.Scan(KeyOf(start), KeyOf(end), ReadMode.Cached))
            .Select(static row => (row.Key[Keys.PrefixBytes..], row.Value));

    /// <summary>The documents that have notes, in the order of their numbers.</summary>
    public IEnumerable<IndexedDocument> Documents(long after = 0) => View.IndexedDocuments(Index.Number, after);

    /// <summary>For <see cref="IndexUpdater.Finish"/> and for edits. While documents are taken in, their notes have been read ahead.</summary>
    public void SetNote(IndexedDocument document) => Set(RowKind.IndexedDocument, document.Number, TrailingRows.Encode(document));

    /// <summary>Records and logs that a revision is not in the index, and why. The record lasts until the document changes.</summary>
    public void LeaveOut(DocumentRecord document, string cause, Exception? error = null)
    {
        var reason = cause.Length > ReasonLength ? string.Concat(cause.AsSpan(0, ReasonLength), "…") : cause;
        Set(RowKind.IndexFailure, document.Number, TrailingRows.Encode(document.Sequence, new IndexFailure(document.Id, document.Tree.Current.Text, reason)));
        if (++_failures <= LoggedFailures && !IsSupposed)
        {
            Database.Engine.Loggers.Database.LeftOutOfIndex(Quoting.Quote(document.Id), Quoting.Quote(Index.Name), Collection.Name, Database.Name, reason.ReplaceLineEndings(" "), error);
        }
    }

    /// <summary>Takes in purges, and then writes in their order, until it is full or has seen all.</summary>
    public void CatchUp()
    {
        var updater = TrailingKind.Of(Index.Definition).Begin(this);
        HasSeenAll = TakePurges(updater) && TakeWrites(updater);
        updater.Finish();
    }

    /// <summary>Drops some documents and adds others, for a view that is to show what no commit has: a batch's writes, and expiry. Such a step is never sealed.</summary>
    public void Suppose(IEnumerable<long> removed, IEnumerable<DocumentRecord> added)
    {
        IsSupposed = true;
        var updater = TrailingKind.Of(Index.Definition).Begin(this);
        foreach (var (number, trace) in removed.Distinct().Chunk(PageDocuments).SelectMany(TracesOf))
        {
            Remove(updater, number, trace);
        }

        foreach (var document in added)
        {
            Add(updater, document);
        }

        updater.Finish();
    }

    /// <summary>Ends the step, and gives the request that commits it.</summary>
    public AdvanceIndex Seal()
    {
        if (_failures > LoggedFailures)
        {
            Database.Engine.Loggers.Database.MoreLeftOutOfIndex(_failures - LoggedFailures, Quoting.Quote(Index.Name), Collection.Name, Database.Name);
        }

        var after = new IndexPosition(_through, Guid.NewGuid());
        _rows.Set(new RowChange(Keys.Of(RowKind.IndexPosition, Index.Number), TrailingRows.Encode(after)));
        return new AdvanceIndex(Collection.Number, Index.Number, _before.Stamp, after.Stamp, View.State.Position, _rows.TakeChanges());
    }

    private static IEnumerable<List<DocumentRecord>> PagesOf(IEnumerable<DocumentRecord> documents)
    {
        var (page, bytes) = (new List<DocumentRecord>(), 0L);
        foreach (var document in documents)
        {
            page.Add(document);
            if ((bytes += document.Tree.Body.Json.Length) >= PageBytes || page.Count == PageDocuments)
            {
                yield return page;
                (page, bytes) = ([], 0);
            }
        }

        yield return page;
    }

    private bool TakePurges(IndexUpdater updater)
    {
        foreach (var (number, trace) in View.PurgedNumbers(Index.Number).Chunk(PageDocuments).SelectMany(TracesOf))
        {
            Remove(updater, number, trace);
            Set(RowKind.IndexPurge, number, null);
            if (IsFull)
            {
                return false;
            }
        }

        return true;
    }

    private bool TakeWrites(IndexUpdater updater)
    {
        foreach (var page in PagesOf(View.Changes(Collection.Number, _through)))
        {
            // A number is the sequence of the first write, so a later one has never been seen.
            var traces = TracesOf([.. page.Select(document => document.Number).Where(number => number <= _before.Through)]);
            foreach (var document in page)
            {
                Remove(updater, document.Number, traces.GetValueOrDefault(document.Number));
                Add(updater, document);
                _through = document.Sequence;
                if (_through < Collection.LastSequence && IsFull)
                {
                    return false;
                }
            }
        }

        _through = Collection.LastSequence;
        return true;
    }

    /// <summary>Reads what the index has of several documents at once, since each read may be a round trip to a server.</summary>
    private Dictionary<long, Trace> TracesOf(long[] numbers)
    {
        var rows = numbers.Length == 0 ? [] : _rows.GetMany([.. numbers.SelectMany(number => (byte[][])[Keys.Of(RowKind.IndexedDocument, Index.Number, number), Keys.Of(RowKind.IndexFailure, Index.Number, number)])]);
        return numbers.Index().ToDictionary(each => each.Item, each => new Trace(rows[2 * each.Index], rows[(2 * each.Index) + 1] is not null));
    }

    private void Add(IndexUpdater updater, DocumentRecord document)
    {
        Cancellation.ThrowIfCancellationRequested();
        if (!document.Tree.Deleted && updater.Add(document) is { } note)
        {
            SetNote(new IndexedDocument(document.Number, document.Sequence, note));
        }
    }

    private void Remove(IndexUpdater updater, long number, Trace trace)
    {
        Cancellation.ThrowIfCancellationRequested();
        if (trace.HasFailed)
        {
            Set(RowKind.IndexFailure, number, null);
        }

        if (trace.Note is { } note)
        {
            updater.Remove(TrailingRows.DecodeIndexed(number, note));
            Set(RowKind.IndexedDocument, number, null);
        }
    }

    private void Set(RowKind kind, long number, byte[]? value) => _rows.Set(new RowChange(Keys.Of(kind, Index.Number, number), value));

    private byte[] KeyOf(ReadOnlySpan<byte> key) => Keys.Of(RowKind.IndexEntry, Index.Number, key);

    /// <summary>What the index has of a document: its stored note, and whether it was left out.</summary>
    private readonly record struct Trace(ReadOnlyMemory<byte>? Note, bool HasFailed);
}
