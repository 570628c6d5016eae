using System.Globalization;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Replication.MapReduce;
using Replication.Querying;

namespace Replication.Gateway;

/// <summary>One view of a design document.</summary>
/// <param name="Name">Its name there.</param>
/// <param name="IndexName">That of its map index.</param>
/// <param name="Map">A JavaScript function.</param>
/// <param name="Reduce">Another, the name of a built-in one, or null.</param>
internal sealed record ViewSource(string Name, string IndexName, string Map, string? Reduce)
{
    public BuiltInReduce? BuiltIn => Reduce is null ? null : BuiltInReduce.Find(Reduce.Trim());

    /// <summary>Its version is a hash of its functions, so that only a change to those rebuilds it.</summary>
    public IndexDefinition Definition => MapIndexer.Define(
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(FormattableString.Invariant($"{Map.Length}:{Map}{Reduce}"))), 0, 16),
        Reduce is null ? "" : BuiltIn?.Name ?? MapIndexer.OwnReduce);
}

/// <summary>A design document. It is stored as a setting of its database, so it is in no feed and does not replicate.</summary>
/// <param name="Name">Its id without <see cref="IdPrefix"/>.</param>
/// <param name="Revision">A generation and a hash, as a document has.</param>
/// <param name="Json">What was put, with its <c>_id</c> and <c>_rev</c>.</param>
/// <param name="Views">In the order written.</param>
internal sealed record DesignDocument(string Name, string Revision, ReadOnlyMemory<byte> Json, IReadOnlyList<ViewSource> Views)
{
    public const string IdPrefix = "_design/";

    /// <summary>Bytes in its JSON.</summary>
    public const int MostBytes = 1024 * 1024;

    /// <summary>CouchDB runs these. To store one and not run it could pass for a check that is in force.</summary>
    private static readonly string[] Refused = ["validate_doc_update", "filters", "shows", "lists", "updates", "rewrites", "indexes", "_attachments", "_deleted"];

    public string Id => IdPrefix + Name;

    /// <summary>What the names of a design document's indexes begin with, and those of no other's.</summary>
    public static string IndexPrefixOf(string name) => $"{IdPrefix}{name.Replace("%", "%25", StringComparison.Ordinal).Replace("/", "%2F", StringComparison.Ordinal)}/";

    public static DesignDocument Read(string name, ReadOnlyMemory<byte> stored)
    {
        var json = JsonElement.Parse(stored.Span, JsonText.DocumentOptions);
        return new DesignDocument(name, TextOf(JsonMembers.Find(json, "_rev"), "_rev")!, stored, ViewsOf(name, json));
    }

    /// <summary>Makes the next revision from what a client sent.</summary>
    /// <exception cref="ReplicationException">It is not a design document that can be served.</exception>
    public static DesignDocument Create(string name, JsonElement body, string? previous)
    {
        Validate(body);
        var members = body.EnumerateObject().Where(member => JsonMembers.NameOf(member) is not ("_id" or "_rev")).Aggregate(
            DocumentBody.Empty.Json,
            (all, member) => JsonPieces.Join(all, (byte[])[.. "{\""u8, .. JsonMarshal.GetRawUtf8PropertyName(member), .. "\":"u8, .. JsonText.Compact(JsonMarshal.GetRawUtf8Value(member.Value)).Span, (byte)'}']));
        var revision = After(previous, members.Span);
        var head = JsonPieces.Object(writer =>
        {
            writer.WriteString("_id", IdPrefix + name);
            writer.WriteString("_rev", revision);
        });
        return Read(name, JsonPieces.Join(head, members));
    }

    public static string After(string? previous, ReadOnlySpan<byte> members) => FormattableString.Invariant(
        $"{long.Parse(previous?.Split('-')[0] ?? "0", CultureInfo.InvariantCulture) + 1}-{Convert.ToHexStringLower(SHA256.HashData([.. Encoding.UTF8.GetBytes(previous ?? ""), .. members]), 0, 16)}");

