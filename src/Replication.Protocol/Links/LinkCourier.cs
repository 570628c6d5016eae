namespace Replication.Protocol;

/// <summary>
/// Takes a pusher's documents over a link between clusters. The target decides by each version's rank and never reports a conflict, so
/// nothing needs to be remembered of what it holds.
/// </summary>
internal sealed class LinkCourier(SessionContext context, RevisionSender sender, CollectionChannel channel, ILinkPolicy policy)
{
    private readonly LinkTuning _tuning = policy.Tuning;
    private List<Parcel> _toPropose = [];
    private int _unanswered;

    private int Scale => context.Windows.Batches / Tuning.UnansweredBatches;

    /// <summary>Whatever the settings say, the target's limits on unfinished messages are kept.</summary>
    public bool HasRoom(int underWay) => _unanswered < _tuning.Proposals * Scale
        && underWay < Math.Min((long)_tuning.Revisions * Scale, Tuning.WindowRevisions * Tuning.WindowGrowth)
        && context.HeldBytes + context.Blip.Outbox.QueuedBytes < Math.Min(_tuning.Bytes * Scale, (long)Tuning.WindowBytes * Tuning.WindowGrowth);

    /// <summary><paramref name="done"/> is given null once the target has the version or a better one, or the version is not to go.</summary>
    public void Add(DocumentRecord document, Action<ReplicationException?> done)
    {
        var parcel = new Parcel(_tuning.DropsExpiry ? document with { Expiry = null } : document, done, context.Now);
        context.HeldBytes += document.Extras.Size;
        bool isAdmitted;
        try
        {
            isAdmitted = policy.Admits(document);
        }
        catch (ReplicationException error)
        {
            End(parcel, LinkOutcome.Failed, error);
            return;
        }

        if (!isAdmitted)
        {
            End(parcel, LinkOutcome.Filtered);
        }
        else if (document.IsGone || (document.Tree.Body.Blobs.Length == 0 && document.Tree.Body.Json.Length + document.Extras.Size < _tuning.OptimisticBytes))
        {
            Send(parcel with { IsOptimistic = true });
        }
        else
        {
            _toPropose.Add(parcel);
        }
    }

    /// <summary>Proposes what has been added since the last call.</summary>
    public void Flush()
    {
        if (_toPropose.Count == 0)
        {
            return;
        }

        var parcels = _toPropose;
        (_toPropose, _unanswered) = ([], _unanswered + 1);
        context.Blip.Ask(channel.Request(LinkMessages.Propose).WithBody(LinkMessages.WriteProposals(parcels.ConvertAll(parcel => parcel.Document))), reply =>
        {
            _unanswered--;
            var wanted = MessageJson.ReadList(reply.OrThrow("propose changes"), "the list of wanted versions", static place => place.GetInt32()).ToHashSet();
            for (var i = 0; i < parcels.Count; i++)
            {
                if (wanted.Contains(i))
                {
                    Send(parcels[i]);
                }
                else
                {
                    End(parcels[i], LinkOutcome.LostAtSource);
                }
            }
        });
    }

    private void Send(Parcel parcel) => sender.Ask(channel, parcel.Document, LinkMessages.WriteVersion(channel, parcel.Document, context.Replica.Blobs), reply =>
    {
        var error = reply.Error;
        End(parcel, error is not null ? LinkOutcome.Failed : reply.Properties.Flag(LinkMessages.Lost) ? LinkOutcome.LostAtTarget : LinkOutcome.Written, error);
    });

    private void End(Parcel parcel, LinkOutcome outcome, ReplicationException? error = null)
    {
        context.HeldBytes -= parcel.Document.Extras.Size;
        policy.OnOutcome(parcel.Document, outcome, parcel.IsOptimistic, context.Now - parcel.Began);
        parcel.Done(error);
    }

    private sealed record Parcel(DocumentRecord Document, Action<ReplicationException?> Done, TimeSpan Began)
    {
        public bool IsOptimistic { get; init; }
    }
}
