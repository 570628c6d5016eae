using System.Text;
using Replication.MapReduce;

namespace Replication.Gateway;

/// <summary>The result of a view's query in CouchDB's form, made piece by piece as it is sent.</summary>
internal static class ViewReply
{
    private static readonly byte[] Null = "null"u8.ToArray();
    private static readonly byte[] RowEnd = "}"u8.ToArray();

    public static IEnumerable<ReadOnlyMemory<byte>> Of(MapRun run, ViewParameters parameters, IBlobStore blobs)
    {
        var head = JsonPieces.Object(writer =>
        {
            if (!run.Reduces)
            {
                writer.WriteNumber("total_rows", run.TotalRows);
                writer.WriteNumber("offset", run.Offset);
            }

            if (parameters.WithSequence)
            {
                writer.WriteNumber("update_seq", run.Sequence);
            }
        });
        yield return JsonPieces.Join(head, "{\"rows\":[}"u8.ToArray())[..^1];
        var separator = "\n";
        foreach (var row in run.Rows())
        {
            var id = row.SourceId is null ? "{"u8.ToArray() : (byte[])[.. JsonPieces.Object(writer => writer.WriteString("id", row.SourceId)).Span[..^1], (byte)','];
            yield return (byte[])[.. Encoding.UTF8.GetBytes(separator), .. id, .. "\"key\":"u8, .. row.Key.Span, .. ",\"value\":"u8, .. row.Value.Span];
            foreach (var piece in parameters.Selection.IncludesDocuments ? DocumentOf(row, parameters, blobs).Prepend(",\"doc\":"u8.ToArray()) : [])
            {
                yield return piece;
            }

            yield return RowEnd;
            separator = ",\n";
        }

        yield return "\n]}"u8.ToArray();
    }

    private static IEnumerable<ReadOnlyMemory<byte>> DocumentOf(FoundRow row, ViewParameters parameters, IBlobStore blobs) => row.Document is not { } document ? [Null] : new RevisionReply(
        new ShownRevision(document, document.Tree.Current, Deleted: false, document.Tree.Body),
        new ReadOptions { WithContent = parameters.WithAttachments, Conflicts = parameters.WithConflicts ? ViewService.ConflictsOf(document) : [] },
        blobs).AsJson();
}
