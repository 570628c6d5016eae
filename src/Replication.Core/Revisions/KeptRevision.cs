namespace Replication.Core;

/// <summary>A superseded revision whose body is kept, as a common ancestor for a merge and as the base of a delta.</summary>
/// <param name="Id">Its id.</param>
/// <param name="Version">Its version, if that is known here.</param>
/// <param name="IsServed">Whether a peer that connected may have taken or brought it. No mark tells when such a peer moves on.</param>
internal readonly record struct KeptRevision(RevisionId Id, DocumentVersion? Version, bool IsServed)
{
    /// <summary>Which of a document's kept revisions, oldest first, are still worth their room.</summary>
    /// <param name="kept">Those that are kept now.</param>
    /// <param name="marks">What each link's remote is known to hold.</param>
    /// <param name="isDeleted">Whether the document is a tombstone, which is sent whole and should free its blobs.</param>
    public static List<KeptRevision> Trim(IReadOnlyList<KeptRevision> kept, IReadOnlyCollection<RevisionId> marks, bool isDeleted)
    {
        var passed = marks.Select(mark => mark.Generation).DefaultIfEmpty().Max();
        var (result, marked, recent) = (new List<KeptRevision>(), 0, 0);
        for (var i = kept.Count - 1; i >= 0; i--)
        {
            // One that is neither marked nor served was on its way to a remote, until a mark gets past it.
            var revision = kept[i];
            if (marks.Contains(revision.Id)
                ? ++marked <= Limits.MarkedAncestors
                : ((revision.IsServed && !isDeleted) || (!revision.IsServed && revision.Id.Generation > passed)) && ++recent <= Limits.RecentAncestors)
            {
                result.Add(revision);
            }
        }

        result.Reverse();
        return result;
    }
}
