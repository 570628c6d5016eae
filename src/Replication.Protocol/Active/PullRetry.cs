namespace Replication.Protocol;

/// <summary>
/// Asks again for the documents of one link that could not be pulled, with a feed of just those from its beginning. A document
/// that is kept for its local edit is left out: it waits for a push. So is an unresolved conflict, whose revision is here.
/// </summary>
internal sealed class PullRetry
{
    private readonly SessionContext _context;
    private readonly Dictionary<string, Rejection> _unheard;

    /// <param name="context">The session.</param>
    /// <param name="plan">The link.</param>
    /// <param name="judged">The documents whose deletion the pull filter has just refused again. The feed will not name them.</param>
    public PullRetry(SessionContext context, ReplicationPlan.Link plan, HashSet<string> judged)
    {
        var records = context.View.FindLink(plan.Key) is { } link ? context.View.Rejections(link, isPush: false).Where(record => !judged.Contains(record.DocumentId)) : [];
        (_context, _unheard) = (context, records.Where(record => record.Conflict is null && !WithdrawDocument.IsRecordOfKept(record)).ToDictionary(record => record.DocumentId));
        HashSet<string> ids = [.. _unheard.Keys, .. UnmetConflicts(context.View, plan.Key)];
        Plan = plan with { DocumentIds = ids, Pull = ids.Count > 0 };
    }

    public ReplicationPlan.Link Plan { get; }

    /// <summary>
    /// The documents whose push conflicts with a revision that no pull has brought. The checkpoint may have passed it, as when a
    /// document was purged or expired here and has been made again.
    /// </summary>
    public static IEnumerable<string> UnmetConflicts(IDatabaseView view, string key) => view.FindLink(key) is { PushRejections: > 0 } link
        ? from record in view.Rejections(link, isPush: true)
          where Faults.IsConflict(record.Error) && view.FindRejection(link, isPush: false, record.DocumentId) is null
          select record.DocumentId
        : [];

    /// <summary>The feed has named the document, and the puller deals with its record.</summary>
    public void OnHeard(string id) => _unheard.Remove(id);

    /// <summary>After the feed's end: the remote has nothing to give for the rest. A removal among them is judged afresh.</summary>
    public void Finish(Puller puller)
    {
        foreach (var (id, record) in _unheard)
        {
            if (WithdrawDocument.IsRecordOfRemoval(record))
            {
                puller.WithdrawAgain(id, record.Revision);
            }
            else
            {
                _context.Commits.Require(new ReadmitDocument(Plan.Collection, Plan.Key, id), static () => { });
            }
        }

        _unheard.Clear();
    }
}
