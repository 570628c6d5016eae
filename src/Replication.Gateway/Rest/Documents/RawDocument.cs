using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary><c>_raw</c>: a document with what the gateway knows of it, laid out as Sync Gateway's <c>_sync</c>.</summary>
/// <param name="document">The document.</param>
/// <param name="salt">If set, names are replaced with their hashes under it.</param>
internal sealed class RawDocument(DocumentRecord document, string? salt)
{
    private const int DeletedFlag = 1;
    private const int ConflictFlag = 8;
    private const int BranchedFlag = 16;

    public static Task GetAsync(GatewayRequest request)
    {
        var redact = request.Flag("redact");
        var withBody = request.Flag("include_doc", otherwise: !redact);
        if (redact && withBody)
        {
            throw HttpError.BadRequest("A body cannot be redacted. Leave out redact or include_doc.");
        }

        DocumentId.Validate(request.Arguments[0]);
        using var view = request.Read();
        var document = view.FindDocument(request.Keyspace.Number, request.Arguments[0]) ?? throw HttpError.NotFound("missing");
        var raw = new RawDocument(document, redact ? request.Query("salt") ?? RandomNumberGenerator.GetHexString(32) : null);
        var members = Attachments.WithMirrors(document.Tree.Body, document.Tree.Current.Generation, request.Blobs());
        var metadata = JsonPieces.Object(writer =>
        {
            writer.WriteFlag("_deleted", withBody && document.Tree.Deleted);
            writer.WriteObject("_sync", sync => raw.WriteSync(sync, view, AttachmentStub.In(members)));
            if (request.Database.Setup.Config.UserXattrKey is { } key && !redact)
            {
                writer.WriteObject("_meta", meta => meta.WriteObject("xattrs", xattrs => raw.WriteXattr(xattrs, key)));
            }
        });
        return request.StreamAsync(DocumentRequests.JsonType, [withBody ? JsonPieces.Join(AttachmentStub.Without(members), metadata) : metadata]);
    }

    private string Shown(string name)
    {
        if (salt is null)
        {
            return name;
        }

        using var hash = BlobDigest.CreateHash();
        hash.AppendData(Encoding.UTF8.GetBytes(salt + name));
        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }

    private void WriteXattr(Utf8JsonWriter writer, string key)
    {
        var value = document.Xattrs.IsEmpty ? default : JsonMembers.Find(JsonElement.Parse(document.Xattrs.Span, JsonText.DocumentOptions), key);
        writer.WriteRaw(key, value.ValueKind == JsonValueKind.Undefined ? JsonElement.Parse("null") : value);
    }

    private void WriteSync(Utf8JsonWriter writer, DatabaseView view, List<AttachmentStub> stubs)
    {
        var (tree, leaves) = (document.Tree, document.Tree.Leaves().ToList());
        writer.WriteString("rev", tree.Current.Text);
        if (((tree.Deleted ? DeletedFlag : 0) | (leaves.Count(leaf => !leaf.Deleted) > 1 ? ConflictFlag : 0) | (leaves.Count > 1 ? BranchedFlag : 0)) is > 0 and var flags)
        {
            writer.WriteNumber("flags", flags);
        }

        writer.WriteNumber("sequence", document.Sequence);
        writer.WriteList("recent_sequences", [document.Sequence], static (list, sequence) => list.WriteNumberValue(sequence));
        writer.WriteObject("history", WriteHistory);
        WriteMap(writer, "channels", document.Channels, stay => stay.Channel, WriteStay);
        writer.WriteList("channel_set", document.Channels, (list, stay) => list.WriteObject(null, span =>
        {
            span.WriteString("name", Shown(stay.Channel));
            span.WriteNumber("start", stay.Start);
            if (stay.End is { } end)
            {
                span.WriteNumber("end", end);
            }
        }));
        foreach (var kind in (tree.Body.Routing?.Grants ?? []).GroupBy(each => each.Grant.IsRole))
        {
            WriteMap(writer, kind.Key ? "role_access" : "access", [.. kind.GroupBy(each => each.Principal)], grants => grants.Key, (map, grants) =>
                WriteMap(map, null, [.. grants], each => each.Grant.Name, (value, each) => value.WriteNumberValue(HeldSince(view, each))));
        }

        WriteMap(writer, "attachments", stubs, stub => stub.Name, (map, stub) => map.WriteRawValue(stub.Fields.GetRawText(), skipInputValidation: true));
        writer.WriteGiven("exp", document.Expiry is { } expiry ? Expiry.ToText(expiry) : null);
        writer.WriteString("time_saved", DateTime.UnixEpoch.AddTicks((long)(document.Cas / TimeSpan.NanosecondsPerTick)));
        writer.WriteString("cas", FormattableString.Invariant($"0x{System.Buffers.Binary.BinaryPrimitives.ReverseEndianness(document.SharedCas):x16}"));
    }

    private long HeldSince(DatabaseView view, DocumentGrant given) =>
        view.Holdings(given.Principal).Where(holding => holding.Grant == given.Grant && holding.Spans.IsOpen).Select(holding => holding.Spans.LastEdge).FirstOrDefault(document.Sequence);

    private void WriteHistory(Utf8JsonWriter writer)
    {
        var nodes = document.Tree.Nodes;
        writer.WriteStrings("revs", nodes.Select(node => node.Id.Text));
        writer.WriteList("parents", nodes, static (list, node) => list.WriteNumberValue(node.Parent));
        if (nodes.Any(node => node.Deleted))
        {
            writer.WriteList("deleted", nodes.Index().Where(each => each.Item.Deleted), static (list, each) => list.WriteNumberValue(each.Index));
        }

        writer.WriteList("channels", nodes, (list, node) =>
        {
            if (node.Body?.Routing?.Channels is [_, ..] channels)
            {
                list.WriteStrings(null, channels.Select(Shown));
            }
            else
            {
                list.WriteNullValue();
            }
        });
    }

    private static void WriteStay(Utf8JsonWriter writer, ChannelInterval stay)
    {
        if (stay.End is not { } end)
        {
            writer.WriteNullValue();
            return;
        }

        writer.WriteObject(null, removal =>
        {
            removal.WriteNumber("seq", end);
            removal.WriteString("rev", stay.EndedBy?.Text);
            removal.WriteFlag("del", stay.ByDeletion);
        });
    }

    /// <summary>Writes nothing if there are no items.</summary>
    private void WriteMap<T>(Utf8JsonWriter writer, string? name, IReadOnlyList<T> items, Func<T, string> keyOf, Action<Utf8JsonWriter, T> writeValue)
    {
        if (items.Count > 0)
        {
            writer.WriteObject(name, map =>
            {
                foreach (var item in items)
                {
                    map.WritePropertyName(Shown(keyOf(item)));
                    writeValue(map, item);
                }
            });
        }
    }
}
