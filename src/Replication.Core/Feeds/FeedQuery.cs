namespace Replication.Core;

/// <summary>What a reader wants of a collection's feed.</summary>
/// <param name="Collection">The collection's number.</param>
internal sealed record FeedQuery(int Collection)
{
    public const string ChannelFilter = "sync_gateway/bychannel";

    /// <summary>Narrows the feed to these channels, and never widens it. Null is all that the reader holds.</summary>
    public IReadOnlySet<string>? Channels { get; init; }

    public IReadOnlySet<string>? Ids { get; init; }

    /// <summary>Whether to tell of the documents in channels that were lost.</summary>
    public bool Revocations { get; init; }

    /// <summary>
    /// Leaves out the deletions, removals and revocations up to this sequence, for a reader that began with nothing there. Later
    /// ones may end a document that it has been sent.
    /// </summary>
    public long ActiveOnlyThrough { get; init; }

    /// <summary>Reads a list of channels. Null if it has the star, which filters nothing.</summary>
    /// <exception cref="ReplicationException">The list, or a name in it, is empty.</exception>
    public static IReadOnlySet<string>? ParseChannels(string? list) => list?.Split(',').ToHashSet() switch
    {
        null => throw NoChannels(),
        var channels when channels.Contains("") => throw NoChannels(),
        var channels when channels.Contains(ChannelName.Star) => null,
        var channels => channels,
    };

    private static ReplicationException NoChannels() => ReplicationException.Http(400, "The channel filter needs a list of channels, none with an empty name.");
}
