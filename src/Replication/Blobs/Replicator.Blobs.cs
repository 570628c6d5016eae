using Replication.Blobs;
using Replication.Rows;

namespace Replication;

// Blobs that are fetched on demand.
public sealed partial class Replicator
{
    /// <summary>Blobs that one connection fetches. Their documents wait in memory meanwhile.</summary>
    private const int BlobsPerErrand = 100;

    internal Database Database => _database;

    /// <summary>
    /// Fetches every blob that a pull has left behind in this replicator's collections, as an app should before it goes offline.
    /// It makes connections of its own, whether or not the replicator runs.
    /// </summary>
    /// <returns>How many were fetched.</returns>
    /// <exception cref="ReplicationException">The remote could not be reached, or no longer gives some of them. What was fetched is kept.</exception>
    public async Task<long> FetchBlobsAsync(CancellationToken cancellationToken = default)
    {
        var (fetched, lacking) = (0L, new List<DeferredBlob>());
        foreach (var collection in Options.Where(each => each.Pulls).Select(each => each.Collection))
        {
            foreach (var chunk in FindDeferred(collection.Number).OrderBy(blob => blob.Id, StringComparer.Ordinal).Chunk(BlobsPerErrand))
            {
                var absent = Array.FindAll(chunk, IsAbsent);
                fetched += absent.Length == 0 ? 0 : await FetchAsync(collection.QualifiedName, absent, hops: 1, cancellationToken).ConfigureAwait(false);
                lacking.AddRange(absent.Where(IsAbsent));
            }
        }

        lacking.RemoveAll(blob => !IsAbsent(blob));
        return lacking.Count == 0 ? fetched : throw new ReplicationException(
            DatabaseError.NotFound,
            FormattableString.Invariant($"The remote no longer gives {lacking.Count} of the blobs, such as one of {Quoting.Quote(lacking[0].Id)}. Their documents have changed there, or can no longer be read. Pull again."));

        bool IsAbsent(DeferredBlob blob) => _database.Engine.Blobs.LengthOf(blob.Digest) is null;
    }

    internal bool Pulls(int collection) => Options.Exists(each => each.Pulls && each.Collection.Number == collection);

    /// <summary>Gives how many of the blobs it stored.</summary>
    internal Task<int> FetchAsync(CollectionName collection, DeferredBlob[] blobs, int hops, CancellationToken cancellationToken) => IsSuspended
        ? throw new ReplicationException(NetworkError.NotConnected, "The replicator is suspended.")
        : RunErrandAsync(
            [collection],
            (errand, _) => errand.ChannelOf(0, collection) is { } channel ? new BlobErrand(errand, channel, _database.Engine.Blobs, blobs, hops).RunAsync() : Task.FromResult(0),
            cancellationToken);

    private void OfferBlobs()
    {
        if (Configuration.FetchBlobsOnDemand)
        {
            _database.Engine.BlobSources.Add(this);
        }
    }

    /// <summary>Those that a current revision names.</summary>
    private List<DeferredBlob> FindDeferred(int collection)
    {
        using var view = _database.Read();
        return [.. view.DeferredBlobs().Where(blob => blob.Collection == collection && view.FindDocument(collection, blob.Id)?.Tree.Body.Blobs.Any(each => each.Digest == blob.Digest) == true)];
    }
}
