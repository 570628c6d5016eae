using System.Globalization;

namespace Replication.Protocol;

/// <summary>How two of our own databases speak of discarded tombstones. No other product reads or writes any of it.</summary>
internal static class DiscardNotice
{
    /// <summary>The profile of a request that lists revisions, and whose reply has the places of those whose document has gone, tombstone and all.</summary>
    public const string FindAbsent = "findAbsent";

    /// <summary>A flag of <c>subChanges</c>: the client has heeded the notice, and need not be refused.</summary>
    public static ReadOnlySpan<byte> Heeded => "reconciled"u8;

    /// <summary>Adds each collection's discards to the reply to <c>getCollections</c>, if there are any.</summary>
    public static OutgoingMessage Write(OutgoingMessage reply, List<Discards> discards) => reply.With(
        "discards"u8,
        discards.TrueForAll(each => each == default) ? null : string.Join(',', discards.Select(each => FormattableString.Invariant($"{each.Through}:{each.At}"))));

    public static Discards[] Read(BlipMessage reply) => Array.ConvertAll(reply.Properties.Text("discards"u8)?.Split(',') ?? [], text =>
        text.Split(':') is [var first, var second] && Number(first) is { } through && Number(second) is { } at
            ? new Discards(through, at)
            : throw Faults.Protocol("The peer's notice of discarded tombstones is malformed."));

    private static long? Number(string text) => long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;
}
