namespace Replication.Core;

/// <summary>A stay of a document in a channel, in sequences. <paramref name="End"/> is null while it lasts.</summary>
internal readonly record struct ChannelInterval(string Channel, long Start, long? End);
