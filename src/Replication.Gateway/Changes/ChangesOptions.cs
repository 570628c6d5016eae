using System.Globalization;
using System.Text.Json;

namespace Replication.Gateway;

/// <summary>The parameters of <c>_changes</c>. Each may come in the query or in a JSON body, and the query's wins.</summary>
internal sealed class ChangesOptions
{
    /// <summary>Stands between a position and <see cref="EmptyAt"/>.</summary>
    public const char BeginningMark = '~';

    private const long LongestWait = 15 * 60 * 1000;
    private const long ShortestHeartbeat = 100;

    /// <exception cref="ReplicationException">A parameter is not valid.</exception>
    public ChangesOptions(GatewayRequest request, JsonElement body)
    {
        CheckTypes(body);
        Feed = Text("feed") ?? "normal";
        var (place, began) = (Text("since") ?? "0").Trim('"').Split(BeginningMark) is [var first, var second] && FeedPosition.TryParse(second, out var at) ? (first, at.Major) : (Text("since"), 0);
        EmptyAt = began;
        Since = FeedPosition.TryParse(place ?? "0", out var since) ? since
            : Text("since") == "now" ? null
            : throw HttpError.BadRequest("The parameter since is not a sequence.");
        Limit = Number("limit") is > 0 and var limit ? limit : long.MaxValue;
        PacksMessages = Text("accept_encoding") == "gzip";
        (AllLeaves, ActiveOnly, IncludeDocs) = (Text("style") == "all_docs", Text("active_only") == "true", Text("include_docs") == "true");
        Heartbeat = Number("heartbeat") is > 0 and var beat ? TimeSpan.FromMilliseconds(Math.Clamp(beat, ShortestHeartbeat, LongestWait)) : null;

        // A client that asks for heartbeats means to wait, unless it also says how long.
        Timeout = (Number("timeout") ?? (Heartbeat is null ? 5 * 60 * 1000 : 0)) is > 0 and var wait ? TimeSpan.FromMilliseconds(Math.Min(wait, LongestWait)) : null;
        Query = new FeedQuery(request.Keyspace.Number) { Revocations = Text("revocations") == "true" };
        Query = (Text("filter"), Feed) switch
        {
            (_, not ("normal" or "longpoll" or "continuous" or "websocket")) => throw HttpError.BadRequest("The feed must be normal, longpoll, continuous or websocket."),
            (null, _) when Feed != "websocket" || BlobFinder.StringOf(body, "channels") is null or "" => Query,
            (null or FeedQuery.ChannelFilter, _) => Query with { Channels = FeedQuery.ParseChannels(Text("channels")) },
            ("_doc_ids", not "normal") => throw HttpError.BadRequest("The filter _doc_ids works only with the normal feed."),
            ("_doc_ids", _) => Query with { Ids = Names("doc_ids").ToHashSet() is { Count: > 0 } ids ? ids : throw HttpError.BadRequest("The filter _doc_ids needs doc_ids.") },
            _ => throw HttpError.BadRequest($"The filter must be {FeedQuery.ChannelFilter} or _doc_ids."),
        };

        string? Text(string name) => request.Query(name) ?? JsonMembers.Find(body, name) switch
        {
            { ValueKind: JsonValueKind.Undefined or JsonValueKind.Null } => null,
            { ValueKind: JsonValueKind.String } text => text.GetString() is { Length: > 0 } given ? given : null,
            var other => other.GetRawText(),
        };

        long? Number(string name) => Text(name) is not { } text ? null
            : long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number) ? number
            : name == "heartbeat" && text is "true" or "false" ? (text == "true" ? 60_000 : 0)
            : throw HttpError.BadRequest($"The parameter {name} must be a whole number.");

        IEnumerable<string> Names(string name) => Text(name) switch
        {
            null => [],
            ['[', .., ']'] list when IsList(list) => JsonElement.Parse(list).EnumerateArray().Select(item => item.ToString()),
            var text => text.Split(','),
        };
    }

    public string Feed { get; }

    /// <summary>Null for the database's last sequence.</summary>
    public FeedPosition? Since { get; }

    /// <summary>The last sequence when the client began to read from the start, if it is still before that. No earlier deletion concerns it.</summary>
    public long EmptyAt { get; }

    public long Limit { get; }

    public FeedQuery Query { get; }

    /// <summary>Whether a row names every leaf, and not just the current one.</summary>
    public bool AllLeaves { get; }

    public bool ActiveOnly { get; }

    public bool IncludeDocs { get; }

    /// <summary>Whether a WebSocket's messages are to be parts of one gzip stream.</summary>
    public bool PacksMessages { get; }

    public TimeSpan? Heartbeat { get; }

    /// <summary>How long to wait with no row; null for ever.</summary>
    public TimeSpan? Timeout { get; }

    private static void CheckTypes(JsonElement body)
    {
        foreach (var member in body.EnumerateObject())
        {
            var (isRight, type) = (member.Name, member.Value.ValueKind) switch
            {
                (_, JsonValueKind.Null) => (true, ""),
                ("limit" or "timeout" or "heartbeat", var kind) => (kind == JsonValueKind.Number, "a number"),
                ("active_only" or "include_docs" or "revocations" or "request_plus", var kind) => (kind is JsonValueKind.True or JsonValueKind.False, "true or false"),
                ("feed" or "style" or "filter" or "channels" or "accept_encoding", var kind) => (kind == JsonValueKind.String, "a string"),
                ("doc_ids", var kind) => (kind == JsonValueKind.Array && member.Value.EnumerateArray().All(id => id.ValueKind == JsonValueKind.String), "an array of strings"),
                _ => (true, ""),
            };
            if (!isRight)
            {
                throw HttpError.BadRequest($"The parameter {member.Name} must be {type}.");
            }
        }
    }

    private static bool IsList(string text)
    {
        try
        {
            return JsonElement.Parse(text).ValueKind == JsonValueKind.Array;
        }
        catch (JsonException)
        {
            return false;
        }
    }
}
