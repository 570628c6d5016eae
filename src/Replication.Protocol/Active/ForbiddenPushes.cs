namespace Replication.Protocol;

/// <summary>
/// Documents that a sync function refused on this connection. The right to write one may come from a document that is pushed
/// after it, in any collection, so they are offered again once the remote has taken something since.
/// </summary>
internal sealed class ForbiddenPushes(ForbiddenPushes.Tally accepted)
{
    /// <summary>Bounds what a revision that will never be allowed costs a continuous replicator.</summary>
    private const int MaxRetries = 8;

    private readonly Dictionary<string, int> _retries = [];
    private long _earliest = long.MaxValue;

    /// <summary>How many revisions the remote has taken on this connection.</summary>
    public long Accepted => accepted.Count;

    public bool IsDue => _earliest < accepted.Count;

    public void OnAccepted(string id)
    {
        accepted.Count++;
        _retries.Remove(id);
    }

    /// <param name="id">The document.</param>
    /// <param name="error">Why it was refused.</param>
    /// <param name="acceptedBefore"><see cref="Accepted"/> when it was offered.</param>
    /// <param name="retries">How often it has been offered again.</param>
    public void OnRefused(string id, ReplicationException error, long acceptedBefore, int retries)
    {
        if (error is { Domain: ErrorDomain.Http, Code: 401 or 403 } && retries < MaxRetries)
        {
            _retries[id] = retries + 1;
            _earliest = Math.Min(_earliest, acceptedBefore);
        }
    }

    public List<(string Id, int Retries)> TakeAll()
    {
        List<(string, int)> all = [.. _retries.Select(each => (each.Key, each.Value))];
        _retries.Clear();
        _earliest = long.MaxValue;
        return all;
    }

    /// <summary>Shared by the collections of one connection.</summary>
    internal sealed class Tally
    {
        public long Count { get; set; }
    }
}
