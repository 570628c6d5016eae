using System.Globalization;
using System.Text.Json;

namespace Replication.Gateway;

/// <summary>A document as a client sends it: its content, apart from the members that say what to do with it.</summary>
internal sealed class IncomingDocument
{
    private JsonElement _revisions;
    private JsonElement _attachments;
    private int _metadataBytes;

    public string? Id { get; private set; }

    public string? Revision { get; private set; }

    /// <summary>Null if the body does not say.</summary>
    public bool? Deleted { get; set; }

    /// <summary>In Unix milliseconds; zero for never.</summary>
    public long? Expiry { get; set; }

    /// <summary>Without <c>_attachments</c>.</summary>
    public DocumentBody Body { get; private set; } = DocumentBody.Empty;

    /// <summary>The entries of <c>_attachments</c>, as sent.</summary>
    public OrderedDictionary<string, JsonElement> Entries { get; } = [];

    /// <summary>The content that the request brought, by the name of its entry.</summary>
    public Dictionary<string, BlobDigest> Brought { get; } = [];

    /// <exception cref="ReplicationException">It is not a document.</exception>
    public static IncomingDocument Parse(ReadOnlyMemory<byte> json)
    {
        var document = new IncomingDocument();
        try
        {
            document.Body = DocumentBody.Parse(json, document.Take);
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.InvalidParameter) && json.Length - document._metadataBytes > Limits.DocumentBytes)
        {
            throw ReplicationException.Http(413, error.Message);
        }

        if (document._attachments.ValueKind == JsonValueKind.Object)
        {
            foreach (var entry in document._attachments.EnumerateObject())
            {
                var name = JsonMembers.NameOf(entry);
                document.Entries[name] = entry.Value.ValueKind == JsonValueKind.Object ? entry.Value : throw HttpError.BadRequest($"The attachment {Quoting.Quote(name)} must be an object.");
            }
        }

        return document;
    }

    /// <summary>The text of a member that must be a string or null.</summary>
    public static string? TextOf(string name, ReadOnlySpan<byte> value) =>
        value[0] == '"' ? JsonText.Unescape(value[1..^1]) : value[0] == 'n' ? null : throw HttpError.BadRequest($"{name} must be a string.");

    /// <summary>Puts the attachments that came in base64 on the disk, and checks that every other one came too or is a stub.</summary>
    public void StoreInline(IBlobStore blobs)
    {
        foreach (var (name, entry) in Entries.Where(pair => !Brought.ContainsKey(pair.Key)))
        {
            var data = JsonMembers.Find(entry, "data");
            if (data.ValueKind is not (JsonValueKind.Undefined or JsonValueKind.Null))
            {
                using var blob = blobs.Create();
                blob.Write(Decode(data) ?? throw HttpError.BadRequest($"The data of the attachment {Quoting.Quote(name)} is not base64."));
                Brought[name] = blob.Commit();
            }
            else if (!JsonPieces.IsTrue(entry, "stub"))
            {
                throw HttpError.BadRequest($"The attachment {Quoting.Quote(name)} has no data, and is not a stub.");
            }
        }
    }

    /// <summary>The id that the revision came with, and then its ancestors.</summary>
    public RevisionId[] History()
    {
        if (_revisions.ValueKind is JsonValueKind.Undefined or JsonValueKind.Null)
        {
            return [RevisionId.Parse(Revision ?? throw HttpError.BadRequest("With new_edits=false a document needs _rev or _revisions."))];
        }

        var ids = JsonMembers.Find(_revisions, "ids");
        if (JsonPieces.NumberOf(_revisions, "start") is not { } start || ids.ValueKind != JsonValueKind.Array || ids.GetArrayLength() == 0 || ids.GetArrayLength() > start)
        {
            throw HttpError.BadRequest("_revisions needs 'start', a generation, and 'ids', from one digest up to that many.");
        }

        RevisionId[] history =
        [
            .. ids.EnumerateArray().Select((id, index) => RevisionId.Parse(string.Create(
                CultureInfo.InvariantCulture, $"{start - index}-{TextOf("Each id in _revisions", System.Runtime.InteropServices.JsonMarshal.GetRawUtf8Value(id))}"))),
        ];
        return Revision is null || Revision == history[0].Text ? history : throw HttpError.BadRequest("_rev is not the first revision in _revisions.");
    }

    private static byte[]? Decode(JsonElement data)
    {
        try
        {
            return data.GetBytesFromBase64();
        }
        catch (Exception error) when (error is FormatException or InvalidOperationException)
        {
            return null;
        }
    }

    private bool Take(string name, ReadOnlySpan<byte> value)
    {
        switch (name)
        {
            case "_id":
                Id = TextOf(name, value);
                break;
            case "_rev":
                Revision = TextOf(name, value) is { Length: > 0 } revision ? revision : null;
                break;
            case "_deleted":
                Deleted = value[0] switch { (byte)'t' => true, (byte)'f' => false, (byte)'n' => null, _ => throw HttpError.BadRequest("_deleted must be true or false.") };
                break;
            case "_revisions":
                _revisions = JsonElement.Parse(value, JsonText.DocumentOptions);
                break;
            case Attachments.Key:
                _attachments = value[0] is (byte)'{' or (byte)'n' ? JsonElement.Parse(value, JsonText.DocumentOptions) : throw HttpError.BadRequest("_attachments must be an object.");
                break;
            case "_exp":
                var reader = new Utf8JsonReader(value);
                reader.Read();
                Expiry = Gateway.Expiry.FromJson(ref reader, DateTimeOffset.UtcNow) ?? throw HttpError.BadRequest("_exp must be a number of seconds, a Unix time or an ISO 8601 date and time.");
                break;
            case "_removed" when value[0] != 'n':
                throw HttpError.NotFound("The body has _removed, so it stands for a revision that its sender could not read.");
            case "_removed":
                break;
            default:
                return false;
        }

        _metadataBytes += value.Length;
        return true;
    }
}
