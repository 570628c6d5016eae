using System.Text.Json;

namespace Replication.Protocol;

/// <summary>The body of <c>subChanges</c>, which narrows a feed to some documents. The puller passes over other rows in any case.</summary>
internal static class IdSelection
{
    private const string Standard = "docIDs";

    /// <summary>
    /// The same list under a name that only our own servers know. Sync Gateway refuses the standard one for a continuous feed.
    /// With it, it also disregards the channel filter, and leaves out revocations and what a new grant brings.
    /// </summary>
    private const string Exact = "onlyIDs";

    /// <summary>Longer lists stay here, so that the request fits any peer's limits.</summary>
    private const int MaxSent = 10_000;

    public static OutgoingMessage WithIdsOf(this OutgoingMessage request, ReplicationPlan.Link plan, string? since) =>
        plan.DocumentIds is not { Count: <= MaxSent } ids ? request : request.WithBody(JsonText.Write(writer =>
        {
            writer.WriteStartObject();
            writer.WriteStartArray(since is null && plan is { Continuous: false, Channels: null } ? Standard : Exact);
            foreach (var id in ids)
            {
                writer.WriteStringValue(id);
            }

            writer.WriteEndArray();
            writer.WriteEndObject();
        }));

    /// <summary>Null if the feed is not narrowed.</summary>
    public static HashSet<string>? Read(BlipMessage request) => MessageJson.Read(request, "'subChanges'", static body =>
        body.ValueKind != JsonValueKind.Null && (body.TryGetProperty(Standard, out var ids) || body.TryGetProperty(Exact, out ids))
        && ids.ValueKind != JsonValueKind.Null && ids.GetArrayLength() > 0
            ? ids.ToList(MessageJson.Text).ToHashSet()
            : null);
}
