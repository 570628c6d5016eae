using Replication.Indexes;
using Replication.Storage;

namespace Replication.Rows;

/// <summary>Reads a whole database back, and holds its rows and blobs against each other.</summary>
internal sealed class DatabaseCheck
{
    private const int ReportedFaults = 100;

    private readonly List<string> _faults = [];
    private readonly HashSet<BlobDigest> _blobs = [];
    private readonly AccessCheck _access = new();
    private readonly IBlobStore _contents;
    private readonly CancellationToken _cancellation;

    private DatabaseCheck(IBlobStore contents, CancellationToken cancellation) => (_contents, _cancellation) = (contents, cancellation);

    /// <summary>Empty if the database is intact; otherwise the first faults that were found.</summary>
    public IReadOnlyList<string> Faults => _faults;

    public long Documents { get; private set; }

    public long Tombstones { get; private set; }

    public int Blobs => _blobs.Count - DeferredBlobs;

    /// <summary>Those that are named, and have yet to be fetched.</summary>
    public int DeferredBlobs { get; private set; }

    public static DatabaseCheck Run(IStore store, IBlobStore contents, Action<long, long>? onProgress, CancellationToken cancellation)
    {
        var check = new DatabaseCheck(contents, cancellation);
        check.Guard(() => check._faults.AddRange(store.Check(cancellation).Take(ReportedFaults)));
        check.Guard(() =>
        {
            using var view = new DatabaseView(store.Read());
            var collections = view.Collections();
            var total = collections.Sum(collection => collection.Count);
            foreach (var collection in collections)
            {
                check.Guard(() => check.CheckCollection(view, collection, () => onProgress?.Invoke(check.Documents, total)));
            }

            check.CheckNames(view, collections);
            check.CheckLinks(view);
            check.Expect(!IndexCheck.FindsStrays(view, collections), "There are rows of an index that no collection has.");
            foreach (var fault in check._access.Finish(view, collections))
            {
                check.Expect(false, fault);
            }
        });
        return check;
    }

    private void CheckCollection(DatabaseView view, CollectionState collection, Action onProgress)
    {
        // Equal sums over both kinds of row show that they name the same documents, without a lookup for each.
        var (live, balance) = (0L, 0L);
        var indexes = new IndexCheck(view, collection.Number);
        foreach (var row in view.All(RowKind.Document, collection.Number))
        {
            var document = DocumentRecordCodec.Decode(row.Value);
            CheckDocument(view, collection, Keys.NumberIn(row.Key.Span), document);
            _access.Add(collection.Number, document);
            indexes.Add(document);
            balance += HashCode.Combine(document.Id, document.Sequence);
            (live, Documents, Tombstones) = document.Tree.Deleted ? (live, Documents, Tombstones + 1) : (live + 1, Documents + 1, Tombstones);
            onProgress();
        }

        foreach (var row in view.All(RowKind.DocumentId, collection.Number))
        {
            balance -= HashCode.Combine(Keys.NameIn(row.Key.Span), RowCodec.DecodeNumber(row.Value));
        }

        Expect(balance == 0, $"The index of ids of {collection.Name} does not match its documents.");
        Expect(live == collection.Count, $"{collection.Name} counts {collection.Count} documents, and holds {live}.");
        Expect(collection.LastSequence <= view.State.LastSequence, $"{collection.Name} is ahead of the database's sequence.");
        foreach (var name in indexes.Mismatched(_cancellation))
        {
            Expect(false, $"The index {Quoting.Quote(name)} of {collection.Name} does not match its documents. Reindexing repairs that.");
        }

        Expect(
            view.All(RowKind.Discards, collection.Number).All(row => RowCodec.DecodeDiscards(row.Value) is var gone && gone.Through < gone.At && gone.At <= view.State.LastSequence),
            $"The record of discarded tombstones of {collection.Name} is ahead of the database's sequence.");
        CheckBodiesApart(view, collection);
        foreach (var row in view.All(RowKind.LegacyId, collection.Number))
        {
            RowCodec.DecodeLegacyId(row.Value);
        }

        foreach (var row in view.All(RowKind.PeerCheckpoint, collection.Number))
        {
            RowCodec.DecodePeerCheckpoint(row.Value);
        }
    }

