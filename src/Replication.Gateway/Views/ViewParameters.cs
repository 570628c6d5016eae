using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using Replication.MapReduce;
using Replication.Querying;
using Replication.Values;

namespace Replication.Gateway;

/// <summary>A query of a view, from CouchDB's parameters.</summary>
internal sealed record ViewParameters
{
    private static readonly string[] TakeJson = ["key", "keys", "startkey", "start_key", "endkey", "end_key", "prefix"];

    public MapSelection Selection { get; private init; } = new();

    /// <summary>Whether the view is to be brought up to date after a stale reply.</summary>
    public bool UpdatesAfter { get; private init; }

    public bool WithSequence { get; private init; }

    public bool WithConflicts { get; private init; }

    public bool WithAttachments { get; private init; }

    /// <summary>Of two that have one meaning, the later stands.</summary>
    /// <param name="parameters">Each as a URL has it, so that only keys are JSON.</param>
    /// <exception cref="ReplicationException">One is not known or not valid (400).</exception>
    public static ViewParameters Parse(IEnumerable<(string Name, string Value)> parameters)
    {
        var parsed = parameters.Aggregate(new ViewParameters(), (all, next) => all.With(next.Name, next.Value));

        // CouchDB passes over an id that has no key, and clients that page rely on that for their first page.
        var selection = parsed.Selection;
        return selection is not { Key: null, Keys: null } ? parsed
            : parsed with { Selection = selection with { StartId = selection.StartKey is null ? null : selection.StartId, EndId = selection.EndKey is null ? null : selection.EndId } };
    }

    /// <summary>The members of a JSON object, as <see cref="Parse"/> takes them.</summary>
    public static List<(string Name, string Value)> Of(JsonElement body) => body.ValueKind != JsonValueKind.Object ? throw HttpError.BadRequest("A query must be a JSON object.") :
    [
        .. from member in body.EnumerateObject()
           let name = JsonMembers.NameOf(member)
           select (name, member.Value.ValueKind == JsonValueKind.String && !TakeJson.Contains(name) ? DesignDocument.TextOf(member.Value, name)! : TextOf(member.Value)),
    ];

    private static string TextOf(JsonElement value) => JsonMarshal.GetRawUtf8Value(value) is var raw && System.Text.Unicode.Utf8.IsValid(raw)
        ? Encoding.UTF8.GetString(raw)
        : throw HttpError.BadRequest("The query is not valid UTF-8.");

    private static bool Flag(string name, string value) =>
        value.Equals("true", StringComparison.OrdinalIgnoreCase) || (value.Equals("false", StringComparison.OrdinalIgnoreCase) ? false : throw Invalid("boolean", name, value));

    private static long Number(string name, string value) =>
        long.TryParse(value, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : throw Invalid("positive integer", name, value);

    private static byte[] Json(string name, string value)
    {
        try
        {
            return RawJson.Parse(Encoding.UTF8.GetBytes(value)).Json.ToArray();
        }
        catch (JsonException)
        {
            throw HttpError.BadRequest($"The parameter {name} must be JSON, in which a string has double quotes, and is {Quoting.Quote(value)}.");
        }
    }

    private static byte[][] List(string name, string value)
    {
        List<byte[]> keys = [];
        foreach (var key in (Value.OfJson(Json(name, value)) is { Kind: ValueKind.Array } array ? array : throw HttpError.BadRequest("`keys` member must be an array.")).Items)
        {
            keys.Add(Encoding.UTF8.GetBytes(key.ToString()));
        }

        return [.. keys];
    }

    private static ReplicationException Invalid(string kind, string name, string value) => HttpError.BadRequest($"Invalid value for {kind} {name}: {Quoting.Quote(value)}.");

    private ViewParameters With(string name, string value) => name switch
    {
        "update_seq" => this with { WithSequence = Flag(name, value) },
        "conflicts" => this with { WithConflicts = Flag(name, value) },
        "attachments" => this with { WithAttachments = Flag(name, value) },

        // Rows always come sorted and from the one copy of the index, and no attachment is stored compressed.
        "sorted" or "stable" or "att_encoding_info" => Accepting(Flag(name, value)),
        "stale" => Freshness(value switch { "false" => "true", "ok" => "false", "update_after" => "lazy", _ => throw Invalid("the parameter", name, value) }),
        "update" => Freshness(value is "true" or "false" or "lazy" ? value : throw Invalid("the parameter", name, value)),
        _ => this with { Selection = Selecting(name, value) },
    };

    private ViewParameters Accepting(bool _) => this;

    private ViewParameters Freshness(string update) => this with { Selection = Selection with { IsStale = update != "true" }, UpdatesAfter = update == "lazy" };

    private MapSelection Selecting(string name, string value) => name switch
    {
        "key" => Selection with { Key = Json(name, value) },
        "keys" => Selection with { Keys = List(name, value) },
        "startkey" or "start_key" => Selection with { StartKey = Json(name, value) },
        "endkey" or "end_key" => Selection with { EndKey = Json(name, value) },
        "prefix" => Selection with { Prefix = Json(name, value) },
        "startkey_docid" or "start_key_doc_id" => Selection with { StartId = value },
        "endkey_docid" or "end_key_doc_id" => Selection with { EndId = value },
        "inclusive_start" => Selection with { IncludesStart = Flag(name, value) },
        "inclusive_end" => Selection with { IncludesEnd = Flag(name, value) },
        "descending" => Selection with { IsDescending = Flag(name, value) },
        "skip" => Selection with { Skip = Number(name, value) },
        "limit" => Selection with { Limit = Number(name, value) },
        "reduce" => Selection with { Reduces = Flag(name, value) },
        "group" => Selection with { Groups = Flag(name, value) },
        "group_level" => Selection with { GroupLevel = value == "exact" ? int.MaxValue : (int)Math.Min(Number(name, value), int.MaxValue) },
        "include_docs" => Selection with { IncludesDocuments = Flag(name, value) },

        // Browsers and PouchDB add these to get past caches.
        "_" or "_nonce" => Selection,
        _ => throw HttpError.BadRequest($"A view has no parameter {Quoting.Quote(name)}."),
    };
}
