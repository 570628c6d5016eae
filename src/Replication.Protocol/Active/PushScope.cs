namespace Replication.Protocol;

/// <summary>The documents of a gateway's collection that a link may push: those in its channels that its user can read.</summary>
/// <param name="Collection">The collection's number.</param>
/// <param name="Channels">Null for all.</param>
/// <param name="Access">The user's.</param>
internal readonly record struct PushScope(int Collection, IReadOnlySet<string>? Channels, UserAccess Access)
{
    /// <summary>The sequence of the latest grant that may have brought older documents in.</summary>
    public long WidenedAt
    {
        get
        {
            var latest = 0L;
            foreach (var (channel, spans) in Access.History(Collection))
            {
                latest = spans.IsOpen && (channel == ChannelName.Star || Channels?.Contains(channel) != false) ? Math.Max(latest, spans.LastEdge) : latest;
            }

            return latest;
        }
    }

    /// <summary>The document as it may be sent, or null. The tombstone that took it out of the channels goes, without its body.</summary>
    public DocumentRecord? Admit(DocumentRecord document)
    {
        var (tree, hasStar, isEnding) = (document.Tree, Access.Holds(Collection, ChannelName.Star), false);
        if (hasStar && Channels is null)
        {
            return document;
        }

        foreach (var stay in document.Channels)
        {
            if (Channels?.Contains(stay.Channel) == false || !(hasStar || Access.Holds(Collection, stay.Channel)))
            {
                continue;
            }

            if (stay.End is null)
            {
                return document;
            }

            isEnding |= tree.Deleted && stay.ByDeletion;
        }

        return isEnding ? document with { Tree = tree.WithBody(tree.Current, DocumentBody.Empty) } : null;
    }
}
