namespace Replication.Core;

/// <summary>A document's time in a channel, in sequences: from when it first came in until it last left.</summary>
/// <param name="Channel">The channel.</param>
/// <param name="Start">The write that first put it there.</param>
/// <param name="End">The write that took it out; null while it is there.</param>
internal readonly record struct ChannelInterval(string Channel, long Start, long? End)
{
    /// <summary>The revision that was current after that write.</summary>
    public RevisionId? EndedBy { get; init; }

    /// <summary>Whether that revision is a tombstone.</summary>
    public bool ByDeletion { get; init; }

    /// <summary>The intervals after a write that gave the document <paramref name="tree"/>.</summary>
    public static ChannelInterval[] After(ChannelInterval[] before, RevisionTree tree, long sequence)
    {
        var channels = tree.Body.Routing?.Channels ?? [];
        if (before.Length == 0)
        {
            return channels.Length == 0 ? [] : Array.ConvertAll(channels, channel => new ChannelInterval(channel, sequence, null));
        }

        var entering = channels.ToHashSet();
        var known = Array.ConvertAll(before, stay =>
            entering.Remove(stay.Channel) ? new ChannelInterval(stay.Channel, stay.Start, null)
            : stay.End is null ? stay with { End = sequence, EndedBy = tree.Current, ByDeletion = tree.Deleted }
            : stay);
        return [.. known, .. channels.Where(entering.Contains).Select(channel => new ChannelInterval(channel, sequence, null))];
    }
}