    private void CheckBodiesApart(DatabaseView view, CollectionState collection)
    {
        Expect(KeptRows.AreWhole(view, collection.Number), $"The kept revisions of {collection.Name} do not match its documents.");
        foreach (var body in view.BodiesApart(collection.Number))
        {
            _cancellation.ThrowIfCancellationRequested();
            try
            {
                DocumentBody.Parse(body.Json);
                Array.ForEach(body.Blobs, blob => CheckBlob(view, blob.Digest));
            }
            catch (ReplicationException error)
            {
                Expect(false, $"A kept revision in {collection.Name} is damaged: {error.Message}");
            }
        }
    }

    private void CheckNames(DatabaseView view, List<CollectionState> collections)
    {
        var numbers = view.All(RowKind.CollectionName, 0).ToDictionary(row => Keys.NameIn(row.Key.Span), row => RowCodec.DecodeNumber(row.Value));
        foreach (var collection in collections)
        {
            Expect(numbers.Remove(collection.Name.ToString(), out var number) && number == collection.Number, $"{collection.Name} cannot be found by its name.");
        }

        foreach (var name in numbers.Keys)
        {
            Expect(false, $"The collection {Quoting.Quote(name)} is missing.");
        }
    }

    private void CheckDocument(DatabaseView view, CollectionState collection, long sequence, DocumentRecord document)
    {
        _cancellation.ThrowIfCancellationRequested();
        if (document.Sequence != sequence || sequence > collection.LastSequence || document.Number > sequence)
        {
            Report("is stored at the wrong sequence.");
        }

        foreach (var node in document.Tree.Nodes)
        {
            try
            {
                _ = node.Body is null ? null : DocumentBody.Parse(node.Body.Json);
                foreach (var blob in node.Body?.Blobs ?? [])
                {
                    CheckBlob(view, blob.Digest);
                }
            }
            catch (ReplicationException error)
            {
                Report($"is damaged: {error.Message}");
            }
        }

        void Report(string fault) => Expect(false, $"The document {Quoting.Quote(document.Id)} in {collection.Name} {fault}");
    }

    private void CheckBlob(DatabaseView view, BlobDigest digest)
    {
        if (_blobs.Add(digest))
        {
            using var content = _contents.OpenRead(digest);
            DeferredBlobs += content is not null ? 0 : view.DeferredBlobs(digest).Any() ? 1 : throw new ReplicationException(DatabaseError.CorruptData, $"Its blob {digest} is missing.");
            content?.CopyTo(Stream.Null);
        }
    }

    private void CheckLinks(DatabaseView view)
    {
        foreach (var link in view.All(RowKind.Link, 0).Select(row => RowCodec.DecodeLink(row.Value)))
        {
            var latest = view.All(RowKind.Mark, link.Number).Select(row => RowCodec.DecodeMark(row.Value).Commit).DefaultIfEmpty().Max();
            Expect(latest <= view.State.Position.Commits, "A replication's record is ahead of the database.");
            Expect(
                view.Rejections(link, isPush: true).LongCount() == link.PushRejections && view.Rejections(link, isPush: false).LongCount() == link.PullRejections,
                "A replication miscounts its rejected revisions.");
        }
    }

    private void Guard(Action check)
    {
        try
        {
            check();
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.CorruptData) || error.Is(DatabaseError.IOError))
        {
            Expect(false, error.Message);
        }
    }

    private void Expect(bool holds, string fault)
    {
        if (!holds && _faults.Count < ReportedFaults && !_faults.Contains(fault))
        {
            _faults.Add(fault);
        }
    }
}
