using Replication.Connections;
using Replication.Protocol;

namespace Replication.Verification;

/// <summary>
/// Holds one collection against the remote's. It reads the remote's feed from the start and declines every row, and then goes
/// through the local documents that the feed did not name. A tombstone counts as no document, since either side may discard it.
/// </summary>
/// <param name="database">The local side.</param>
/// <param name="errand">The connection.</param>
/// <param name="link">The collection and its filters. Its number is zero if only the remote has it.</param>
/// <param name="result">Takes the counts.</param>
/// <param name="onDifference">Hears of each difference.</param>
internal sealed class Comparison(Database database, Errand errand, ReplicationPlan.Link link, VerificationResult result, Action<ReplicaDifference>? onDifference)
{
    private readonly NumberSet _named = new();
    private readonly NumberSet _deletedThere = new();

    /// <param name="channel">The collection on the connection; null if the remote lacks it.</param>
    /// <param name="cancellation">Stops it.</param>
    public async Task RunAsync(CollectionChannel? channel, CancellationToken cancellation)
    {
        if (channel is not null)
        {
            await ReadFeedAsync(channel).ConfigureAwait(false);
        }

        for (var (after, isExhausted) = (0L, link.Collection == 0); !isExhausted;)
        {
            cancellation.ThrowIfCancellationRequested();
            (var documents, _, after, isExhausted) = ReadUnnamed(after);
            var answers = channel is null || documents.Count == 0 ? [] : await ProbeAsync(channel, documents).ConfigureAwait(false);
            for (var i = 0; i < documents.Count; i++)
            {
                JudgeUnnamed(documents[i], answers.ElementAtOrDefault(i).Status);
            }
        }
    }

    private async Task ReadFeedAsync(CollectionChannel channel)
    {
        var subscription = channel.Request("subChanges").With("batch"u8, Tuning.MaxBatchRows / 2).With("versioning"u8, errand.Dialect.Versioning)
            .With("filter"u8, link.Channels is null ? null : FeedQuery.ChannelFilter).With("channels"u8, link.Channels);
        (await errand.AskAsync(subscription).ConfigureAwait(false)).OrThrow($"read the changes of {link.Name}");
        while (true)
        {
            var request = await errand.NextRequestAsync().ConfigureAwait(false);

            // Couchbase Lite says more than once that an earlier collection is caught up.
            var rows = request.Properties.Text("Profile"u8) == "changes" && request.Properties.Number("collection"u8) == channel.Index ? ChangeRow.Read(request) : null;
            errand.Reply(request, new OutgoingMessage().WithBody("[]"u8.ToArray()));
            if (rows is { Count: 0 })
            {
                return;
            }

            Compare(rows ?? []).ForEach(Report);
        }
    }

    private List<ReplicaDifference> Compare(List<ChangeRow> rows)
    {
        using var view = database.Read();
        var differences = new List<ReplicaDifference>();
        foreach (var row in rows.Where(row => !row.EndsAccess && link.Selects(row.Id)))
        {
            var local = view.FindDocuments(link.Collection, [row.Id])[0];
            if (row.IsDeleted)
            {
                // A later row may show that it was made again in another channel.
                _ = local is not null && _deletedThere.Add(local.Number);
            }
            else if (local is null || _named.Add(local.Number))
            {
                DifferenceKind? kind = local is null ? DifferenceKind.OnlyThere
                    : local.Tree.Deleted ? DifferenceKind.DeletedHere
                    : local.Tree.Current.Text != errand.Dialect.Localize(local.Tree, row.Revision) ? DifferenceKind.OtherRevision
                    : null;
                result.MatchCount += kind is null ? 1 : 0;
                differences.AddRange(kind is { } some ? [new ReplicaDifference(link.Name, row.Id, some, LiveRevisionOf(local), VectorText.CurrentOf(row.Revision))] : []);
            }
        }

        return differences;
    }

    private static string? LiveRevisionOf(DocumentRecord? document) => document is { Tree.Deleted: false } ? document.Tree.Current.Text : null;

    private ChangeScan ReadUnnamed(long after)
    {
        using var view = database.Read();
        return ChangeScan.Read(view, link.Collection, after, Tuning.BatchRows, document =>
            !document.Tree.Deleted && link.Selects(document.Id) && _named.Add(document.Number) ? ScanChoice.Take : ScanChoice.Skip);
    }

    /// <summary>
    /// The feed leaves out what the user cannot read, such as a document that was pushed into someone else's channel. A proposal
    /// tells whether the remote holds it all the same. A remote that takes no proposals is taken not to.
    /// </summary>
    private async Task<List<Proposal.Answer>> ProbeAsync(CollectionChannel channel, List<DocumentRecord> documents)
    {
        Proposal[] proposals = [.. documents.Select(document => new Proposal(document.Id, errand.Dialect.Announce(document.Tree, document.Tree.Current), ""))];
        var reply = await errand.AskAsync(channel.Request("proposeChanges").With("currentOnly"u8, true).WithBody(Proposal.Write(proposals))).ConfigureAwait(false);
        if (reply.Error is { IsTransient: false })
        {
            return [];
        }

        var answers = Proposal.ReadReply(reply.OrThrow("ask for documents"));
        foreach (var proposal in proposals.Where((_, index) => answers.ElementAtOrDefault(index).Status == Proposal.Answer.Wanted))
        {
            // Couchbase Lite answers nothing more while it is owed many revisions.
            errand.Tell(channel.Request("norev").With("id"u8, proposal.Id).With("rev"u8, proposal.Revision).With("error"u8, 404));
        }

        return answers;
    }

    private void JudgeUnnamed(DocumentRecord document, int status)
    {
        if (status == Proposal.Answer.AlreadyHeld)
        {
            (result.MatchCount, result.HiddenCount) = (result.MatchCount + 1, result.HiddenCount + 1);
            return;
        }

        var kind = _deletedThere.Contains(document.Number) ? DifferenceKind.DeletedThere : status == Proposal.Answer.Conflict ? DifferenceKind.OtherRevision : DifferenceKind.OnlyHere;
        Report(new ReplicaDifference(link.Name, document.Id, kind, LiveRevisionOf(document), null));
    }

    private void Report(ReplicaDifference difference)
    {
        result.Add(difference);
        onDifference?.Invoke(difference);
    }
}
