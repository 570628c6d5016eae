namespace Replication.Protocol;

/// <summary>
/// Deals with the documents of one collection that the remote no longer lets us read. A purge waits for any push of the same
/// document, whose outcome decides whether there is an edit to keep.
/// </summary>
internal sealed class Withdrawals
{
    private readonly SessionContext _context;
    private readonly int _collection;
    private readonly string _link;
    private readonly Pusher? _pusher;
    private readonly ReplicationPlan.Link _plan;
    private readonly List<(WithdrawDocument Request, bool IsNews, Action Then)> _waiting = [];

    /// <summary>The documents that are on record as kept for a local edit, each with the remote's revision.</summary>
    private readonly Dictionary<string, string> _kept;

    /// <summary>The documents that are on record as kept by the pull filter.</summary>
    private readonly HashSet<string> _declined;
    private long _reviewedAt = -1;

    public Withdrawals(SessionContext context, int collection, string link, Pusher? pusher, ReplicationPlan.Link plan)
    {
        (_context, _collection, _link, _pusher, _plan) = (context, collection, link, pusher, plan);
        var failed = context.View.FindLink(link) is { PullRejections: > 0 } state ? context.View.Rejections(state, isPush: false).Where(WithdrawDocument.IsRecordOfRemoval).ToList() : [];
        _declined = [.. failed.Where(record => !WithdrawDocument.IsRecordOfKept(record)).Select(record => record.DocumentId)];
        _kept = failed.Where(WithdrawDocument.IsRecordOfKept).ToDictionary(record => record.DocumentId, record => record.Revision);
    }

    public long Purged { get; private set; }

    /// <summary>Whether the remote has withdrawn any document on this connection.</summary>
    public bool HasAny { get; private set; }

    /// <summary>
    /// <paramref name="then"/> runs once the outcome is on the disk. The app hears even of a document that is not here, since
    /// a connection that was cut may have purged it without a word.
    /// </summary>
    public void Begin(string id, string revision, Action then)
    {
        HasAny = true;
        var request = new WithdrawDocument(_collection, id, _link, revision);
        if (_plan is { AutoPurge: true, PullFilter: { } filter } && _context.View.FindDocuments(_collection, [id]) is [{ Tree.Deleted: false } document])
        {
            filter.Ask(_context, document, DocumentFlags.AccessRemoved, (isAllowed, error) => OnFiltered(request, isAllowed, error, then));
        }
        else
        {
            _waiting.Add((request, IsNews: true, then));
        }
    }

    /// <summary>Whether the document was on record as kept. If so, the caller must commit a <see cref="ReadmitDocument"/>.</summary>
    public bool Readmit(string id) => (_kept.Count > 0 && _kept.Remove(id)) || (_declined.Count > 0 && _declined.Remove(id));

    /// <summary>Tries again to purge the kept documents, if a push may have delivered their edits.</summary>
    /// <param name="reserve">Holds back the feed's rows for a document, and gives what releases them.</param>
    public void Review(Func<string, Action> reserve)
    {
        var marked = _pusher?.Marked ?? 0;
        if (_plan.AutoPurge && _reviewedAt != marked)
        {
            _reviewedAt = marked;
            _waiting.AddRange(_kept.Select(each => (new WithdrawDocument(_collection, each.Key, _link, each.Value), false, reserve(each.Key))));
            Advance();
        }
    }

    public void Advance() => _waiting.RemoveAll(each => TryCommit(each.Request, each.IsNews, each.Then));

    private void OnFiltered(WithdrawDocument request, bool isAllowed, ReplicationException? error, Action then)
    {
        if (isAllowed)
        {
            _waiting.Add((request, IsNews: true, then));
            return;
        }

        var record = request.RecordOfDeclined(error);
        _context.Commits.Require(new RecordRejection(_collection, _link, record), () =>
        {
            _kept.Remove(request.Id);
            _declined.Add(request.Id);
            Report(request, record.Error);
            then();
        });
    }

    private void Report(WithdrawDocument request, ReplicationException? error) =>
        _plan.Observer?.Report(isPush: false, request.Id, request.Revision, DocumentFlags.AccessRemoved, error);

    private bool TryCommit(WithdrawDocument request, bool isNews, Action then)
    {
        var id = request.Id;
        if (!_plan.AutoPurge)
        {
            Report(request, null);
            then();
            return true;
        }

        if (_pusher?.TryHold(id) == false)
        {
            return false;
        }

        _context.Commits.Add(request, result =>
        {
            var isPurged = result.Error is { } error ? throw error : result.Document is not null;
            var isKept = !isPurged && IsHere(id);
            Purged += isPurged ? 1 : 0;
            _kept.Remove(id);
            _declined.Remove(id);
            if (isKept)
            {
                _kept[id] = request.Revision;
            }

            if (isNews || isPurged)
            {
                Report(request, isKept ? request.RecordOfKept().Error : null);
            }

            _pusher?.Free(id);
            then();
        });
        return true;
    }

    private bool IsHere(string id) => _context.View.FindDocuments(_collection, [id]) is [{ Tree.Deleted: false }];
}
