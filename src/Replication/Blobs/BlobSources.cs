using Replication.Databases;
using Replication.Rows;

namespace Replication.Blobs;

/// <summary>Fetches the blobs that a pull left behind, through the replicators that are set to do so. Safe on any thread.</summary>
internal sealed class BlobSources(DatabaseEngine engine)
{
    /// <summary>Replicas that one request may pass through. It ends a ring of them in which none has the content.</summary>
    private const int MostHops = 3;

    private const int FetchesAtOnce = 8;

    /// <summary>Documents by which a remote is asked for one blob.</summary>
    private const int AskedDocuments = 20;

    private readonly Lock _gate = new();
    private readonly List<Replicator> _replicators = [];

    /// <summary>By hops too, as are the turns, so that a request which comes round a ring never waits for itself.</summary>
    private readonly Dictionary<(BlobDigest Digest, int Hops), Task> _underWay = [];
    private readonly SemaphoreSlim[] _turns = [.. Enumerable.Range(0, MostHops).Select(_ => new SemaphoreSlim(FetchesAtOnce))];

    public void Add(Replicator replicator)
    {
        lock (_gate)
        {
            _replicators.RemoveAll(each => each == replicator || each.Database.IsClosed);
            _replicators.Insert(0, replicator);
        }
    }

    public void Remove(Replicator replicator)
    {
        lock (_gate)
        {
            _replicators.Remove(replicator);
        }
    }

    /// <summary>Whether the content is absent because it has yet to be fetched.</summary>
    public bool Awaits(BlobDigest digest)
    {
        using var view = engine.Read();
        return view.DeferredBlobs(digest).Any() && engine.Blobs.LengthOf(digest) is null;
    }

    /// <summary>Whether a document was pulled without the blob, and so may be saved again without it.</summary>
    public bool Excuses(BlobDigest digest, int collection, string id)
    {
        using var view = engine.Read();
        return view.Has(new DeferredBlob(digest, collection, id));
    }

    /// <summary>Ends once the content is on the disk. Callers that want the same content share one fetch.</summary>
    /// <param name="digest">The content.</param>
    /// <param name="hops">How many replicas have passed the request on already.</param>
    public Task FetchAsync(BlobDigest digest, int hops = 0)
    {
        lock (_gate)
        {
            return hops >= MostHops ? Task.FromException(Gone(digest))
                : _underWay.TryGetValue((digest, hops), out var fetch) ? fetch
                : _underWay[(digest, hops)] = Task.Run(() => TakeTurnAsync(digest, hops));
        }
    }

    private static ReplicationException Gone(BlobDigest digest) => new(
        DatabaseError.NotFound, $"The blob {digest} was never fetched, and the remote no longer gives it: its document has changed there, or can no longer be read. Pull again.");

    private async Task TakeTurnAsync(BlobDigest digest, int hops)
    {
        await _turns[hops].WaitAsync().ConfigureAwait(false);
        try
        {
            await AskInTurnAsync(digest, hops).ConfigureAwait(false);
        }
        finally
        {
            _turns[hops].Release();
            lock (_gate)
            {
                _underWay.Remove((digest, hops));
            }
        }
    }

    private async Task AskInTurnAsync(BlobDigest digest, int hops)
    {
        var fault = new ReplicationException(
            NetworkError.NotConnected, $"The blob {digest} has yet to be fetched, and the database has no replicator that fetches blobs on demand for its collection.");
        var wasAsked = false;
        foreach (var (replicator, collection, documents) in RoutesTo(digest))
        {
            try
            {
                if (engine.Blobs.LengthOf(digest) is not null || await replicator.FetchAsync(collection, documents, hops + 1, CancellationToken.None).ConfigureAwait(false) > 0)
                {
                    return;
                }

                fault = wasAsked ? fault : Gone(digest);
            }
            catch (ReplicationException error)
            {
                fault = new ReplicationException(error.Domain, error.Code, $"The blob {digest} has yet to be fetched from {replicator.Configuration.Target}, which failed. {error.Message}", error);
            }

            wasAsked = true;
        }

        _ = engine.Blobs.LengthOf(digest) ?? throw fault;
    }

    private List<(Replicator Replicator, CollectionName Collection, DeferredBlob[] Documents)> RoutesTo(BlobDigest digest)
    {
        List<Replicator> replicators;
        lock (_gate)
        {
            replicators = _replicators.FindAll(each => !each.Database.IsClosed);
        }

        using var view = engine.Read();
        return
        [
            .. from blobs in view.DeferredBlobs(digest).Where(view.MayNeed).Take(AskedDocuments).DefaultIfEmpty(view.DeferredBlobs(digest).FirstOrDefault()).GroupBy(blob => blob.Collection)
               from replicator in replicators
               where view.FindCollection(blobs.Key) is not null && replicator.Pulls(blobs.Key)
               select (replicator, view.GetCollection(blobs.Key).Name, blobs.ToArray()),
        ];
    }
}
