using System.Globalization;
using System.Numerics;
using System.Text.Json;
using Replication.Gateway;

namespace Replication.Service;

/// <summary>Reads parts of one document. Each spec fails alone.</summary>
internal static class Lookup
{
    public static async Task RunAsync(DocumentRequest request)
    {
        var specs = await Spec.ReadAsync(request, "get", "exists", "count");
        var stored = request.Target.Find(request.Id);
        var document = stored.Live() ?? (request.Flag("access_deleted") ? stored : null) ?? throw StoredDocument.NotFound(request.Id);
        var isDeleted = document.Live() is null;
        await request.ReplyAsync(document, document.ShownCas(), JsonText.Write(writer => writer.WriteObject(null, reply =>
        {
            reply.WriteBoolean("deleted", isDeleted);
            reply.WriteList("results", specs, (list, spec) => Answer(list, spec, request, document, isDeleted));
        })));
    }

    public static DataException NotJson() => new(DataError.DocumentNotJson, "The document is not JSON.");

    /// <summary>The CRC-32C, as a JSON string.</summary>
    public static string ChecksumOf(ReadOnlySpan<byte> content)
    {
        var sum = uint.MaxValue;
        foreach (var each in content)
        {
            sum = BitOperations.Crc32C(sum, each);
        }

        return string.Create(CultureInfo.InvariantCulture, $"\"0x{~sum:x8}\"");
    }

    private static void Answer(Utf8JsonWriter writer, Spec spec, DocumentRequest request, DocumentRecord document, bool isDeleted)
    {
        try
        {
            writer.WriteRawValue(spec.Run(() => Read(spec, request, document, isDeleted)).Span, skipInputValidation: true);
        }
        catch (DataException error)
        {
            error.ToJson().WriteTo(writer);
        }
    }

    private static ReadOnlyMemory<byte> Read(Spec spec, DocumentRequest request, DocumentRecord document, bool isDeleted)
    {
        var steps = spec.Steps();
        var xattrs = document.KeptXattrs() is { IsEmpty: false } kept ? kept : DocumentBody.Empty.Json;
        var json = !spec.IsXattr ? (isDeleted ? DocumentBody.Empty.Json : document.AsJson()) : steps[0].Name switch
        {
            "$document" => Describe(document, isDeleted),
            "$XTOC" => Member("$XTOC", writer => writer.WriteStrings(null, JsonPlace.Find(xattrs, []).Children().Select(each => each.Name()).Where(name => name is not ['_', ..] || Spec.MaySeeSystemXattrs(request)))),
            ['$', ..] => throw new DataException(DataError.XattrUnknownVirtualAttribute, "The virtual attributes are $document and $XTOC."),
            _ => xattrs,
        };
        if (spec.Operation == "get" && steps.Length == 0 && document.Binary is not null && !isDeleted)
        {
            return Member("base64", writer => writer.WriteBase64StringValue(document.Binary));
        }

        var place = JsonPlace.Find(json ?? throw NotJson(), steps);
        return Member("value", spec.Operation switch
        {
            "exists" => writer => writer.WriteBooleanValue(place.IsFound),
            "count" => writer => writer.WriteNumberValue(place.Found().IsContainer ? place.Children().Count : throw JsonPlace.Mismatch("an array or an object")),
            _ => writer => writer.WriteRawValue(place.Found().Value.Span, skipInputValidation: true),
        });
    }

    private static ReadOnlyMemory<byte> Member(string name, Action<Utf8JsonWriter> writeValue) => JsonText.Write(writer => writer.WriteObject(null, members =>
    {
        members.WritePropertyName(name);
        writeValue(members);
    }));

    private static ReadOnlyMemory<byte> Describe(DocumentRecord document, bool isDeleted) => Member("$document", writer => writer.WriteObject(null, json =>
    {
        var content = isDeleted ? default : document.Bytes();
        (string Name, string Json)[] hexadecimal = [("CAS", XattrMacros.Hex(document.ShownCas())), ("seqno", XattrMacros.Hex((ulong)document.Sequence)), ("value_crc32c", ChecksumOf(content.Span))];
        foreach (var (name, value) in hexadecimal)
        {
            json.WritePropertyName(name);
            json.WriteRawValue(value);
        }

        json.WriteString("revid", document.RevisionCount.ToString(CultureInfo.InvariantCulture));
        json.WriteNumber("exptime", (document.Expiry + 999) / 1000 ?? 0);
        json.WriteNumber("flags", document.Flags);
        json.WriteNumber("value_bytes", content.Length);
        json.WriteStrings("datatype", [!isDeleted && document.AsJson() is not null ? "json" : "raw", .. document.Xattrs.IsEmpty ? Array.Empty<string>() : ["xattr"]]);
        json.WriteBoolean("deleted", isDeleted);
        json.WriteString("last_modified", (HybridClock.MillisecondsOf(document.SharedCas) / 1000).ToString(CultureInfo.InvariantCulture));
    }));
}
