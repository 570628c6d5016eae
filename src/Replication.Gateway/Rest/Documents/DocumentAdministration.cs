using System.Net;
using System.Text;
using System.Text.Json;

namespace Replication.Gateway;

/// <summary>Purging documents, and pictures of a revision tree and of a channel.</summary>
internal static class DocumentAdministration
{
    private const int PageRows = 256;

    public static async Task PurgeAsync(GatewayRequest request)
    {
        var ids = await request.ReadObjectAsync(body => body.EnumerateObject().Where(member => IsEverything(member.Value)).Select(member => member.Name).Where(DocumentId.IsValid).Distinct().ToList());
        var purged = new List<string>();
        foreach (var page in ids.Chunk(PageRows))
        {
            var results = await request.Database.Database.Mailbox.CommitAsync([.. page.Select(id => new PurgeDocument(request.Keyspace.Number, id))], CancellationToken.None);
            purged.AddRange(page.Where((_, i) => results[i].Error is { } error ? throw error : results[i].Document is not null));
        }

        await request.ReplyObjectAsync(200, writer => writer.WriteObject("purged", map => purged.ForEach(id => map.WriteStrings(id, ["*"]))));
    }

    /// <summary>In Graphviz's language. A revision id holds no quote or backslash, so it needs no escapes.</summary>
    public static Task DrawTreeAsync(GatewayRequest request)
    {
        var tree = request.FindDocument(request.Arguments[0]).Document?.Tree ?? throw HttpError.NotFound("missing");
        var lines = tree.Nodes.Select(node => node.Parent >= 0 ? $"\"{tree.Nodes[node.Parent].Id}\" -> \"{node.Id}\"; " : node.Body is null ? "" : $"\"{node.Id}\"; ");
        return request.StreamAsync("text/plain; charset=utf-8", [Encoding.UTF8.GetBytes($"digraph graphname{{{string.Concat(lines)}}}")]);
    }

    public static Task DumpChannelAsync(GatewayRequest request)
    {
        var (channel, since) = (request.Arguments[0], Math.Min(request.Number("since") ?? 0, long.MaxValue - 1));
        var title = WebUtility.HtmlEncode($"Channel {channel} of {request.Database.NameOf(request.Keyspace.Name)}");
        var lines = RowsOf(request, channel, since)
            .Prepend($"<!DOCTYPE html>\n<title>{title}</title>\n<h1>{title}</h1>\n<table>\n<tr><th>Sequence</th><th>Document</th><th>Revision</th><th>State</th></tr>\n")
            .Append("</table>\n");
        return ReadPage(request, channel, since).Count > 0
            ? request.StreamAsync("text/html; charset=utf-8", lines.Select(ReadOnlyMemory<byte> (line) => Encoding.UTF8.GetBytes(line)))
            : throw HttpError.NotFound($"The channel {Quoting.Quote(channel)} has no entries after that sequence.");
    }

    private static bool IsEverything(JsonElement revisions) =>
        revisions.ValueKind == JsonValueKind.Array && revisions.GetArrayLength() == 1 && revisions[0].ValueKind == JsonValueKind.String && revisions[0].ValueEquals("*");

    private static IEnumerable<string> RowsOf(GatewayRequest request, string channel, long since)
    {
        for (var page = ReadPage(request, channel, since); page.Count > 0; page = ReadPage(request, channel, page[^1].Sequence))
        {
            foreach (var (_, row) in page)
            {
                yield return row;
            }
        }
    }

    private static List<(long Sequence, string Row)> ReadPage(GatewayRequest request, string channel, long since)
    {
        using var view = request.Read();
        return [.. view.ChannelEntries(request.Keyspace.Number, channel, since).Take(PageRows).Select(entry => (entry.Sequence, RowOf(entry, entry.Document.StayIn(channel))))];
    }

    private static string RowOf(ChannelEntry entry, ChannelInterval stay)
    {
        var (id, tree) = (WebUtility.HtmlEncode(entry.Document.Id), entry.Document.Tree);
        var state = (stay.End is null ? tree.Deleted : stay.ByDeletion) ? "deleted" : stay.End is null ? "present" : "removed";
        return FormattableString.Invariant($"<tr><td>{entry.Sequence}</td><td>{id}</td><td>{WebUtility.HtmlEncode((stay.EndedBy ?? tree.Current).Text)}</td><td>{state}</td></tr>\n");
    }
}
