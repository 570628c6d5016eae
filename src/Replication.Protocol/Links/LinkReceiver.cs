namespace Replication.Protocol;

/// <summary>The target's side of a link between clusters.</summary>
internal sealed class LinkReceiver(SessionContext context, BlobFetcher fetcher, BucketDescription bucket, Action<CollectionChannel, string?, ReplicationException> onRefused)
{
    /// <summary>An answer only saves sending. A version that comes is judged again as it is committed.</summary>
    public void OnPropose(CollectionChannel channel, BlipMessage request)
    {
        var rows = LinkMessages.ReadProposals(request);
        var documents = context.View.FindDocuments(channel.Number, rows.ConvertAll(static row => row.Id));
        var wanted = Enumerable.Range(0, rows.Count).Where(place => rows[place].Rank.Beats(documents[place], bucket.Mode)).ToList();
        context.Blip.Reply(request, new OutgoingMessage().WithBody(MessageJson.WriteList(wanted, 6, static (writer, place) => writer.WriteNumberValue(place))));
    }

    public void OnVersion(CollectionChannel channel, BlipMessage request)
    {
        try
        {
            var (id, version) = LinkMessages.ReadVersion(request);
            var accept = new AcceptVersion(channel.Number, id, version);
            if (version.Revision.Body.Blobs.Length == 0)
            {
                Store(channel, request, accept);
                return;
            }

            var held = context.View.FindDocument(channel.Number, id)?.Tree.Body.Blobs;
            fetcher.Fetch(channel, id, version.Revision.Body, error => (error is null ? (Action)(() => Store(channel, request, accept)) : () => Refuse(channel, request, error))(), request.Size, held);
        }
        catch (ReplicationException error)
        {
            Refuse(channel, request, error);
        }
    }

    public void OnDescribe(BlipMessage request) => context.Blip.Reply(request, bucket.ToReply());

    public void OnReadCheckpoints(BlipMessage request)
    {
        var asked = MessageJson.ReadList(request, $"'{LinkMessages.ReadCheckpoints}'", static row => (Name: CollectionName.Parse(row[0].Text()), Id: row[1].Text()));
        if (asked.Count > Limits.CollectionsPerConnection || asked.Exists(each => !Limits.FitsAsName(each.Id)))
        {
            throw Faults.BadRequest($"One request can ask for at most {Limits.CollectionsPerConnection} checkpoints, each with an id of up to {Limits.NameBytes} bytes.");
        }

        context.Blip.Reply(request, new OutgoingMessage().WithBody(MessageJson.WriteList(asked, 256, (writer, each) =>
        {
            var stored = context.View.FindCollection(each.Name) is { } collection ? context.View.FindPeerCheckpoint(collection.Number, each.Id) : null;
            writer.WriteRawValue(stored is not null && writer.BytesCommitted + writer.BytesPending < Limits.DocumentBytes ? stored.Json.Span : "null"u8);
        })));
    }

    private void Store(CollectionChannel channel, BlipMessage request, AcceptVersion accept) => context.Commits.Add(accept, result =>
    {
        if (result.Error is { } error)
        {
            Refuse(channel, request, error);
        }
        else
        {
            context.Blip.Reply(request, result.Document is null ? new OutgoingMessage().With(LinkMessages.Lost, true) : null);
        }
    });

    private void Refuse(CollectionChannel channel, BlipMessage request, ReplicationException error)
    {
        onRefused(channel, request.Properties.Text("id"u8), error);
        context.Blip.Refuse(request, error);
    }
}