    /// <summary>Null if the value is absent or null.</summary>
    public static string? TextOf(JsonElement value, string what) => value.ValueKind switch
    {
        JsonValueKind.Undefined or JsonValueKind.Null => null,
        JsonValueKind.String => JsonText.Unescape(JsonMarshal.GetRawUtf8Value(value)[1..^1]),
        _ => throw HttpError.BadRequest($"{what} must be a string."),
    };

    private static void Validate(JsonElement body)
    {
        const int MostMembers = 1000;
        if (JsonMarshal.GetRawUtf8Value(body).Length > MostBytes || body.GetPropertyCount() > MostMembers)
        {
            throw ReplicationException.Http(413, FormattableString.Invariant($"A design document has up to {MostBytes} bytes and {MostMembers} members."));
        }

        DocumentBody.Parse(Encoding.UTF8.GetBytes("{\"design\":").Concat(JsonMarshal.GetRawUtf8Value(body).ToArray()).Append((byte)'}').ToArray());
        if (Array.Find(Refused, name => HasContent(JsonMembers.Find(body, name))) is { } refused)
        {
            throw HttpError.BadRequest($"A design document has only views here, and this one has {Quoting.Quote(refused)}.");
        }

        if (JsonMembers.Find(body, "options") is var options && (options.ValueKind == JsonValueKind.Object ? options.EnumerateObject().Any(option => HasContent(option.Value)) : HasContent(options)))
        {
            throw HttpError.BadRequest("A design document takes no options here.");
        }

        if (TextOf(JsonMembers.Find(body, "language"), "The language") is not (null or "javascript"))
        {
            throw HttpError.BadRequest("The only language of design documents is javascript.");
        }
    }

    private static bool HasContent(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Undefined or JsonValueKind.Null or JsonValueKind.False => false,
        JsonValueKind.Object => value.GetPropertyCount() > 0,
        JsonValueKind.Array => value.GetArrayLength() > 0,
        _ => true,
    };

    private static List<ViewSource> ViewsOf(string name, JsonElement json)
    {
        List<ViewSource> views = JsonMembers.Find(json, "views") switch
        {
            { ValueKind: JsonValueKind.Undefined or JsonValueKind.Null } => [],
            { ValueKind: JsonValueKind.Object } all => [.. all.EnumerateObject().Select(view => ViewOf(name, JsonMembers.NameOf(view), view.Value))],
            _ => throw HttpError.BadRequest("The views of a design document must be an object."),
        };
        return views.DistinctBy(view => view.Name).Count() == views.Count ? views : throw HttpError.BadRequest("Two views of the design document have the same name.");
    }

    private static ViewSource ViewOf(string design, string name, JsonElement view)
    {
        var (indexName, what) = (IndexPrefixOf(design) + name, $"view {Quoting.Quote(name)}");
        if (name.Length == 0 || !Limits.FitsAsName(indexName))
        {
            throw HttpError.BadRequest(FormattableString.Invariant($"A view needs a name, and {Quoting.Quote(indexName)} may have up to {Limits.NameBytes} bytes."));
        }

        var map = (view.ValueKind == JsonValueKind.Object ? TextOf(JsonMembers.Find(view, "map"), $"The map function of the {what}") : null)
            ?? throw HttpError.BadRequest($"The {what} must be an object with a map function.");
        var source = new ViewSource(name, indexName, map, TextOf(JsonMembers.Find(view, "reduce"), $"The reduce function of the {what}") is { Length: > 0 } reduce ? reduce : null);
        return HasContent(JsonMembers.Find(view, "options")) ? throw HttpError.BadRequest($"The {what} has options, and views take none here.")
            : source is { BuiltIn: null, Reduce: { } named } && named.Trim() is ['_', ..] word && word.All(letter => letter == '_' || char.IsAsciiLetterOrDigit(letter))
                ? throw HttpError.BadRequest($"{Quoting.Quote(word)} is not a built-in reduce function. Those are _count, _sum and _stats.")
            : source;
    }
}
