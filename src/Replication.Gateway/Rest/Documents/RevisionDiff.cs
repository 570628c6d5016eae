namespace Replication.Gateway;

/// <summary><c>_revs_diff</c>: which of a client's revisions are not here.</summary>
internal static class RevisionDiff
{
    private const int ReadAhead = 256;

    public static async Task AnswerAsync(GatewayRequest request)
    {
        var asked = await request.ReadJsonAsync(body => body.EnumerateObject().Select(member => (Id: member.Name, Revisions: DocumentRequests.StringsOf(member.Value, member.Name) ?? [])).ToList());
        await using var reply = request.BeginReply(200);
        reply.Json.WriteStartObject();

        // A design document cannot be stored, and PouchDB would give up its whole push on being told so.
        foreach (var page in asked.Where(each => !each.Id.StartsWith("_design/", StringComparison.Ordinal)).Chunk(ReadAhead))
        {
            foreach (var ((id, revisions), document) in page.Zip(Find(request, Array.ConvertAll(page, each => each.Id))))
            {
                var missing = revisions.FindAll(text => !(RevisionId.TryParse(text, out var revision) && document?.Tree.Contains(revision) == true));
                if (missing.Count > 0)
                {
                    reply.Json.WriteObject(id, writer =>
                    {
                        writer.WriteStrings("missing", missing);
                        if (document is not null && PossibleAncestors(document.Tree, revisions, missing) is [_, ..] possible)
                        {
                            writer.WriteStrings("possible_ancestors", possible);
                        }
                    });
                }
            }

            await reply.SpillAsync();
        }

        reply.Json.WriteEndObject();
        await reply.CompleteAsync();
    }

    private static DocumentRecord?[] Find(GatewayRequest request, string[] ids)
    {
        using var view = request.Read();
        return view.FindDocuments(request.Keyspace.Number, Array.ConvertAll(ids, id => DocumentId.IsValid(id) ? id : "_"));
    }

    /// <summary>The leaves that a missing revision could descend from, and the parents of those that could be its siblings.</summary>
    private static List<string> PossibleAncestors(RevisionTree tree, List<string> offered, List<string> missing)
    {
        var generations = missing.Select(text => RevisionId.TryParse(text, out var id) ? id.Generation : 0).ToHashSet();
        var newest = generations.Max();
        return
        [
            .. tree.Leaves().Where(leaf => !offered.Contains(leaf.Id.Text))
                .SelectMany(leaf => tree.Lineage(leaf.Id).Take(2).Where((_, depth) => depth == 0 ? leaf.Id.Generation < newest : generations.Contains(leaf.Id.Generation)))
                .Select(id => id.Text)
                .Distinct(),
        ];
    }
}
