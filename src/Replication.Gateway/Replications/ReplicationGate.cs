using Replication.Protocol;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>
/// Stands between one run and its database. Pulled revisions take the gateway's commit path, the user of <c>run_as</c> bounds
/// what is read and written, and nothing is written or checkpointed once another run has claimed the replication.
/// </summary>
internal sealed class ReplicationGate(GatewayDatabase database, ReplicationDefinition definition, Fence fence, ReplicationTally tally)
{
    private readonly Caller _caller = definition.RunAs is not { } user ? Caller.Administrator : new Caller(database.Accounts, user, view =>
        database.Accounts.Find(view, user) is { Disabled: false } ? true : throw HttpError.Unauthorized($"The user {Quoting.Quote(user)}, whom run_as names, does not exist or is disabled."));

    /// <exception cref="ReplicationException">The run may not go on.</exception>
    public UserAccess AccessIn(IDatabaseView view) =>
        ((DatabaseView)view).FindSetting(fence.Key)?.Version != fence.Version ? throw Fence.Broken()
        : database.Replications.Hindrance is { } reason ? throw HttpError.Unavailable(reason)
        : _caller.AccessIn(view);

    /// <summary>The revisions go last, as they may in any case when their blobs hold them up.</summary>
    public async Task<MutationResult[]> CommitAsync(Mutation[] mutations)
    {
        var fenced = Array.ConvertAll(mutations, mutation => mutation with { Fence = fence });
        var edits = Array.ConvertAll(fenced, mutation => mutation switch
        {
            MergeRevision merge => new MergePulled(merge),
            SaveDocument deletion => new DeleteMissed(deletion),
            _ => (DocumentEdit?)null,
        });
        var refusals = NewRefusals(mutations);
        List<Mutation> others = [.. fenced.Where((_, i) => edits[i] is null)];
        var saved = others.Count == 0 ? [] : await database.Database.Mailbox.CommitAsync(others, CancellationToken.None);
        var written = await database.Writer.WriteAsync(_caller, [.. edits.OfType<DocumentEdit>()]);
        var (nextSaved, nextWritten) = (0, 0);
        var results = Array.ConvertAll(edits, edit => edit is null ? saved[nextSaved++] : written[nextWritten++]);
        refusals.FindAll(each => results[each.Index].Error is null).ForEach(each => tally.OnRefused(each.Rejection.IsPush, Faults.IsConflict(each.Rejection.Error)));
        return results;
    }

    private static (string Link, Rejection Rejection)? RefusalIn(Mutation mutation) => mutation switch
    {
        RecordRejection { Rejection.Revision.Length: > 0 } record => (record.Link, record.Rejection),
        MergeRevision { Verdict.Error: { } error } merge => (merge.Link, new Rejection(IsPush: false, merge.Id, merge.Revision.Id.Text, error)),
        _ => null,
    };

    /// <summary>A revision counts once, however often it is tried. The record of a conflict that only waited for its resolver is no refusal.</summary>
    private List<(int Index, Rejection Rejection)> NewRefusals(Mutation[] mutations)
    {
        var all = mutations.Select((mutation, index) => (Index: index, Refusal: RefusalIn(mutation))).Where(each => each.Refusal is not null).ToList();
        if (all.Count == 0)
        {
            return [];
        }

        using var view = database.Database.Read();
        return
        [
            .. from each in all
               let rejection = each.Refusal!.Value.Rejection
               let known = view.FindLink(each.Refusal!.Value.Link) is { } link ? view.FindRejection(link, rejection.IsPush, rejection.DocumentId) : null
               where known?.Revision != rejection.Revision || (known.Conflict is not null && known.Error.Is(DatabaseError.Conflict))
               select (each.Index, rejection),
        ];
    }
}
