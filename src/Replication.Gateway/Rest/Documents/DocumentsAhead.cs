using Replication.Rows;

namespace Replication.Gateway;

/// <summary>Finds the documents of a bulk request, in its order. Where the store is remote, it reads some ahead under each view.</summary>
internal sealed class DocumentsAhead(GatewayRequest request, IReadOnlyList<string> ids)
{
    private const int Documents = 200;
    private const int Bytes = 1024 * 1024;

    private readonly Dictionary<int, (DocumentRecord? Document, UserAccess Access)> _read = [];

    /// <summary>As <see cref="DocumentRequests.FindDocument"/>, for the id at this place.</summary>
    public (DocumentRecord? Document, UserAccess Access) Find(int place)
    {
        if (request.Database.Database.Engine.Shared is not null && !_read.ContainsKey(place))
        {
            ReadFrom(place);
        }

        return _read.Remove(place, out var found) ? found : request.FindDocument(ids[place]);
    }

    private void ReadFrom(int first)
    {
        _read.Clear();
        using var view = request.Read();
        var (access, collection, bytes) = (request.Caller.AccessIn(view), request.Keyspace.Number, 0L);
        int[] places = [.. Enumerable.Range(first, Math.Min(Documents, ids.Count - first)).TakeWhile(place => DocumentId.IsValid(ids[place]))];
        view.Rows.PrefetchDocuments(collection, places.Select(place => ids[place]));
        try
        {
            foreach (var place in places.TakeWhile(_ => bytes < Bytes))
            {
                var document = view.FindDocument(collection, ids[place]);
                _read[place] = (document, access);
                bytes += document?.Tree.Body.Json.Length ?? 0;
            }
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.CorruptData))
        {
            // Read by itself, a damaged record fails only its own row.
        }
    }
}
