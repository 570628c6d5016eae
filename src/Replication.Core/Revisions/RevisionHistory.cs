namespace Replication.Core;

/// <summary>The list of ancestors that travels with a revision.</summary>
internal static class RevisionHistory
{
    /// <summary>
    /// The current revision's ancestors for a receiver that holds <paramref name="held"/>, which is of an earlier generation
    /// and which the current revision supersedes. The list ends there, even if that revision has been pruned or lost a
    /// conflict, so the receiver sees a straight line. Generations jump only at the last entry of a full list, the one
    /// place where Couchbase Lite allows it.
    /// </summary>
    public static List<RevisionId> For(RevisionTree tree, RevisionId? held, int maxLength)
    {
        var history = new List<RevisionId>();
        using var lineage = tree.Lineage().Skip(1).GetEnumerator();
        var more = lineage.MoveNext();
        var descendant = tree.Current;
        var room = held is null ? maxLength : maxLength - 1;
        for (var generation = descendant.Generation - 1; generation > (held?.Generation ?? 0) && history.Count < room; generation--)
        {
            if (more && lineage.Current.Generation == generation)
            {
                history.Add(descendant = lineage.Current);
                more = lineage.MoveNext();
            }
            else if (more || held is not null)
            {
                history.Add(RevisionId.Filler(generation, descendant));
            }
            else
            {
                break;
            }
        }

        if (held is { } last)
        {
            history.Add(last);
        }

        return history;
    }

    public static RevisionId[] Parse(RevisionId revision, string? text)
    {
        if (string.IsNullOrEmpty(text))
        {
            return [];
        }

        var history = Array.ConvertAll(text.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries), RevisionId.Parse);
        var child = revision;
        foreach (var ancestor in history)
        {
            child = ancestor.Generation < child.Generation
                ? ancestor
                : throw new ReplicationException(DatabaseError.BadRevisionId, $"The history of {revision} is out of order: {ancestor} cannot come before {child}.");
        }

        return history;
    }
}
