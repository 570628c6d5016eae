namespace Replication.Gateway;

/// <summary>
/// The bodies of revisions that were replaced a moment ago, for a REST client that asks for one that the feed has just named.
/// A folder's are kept in memory, up to a fixed size. On shared storage they are <see cref="StoredRevisions"/>.
/// </summary>
internal sealed class OldRevisions(GatewayDatabase database)
{
    private const long MaxBytes = 16 * 1024 * 1024;
    private const int EntryBytes = 400;

    /// <summary>A document's number is never used again, so a purge leaves nothing that can be found.</summary>
    private readonly Dictionary<(long Document, RevisionId Id), (DocumentBody Body, DateTimeOffset Until)> _bodies = [];
    private readonly Queue<(long Document, RevisionId Id)> _order = new();
    private readonly StoredRevisions? _stored = database.IsShared ? new(database) : null;
    private long _bytes;

    public void Add(DocumentRecord document, Revision replaced, DateTimeOffset until)
    {
        // The copy lets go of the page that the body was read from.
        var body = replaced.Body with { Json = replaced.Body.Json.ToArray() };
        lock (_order)
        {
            if (_bodies.TryAdd((document.Number, replaced.Id), (body, until)))
            {
                _order.Enqueue((document.Number, replaced.Id));
                _bytes += body.Json.Length + EntryBytes;
            }

            while (_bytes > MaxBytes && _bodies.Remove(_order.Dequeue(), out var oldest))
            {
                _bytes -= oldest.Body.Json.Length + EntryBytes;
            }
        }
    }

    /// <summary>The body, with the channels that it had, if it is still kept.</summary>
    public DocumentBody? Find(DocumentRecord document, RevisionId id)
    {
        if (_stored is not null)
        {
            return _stored.Find(document, id);
        }

        lock (_order)
        {
            return _bodies.TryGetValue((document.Number, id), out var entry) && entry.Until > DateTimeOffset.UtcNow ? entry.Body : null;
        }
    }

    /// <summary>Frees the room of those that have lapsed.</summary>
    public Task SweepAsync(DateTimeOffset now) => _stored?.SweepAsync(now) ?? Task.CompletedTask;

    public Task ClearAsync()
    {
        lock (_order)
        {
            _bodies.Clear();
            _order.Clear();
            _bytes = 0;
        }

        return SweepAsync(DateTimeOffset.MaxValue);
    }
}
