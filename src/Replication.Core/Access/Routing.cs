namespace Replication.Core;

/// <summary>What the sync function said of one revision. It takes effect while that revision is current.</summary>
/// <param name="Channels">Distinct, and in ordinal order.</param>
/// <param name="Grants">Distinct.</param>
internal sealed record Routing(string[] Channels, DocumentGrant[] Grants)
{
    public static Routing Nowhere { get; } = new([], []);

    public static Routing Of(IEnumerable<string> channels, IEnumerable<DocumentGrant> grants) =>
        new([.. channels.Where(channel => channel != ChannelName.Star).Distinct().Order(StringComparer.Ordinal)], [.. grants.Distinct()]);

    public bool SameAs(Routing? other) => other is not null && Channels.AsSpan().SequenceEqual(other.Channels) && Grants.ToHashSet().SetEquals(other.Grants);
}
