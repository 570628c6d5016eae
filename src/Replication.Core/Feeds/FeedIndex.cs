namespace Replication.Core;

/// <summary>Finds channels' entries in one view: from the channel index, or from the documents that an id filter names.</summary>
internal sealed class FeedIndex(IDatabaseView view, FeedQuery query)
{
    /// <summary>Each page of a feed looks all of the ids up again, so a longer list is better served by the index.</summary>
    private const int LookedUpIds = 10_000;

    private const int IdsReadAhead = 500;

    private ILookup<string, (long Sequence, string Id)>? _named;

    /// <summary>A channel's entries after a sequence, in order. Those of documents outside the id filter may be left out.</summary>
    public IEnumerable<ChannelEntry> Entries(string channel, long after) =>
        query.Ids is { Count: <= LookedUpIds } ids && ids.Count < view.State.LastSequence - after
            ? from entry in (_named ??= LookUp(ids))[channel]
              where entry.Sequence > after
              orderby entry.Sequence
              select new ChannelEntry(entry.Sequence, Find(entry.Id)!)
            : view.ChannelEntries(query.Collection, channel, after);

    /// <summary>Keeps no bodies, since together they could fill the memory.</summary>
    private ILookup<string, (long, string)> LookUp(IEnumerable<string> ids) => ids.Chunk(IdsReadAhead).SelectMany(Expected).Select(Find).OfType<DocumentRecord>()
        .SelectMany(document => document.Channels.Append(document.StayIn(ChannelName.Star)), (document, stay) => (stay.Channel, Entry: (stay.End ?? document.Sequence, document.Id)))
        .ToLookup(each => each.Channel, each => each.Entry);

    private string[] Expected(string[] ids)
    {
        view.ExpectDocuments(query.Collection, ids);
        return ids;
    }

    private DocumentRecord? Find(string id) => view.FindDocuments(query.Collection, [id])[0];
}
