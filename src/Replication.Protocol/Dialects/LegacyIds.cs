namespace Replication.Protocol;

/// <summary>
/// The last tree id that each document had on a peer which has since been upgraded to vectors. Couchbase Lite takes every revision
/// whose history does not end in that id for a conflict, and so does one that never had it if the history does. But it names the
/// id only once when it pulls, so that is stored, for each peer and document.
/// </summary>
internal sealed class LegacyIds(SessionContext context)
{
    /// <summary>What the view does not show yet.</summary>
    private readonly Dictionary<(int Collection, string Id), NoteLegacyId> _uncommitted = [];

    /// <summary>Notes the id at the end of a <c>rev</c>'s history, if there is one.</summary>
    public void Hear(int collection, string id, BlipMessage revision)
    {
        if (context.Dialect is VectorDialect)
        {
            Hear(collection, id, revision.Properties.Text("rev"u8), revision.Properties.Text("history"u8));
        }
    }

    /// <summary>Notes the id at the end of a vector that the peer gave, if there is one.</summary>
    public void Hear(int collection, string id, string? name, string? history = null)
    {
        var text = (history ?? name).AsSpan();
        if (context.Dialect is not VectorDialect dialect || name is null || !VectorText.IsVersion(name) || text[(text.LastIndexOfAny(',', ';') + 1)..].Contains('@'))
        {
            return;
        }

        foreach (var item in text.ToString().Split([',', ';'], StringSplitOptions.TrimEntries))
        {
            if (RevisionId.TryParse(item, out var legacy))
            {
                Note(dialect.Peer, collection, id, legacy);
                return;
            }
        }
    }

    /// <summary>The id in which to end the history of a document's current revision, for a peer that has named what it holds.</summary>
    public RevisionId? ToTell(int collection, DocumentRecord document, IReadOnlyList<string> held)
    {
        if (context.Dialect is not VectorDialect dialect)
        {
            return null;
        }

        var (tree, known) = (document.Tree, Find(dialect.Peer, collection, document.Id));
        var named = held.Select(name => RevisionId.TryParse(name, out var id) ? id : (RevisionId?)null).ToList();

        // A peer does not name a tombstone. If it names nothing and can have none, it has purged the document, and the id with it.
        var legacy = held.Count == 0 && !tree.Nodes.Any(node => node.Deleted && node.Id != tree.Current) ? null : known ?? named.Find(id => id is not null);
        if (legacy != known)
        {
            Note(dialect.Peer, collection, document.Id, legacy);
        }

        // To a peer on which the document is still a tree, the id says that ours follows its own. A rival's must not be told.
        return named is [{ } current, ..] && !Follows(tree, current, isOnlyOne: named.Count == 1) ? null : legacy;
    }

    private static bool Follows(RevisionTree tree, RevisionId id, bool isOnlyOne) =>
        tree.Contains(id) ? id == tree.Current || tree.Supersedes(id) : isOnlyOne && id.Generation < tree.Lineage().Last().Generation;

    private RevisionId? Find(Guid peer, int collection, string id) =>
        _uncommitted.TryGetValue((collection, id), out var note) ? note.Revision : context.View.FindLegacyId(collection, peer, id);

    private void Note(Guid peer, int collection, string id, RevisionId? legacy)
    {
        if (Find(peer, collection, id) != legacy)
        {
            var note = _uncommitted[(collection, id)] = new NoteLegacyId(collection, peer, id, legacy);
            context.Commits.Require(note, () => _ = ReferenceEquals(_uncommitted.GetValueOrDefault((collection, id)), note) && _uncommitted.Remove((collection, id)));
        }
    }
}
