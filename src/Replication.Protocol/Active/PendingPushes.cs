namespace Replication.Protocol;

/// <summary>Works out from the store alone what a link has yet to push, and so needs no connection.</summary>
internal sealed class PendingPushes(IDatabaseView view, ReplicationPlan.Link plan)
{
    private readonly LinkState? _link = view.FindLink(plan.Key);

    private long Start => _link?.PushedThrough ?? 0;

    /// <summary>It asks the push filter, on the caller's thread.</summary>
    public IEnumerable<string> Ids()
    {
        var refused = _link is null ? [] : view.Rejections(_link, isPush: true).Select(rejection => view.FindDocument(plan.Collection, rejection.DocumentId));
        return view.Changes(plan.Collection, Start).Concat(refused.OfType<DocumentRecord>()).Where(IsPending).Select(document => document.Id);
    }

    /// <inheritdoc cref="Ids"/>
    public bool Contains(string id) =>
        view.FindDocument(plan.Collection, id) is { } document && (document.Sequence > Start || RejectionOf(id) is not null) && IsPending(document);

    /// <summary>
    /// Counts the changes that are still to be offered, without asking the filter. It reads a bounded amount, and takes each
    /// sequence beyond that for a change.
    /// </summary>
    /// <param name="settled">A sequence up to which the caller knows all to be settled.</param>
    public long Estimate(long settled)
    {
        var (count, rows, bytes) = (0L, 0, 0L);
        foreach (var document in view.Changes(plan.Collection, Math.Max(settled, Start)))
        {
            count += IsUnsent(document) && RejectionOf(document.Id)?.Revision != document.Tree.Current.Text ? 1 : 0;
            if (++rows >= Tuning.ScanRows || (bytes += document.Tree.Body.Json.Length) >= Tuning.WindowBytes)
            {
                return count + Math.Max(0, (view.FindCollection(plan.Name)?.LastSequence ?? 0) - document.Sequence);
            }
        }

        return count;
    }

    private bool IsPending(DocumentRecord document) => IsUnsent(document) && plan.PushFilter?.Allows(document) != false;

    private bool IsUnsent(DocumentRecord document) =>
        plan.Selects(document.Id) && !document.Tree.IsUnseen && plan.ScopeFor(UserAccess.Everything).Admit(document) is not null
        && (_link is null || view.FindMark(_link, document.Number) != new RemoteMark(document.Tree.Current, Trusted: true));

    private Rejection? RejectionOf(string id) => _link is { PushRejections: > 0 } ? view.FindRejection(_link, isPush: true, id) : null;
}
