namespace Replication.Core;

/// <summary>All that is stored for one document, live or deleted.</summary>
/// <param name="Id">Its id within its collection.</param>
/// <param name="Number">The sequence of its first write. Rows about the document are keyed by it, so they are written in order.</param>
/// <param name="Sequence">The sequence of its latest write.</param>
/// <param name="Tree">Its revisions, with their bodies, blob references and version vectors.</param>
/// <param name="Cas">A clock value that every write raises.</param>
/// <param name="RevisionCount">How many times it has been written.</param>
internal sealed record DocumentRecord(string Id, long Number, long Sequence, RevisionTree Tree, ulong Cas, long RevisionCount)
{
    /// <summary>When it expires, in Unix milliseconds.</summary>
    public long? Expiry { get; init; }

    /// <summary>Format flags, which say among other things whether the body is opaque bytes. Zero means JSON.</summary>
    public uint Flags { get; init; }

    public ChannelInterval[] Channels { get; init; } = [];

    /// <summary>Extended attributes, as one JSON object; empty if there are none.</summary>
    public ReadOnlyMemory<byte> Xattrs { get; init; }

    /// <summary>The record after a write that gave the document <paramref name="tree"/>.</summary>
    public static DocumentRecord After(DocumentRecord? record, string id, RevisionTree tree, long sequence, ulong cas)
    {
        var channels = ChannelInterval.After(record?.Channels ?? [], tree, sequence);
        return record is null
            ? new DocumentRecord(id, sequence, sequence, tree, cas, RevisionCount: 1) { Channels = channels }
            : record with { Sequence = sequence, Tree = tree, Cas = cas, RevisionCount = record.RevisionCount + 1, Channels = channels };
    }

    /// <summary>Its time in a channel that it is or was in. It has been in the star since it was made.</summary>
    public ChannelInterval StayIn(string channel) =>
        channel == ChannelName.Star ? new ChannelInterval(channel, Number, null) : Array.Find(Channels, stay => stay.Channel == channel);
}
