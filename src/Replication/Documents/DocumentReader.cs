using System.Runtime.CompilerServices;
using System.Text;
using Replication.Batches;
using Replication.Diagnostics;
using Replication.Rows;
using Replication.Storage;

namespace Replication.Documents;

/// <summary>An app's reads of one collection. They run on its thread, see its batch, and do not see what has expired.</summary>
internal readonly struct DocumentReader(Collection collection)
{
    private const int PageDocuments = 256;
    private const int PageBytes = 256 * 1024;

    private static readonly Comparer<string> ById = Comparer<string>.Create((first, second) => Encoding.UTF8.GetBytes(first).AsSpan().SequenceCompareTo(Encoding.UTF8.GetBytes(second)));

    public Document? Get(string id)
    {
        Telemetry.Read(collection.Database.Name);
        return FindLive(id, out _) is { } record ? new Document(collection, record) : null;
    }

    /// <summary>Does a read on the pool; but within a batch at once, since on another thread it might no longer be in that batch.</summary>
    public async Task<T> RunAsync<T>(Func<T> read, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        return BatchScope.Find(collection.Database) is null ? await Task.Run(read, cancellationToken).ConfigureAwait(false) : read();
    }

    public async IAsyncEnumerable<Document> AllAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        using var documents = All().GetEnumerator();
        while (await RunAsync(() => NextPage(documents), cancellationToken).ConfigureAwait(false) is { Count: > 0 } page)
        {
            foreach (var document in page)
            {
                cancellationToken.ThrowIfCancellationRequested();
                yield return document;
            }
        }
    }

    public DateTimeOffset? ExpiryOf(string id)
    {
        var record = FindLive(id, out var state) ?? throw new ReplicationException(DatabaseError.NotFound, $"There is no document {Quoting.Quote(id)} in {collection}.");
        return state.ExpiryOf(record) is { } expiry ? DateTimeOffset.FromUnixTimeMilliseconds(Math.Min(expiry, DateTimeOffset.MaxValue.ToUnixTimeMilliseconds())) : null;
    }

    public long Count()
    {
        if (BatchScope.TryUse(collection.Database, collection.Number, CountIn, out var count))
        {
            return count;
        }

        using var view = collection.Database.Read();
        return view.CountUnexpired(view.GetCollection(collection.Number), collection.Database.Engine.Now);
    }

    public IEnumerable<Document> All() => AllOf(collection);

    private static List<Document> NextPage(IEnumerator<Document> documents)
    {
        List<Document> page = [];
        for (var bytes = 0; page.Count < PageDocuments && bytes < PageBytes && documents.MoveNext(); bytes += documents.Current.Utf8Json.Length)
        {
            page.Add(documents.Current);
        }

        return page;
    }

    private static IEnumerable<Document> AllOf(Collection collection)
    {
        var database = collection.Database;
        var isInBatch = BatchScope.TryUse(database, collection.Number, static (batch, number) => (batch.Now, Edits: batch.Scan(number)), out var inBatch);
        var edits = new PriorityQueue<DocumentRecord?, string>(isInBatch ? inBatch.Edits.Select(edit => (edit.After, edit.Id)) : [], ById);

        // While a batch holds the writer, a new view shows what the batch's own does. If that has lapsed, the batch cannot commit.
        using var view = database.Read();
        var (state, now) = (view.GetCollection(collection.Number), isInBatch ? inBatch.Now : database.Engine.Now);
        foreach (var record in Overlay(view.DocumentsById(collection.Number), edits, stored => !view.HasExpired(state, stored, now)))
        {
            database.ThrowIfClosed();
            if (record is { Tree.Deleted: false })
            {
                yield return new Document(collection, record);
            }
        }
    }

    private static IEnumerable<DocumentRecord?> Overlay(IEnumerable<DocumentRecord> stored, PriorityQueue<DocumentRecord?, string> edits, Func<DocumentRecord, bool> isVisible)
    {
        foreach (var record in stored)
        {
            var isEdited = false;
            while (edits.TryPeek(out _, out var id) && ById.Compare(id, record.Id) <= 0)
            {
                isEdited = id == record.Id;
                yield return edits.Dequeue();
            }

            yield return !isEdited && isVisible(record) ? record : null;
        }

        while (edits.Count > 0)
        {
            yield return edits.Dequeue();
        }
    }

    private static long CountIn(Batch batch, int number) => batch.View.CountUnexpired(batch.View.GetCollection(number), batch.Now)
        + batch.Scan(number).Sum(edit => (edit.After is { Tree.Deleted: false } ? 1 : 0) - (edit.Before is { Tree.Deleted: false } ? 1 : 0));

    private DocumentRecord? FindLive(string id, out CollectionState state)
    {
        ArgumentNullException.ThrowIfNull(id);
        var (database, number, isValid) = (collection.Database, collection.Number, DocumentId.IsValid(id));
        DocumentRecord? record;
        if (BatchScope.TryUse(database, (number, id, isValid), static (batch, at) => (at.isValid ? batch.Find(at.number, at.id) : null, batch.View.GetCollection(at.number)), out var found))
        {
            (record, state) = found;
            return record is { Tree.Deleted: false } ? record : null;
        }

        using var view = database.Read();
        (state, record) = (view.GetCollection(number), isValid ? view.FindDocument(number, id, ReadMode.Cached) : null);
        return record is { Tree.Deleted: false } && (state.ExpiryOf(record) is null || !view.HasExpired(state, record, database.Engine.Now)) ? record : null;
    }
}
