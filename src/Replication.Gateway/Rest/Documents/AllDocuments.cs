using System.Text;
using System.Text.Json;

namespace Replication.Gateway;

/// <summary><c>_all_docs</c>. It reads a page at a time, so a slow client holds no view, and loses what its user loses meanwhile.</summary>
internal sealed class AllDocuments(GatewayRequest request)
{
    private const int PageRows = 256;
    private const int PageBytes = 1024 * 1024;

    private readonly ReadOptions? _documents = request.Flag("include_docs") ? new ReadOptions { HistoryLength = request.Flag("revs") ? long.MaxValue : 0 } : null;
    private readonly bool _withChannels = request.Flag("channels");
    private readonly bool _withAccess = request.Flag("access") && request.Caller.IsAdministrator;
    private readonly bool _withSequences = request.Flag("update_seq");

    public static async Task ListAsync(GatewayRequest request)
    {
        var keys = request.Context.Request.Method != "POST" ? request.List("keys")
            : await request.ReadJsonAsync(body => DocumentRequests.StringsOf(JsonMembers.Find(body, "keys"), "keys") ?? throw HttpError.BadRequest("The request needs an array named 'keys'."));
        var (listing, limit) = (new AllDocuments(request), request.Number("limit") is > 0 and long most ? (int)Math.Min(most, int.MaxValue) : int.MaxValue);
        var documents = new DocumentsAhead(request, [.. keys ?? []]);
        var rows = keys?.Select((id, place) => listing.RowOfKey(id, documents, place)) ?? listing.Range(KeyOf(request, "startkey") ?? "", KeyOf(request, "endkey"));
        await request.StreamAsync(DocumentRequests.JsonType, listing.Enclose(rows.Take(limit)));
    }

    /// <summary>A key is a JSON string, or bare text.</summary>
    private static string? KeyOf(GatewayRequest request, string name)
    {
        var text = request.Query(name);
        try
        {
            return (text is ['"', .., '"'] ? JsonElement.Parse(text).GetString() : text) is { Length: > 0 } key ? key : null;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw HttpError.BadRequest($"The parameter {name} is not a valid JSON string.");
        }
    }

    private static int Compare(string id, byte[] key) => Encoding.UTF8.GetBytes(id).AsSpan().SequenceCompareTo(key);

    private IEnumerable<ReadOnlyMemory<byte>> Enclose(IEnumerable<ReadOnlyMemory<byte>> rows)
    {
        long sequence, count = 0;
        using (var view = request.Read())
        {
            sequence = view.State.LastSequence;
        }

        yield return "{\"rows\":["u8.ToArray();
        foreach (var row in rows)
        {
            yield return (count++ > 0 ? ",\n"u8 : "\n"u8).ToArray();
            yield return row;
        }

        yield return Encoding.UTF8.GetBytes(FormattableString.Invariant($"],\n\"total_rows\":{count},\"update_seq\":{sequence}}}"));
    }

    private IEnumerable<ReadOnlyMemory<byte>> Range(string start, string? end)
    {
        var (first, last) = (Encoding.UTF8.GetBytes(start), end is null ? null : Encoding.UTF8.GetBytes(end));

        // A key that is longer than any id does not fit the store, so the scan begins at a prefix of it.
        var next = first.Length <= Limits.DocumentIdBytes ? start : string.Concat(start.EnumerateRunes().Take(Limits.DocumentIdBytes / 4));
        while (next is not null)
        {
            request.Context.RequestAborted.ThrowIfCancellationRequested();
            (var page, var access, next) = ReadPage(next, last);
            foreach (var document in page.Where(each => !each.Tree.Deleted && access.CanRead(request.Keyspace.Number, each.Tree.Body) && Compare(each.Id, first) >= 0))
            {
                yield return RowOf(ShownRevision.Find(request, access, document, null), access);
            }
        }
    }

    private (List<DocumentRecord> Page, UserAccess Access, string? Next) ReadPage(string from, byte[]? last)
    {
        using var view = request.Read();
        var (page, access, bytes) = (new List<DocumentRecord>(), request.Caller.AccessIn(view), 0);
        foreach (var document in view.DocumentsById(request.Keyspace.Number, from).TakeWhile(each => last is null || Compare(each.Id, last) <= 0))
        {
            if (page.Count == PageRows || bytes > PageBytes)
            {
                return (page, access, document.Id);
            }

            page.Add(document);
            bytes += document.Tree.Body.Json.Length;
        }

        return (page, access, null);
    }

    private ReadOnlyMemory<byte> RowOfKey(string id, DocumentsAhead documents, int place)
    {
        try
        {
            var (document, access) = documents.Find(place);
            return RowOf(ShownRevision.Find(request, access, document, null), access);
        }
        catch (ReplicationException error) when (error.IsAboutDocument())
        {
            return JsonPieces.Object(writer =>
            {
                writer.WriteString("key", id);
                writer.WriteFailure(error, withReason: false);
            });
        }
    }

    private ReadOnlyMemory<byte> RowOf(ShownRevision shown, UserAccess access) => JsonPieces.Object(writer =>
    {
        writer.WriteString("key", shown.Document.Id);
        writer.WriteString("id", shown.Document.Id);
        writer.WriteObject("value", value => WriteValue(value, shown, access));
        if (_documents is not null)
        {
            writer.WritePropertyName("doc");
            writer.WriteRawValue(new RevisionReply(shown, _documents, request.Blobs()).WithStubs().Span, skipInputValidation: true);
        }

        if (_withSequences)
        {
            writer.WriteNumber("update_seq", shown.Document.Sequence);
        }
    });

    private void WriteValue(Utf8JsonWriter writer, ShownRevision shown, UserAccess access)
    {
        var (routing, collection) = (shown.Body?.Routing ?? Routing.Nowhere, request.Keyspace.Number);
        writer.WriteString("rev", shown.Id.Text);
        if (_withChannels && Array.FindAll(routing.Channels, channel => access.Holds(collection, ChannelName.Star) || access.Holds(collection, channel)) is [_, ..] channels)
        {
            writer.WriteStrings("channels", channels);
        }

        if (_withAccess && routing.Grants.Length > 0)
        {
            writer.WriteObject("access", map =>
            {
                foreach (var grants in routing.Grants.GroupBy(each => each.Grant.IsRole ? Principal.RolePrefix + each.Principal : each.Principal))
                {
                    map.WriteStrings(grants.Key, grants.Select(each => each.Grant.Name).Order(StringComparer.Ordinal));
                }
            });
        }
    }
}
