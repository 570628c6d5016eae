using System.Text;
using System.Text.Json;

namespace Replication.Gateway;

/// <summary>A revision as JSON or as MIME parts, with attachments streamed from the disk.</summary>
internal sealed class RevisionReply
{
    /// <summary>In a multipart reply, content up to this size stays in the JSON.</summary>
    private const int InlineBytes = 200;

    private readonly ShownRevision _shown;
    private readonly ReadOptions _options;
    private readonly IBlobStore _blobs;
    private readonly ReadOnlyMemory<byte> _members;
    private readonly List<AttachmentStub> _stubs;
    private readonly long _knownGeneration;

    public RevisionReply(ShownRevision shown, ReadOptions options, IBlobStore blobs)
    {
        (_shown, _options, _blobs, _members) = (shown, options, blobs, shown.Members(blobs));
        _stubs = options.WithContent ? AttachmentStub.In(_members) : [];
        _knownGeneration = options.ContentSince is { } since ? Lineage.FirstOrDefault(id => since.Contains(id.Text)).Generation : 0;
    }

    public bool HasAttachments => _stubs.Count > 0;

    private IEnumerable<RevisionId> Lineage => _shown.Document.Tree.Lineage(_shown.Id);

    public ReadOnlyMemory<byte> WithStubs() => Around(_members);

    public IEnumerable<ReadOnlyMemory<byte>> AsJson() => Json(mayFollow: false);

    public MultipartReply AsRelated() => new("related", _stubs.Where(Follows).Select(PartOf).Prepend(JsonPart()));

    /// <summary>As one part among other revisions.</summary>
    public ReplyPart AsPart()
    {
        var part = _stubs.Exists(IsWanted) && AsRelated() is var related ? new ReplyPart($"Content-Type: {related.ContentType}\r\n", related.Pieces()) : JsonPart();
        return part with { Headers = $"{part.Headers}X-Doc-Id: {_shown.Document.Id}\r\nX-Rev-Id: {_shown.Id}\r\n" };
    }

    private static string Quote(string name) => Encoding.UTF8.GetString(JsonText.Write(writer => writer.WriteStringValue(name)).Span);

    /// <summary>What is said about the revision comes last, and so wins over a stored member of the same name.</summary>
    private ReadOnlyMemory<byte> Around(ReadOnlyMemory<byte> members) => JsonPieces.Join(JsonPieces.Join(_shown.Head(), members), JsonPieces.Object(WriteExtras));

    private bool IsWanted(AttachmentStub stub) => _knownGeneration == 0 || !(stub.Generation <= _knownGeneration);

    private bool Follows(AttachmentStub stub) => IsWanted(stub) && stub.LengthIn(_blobs) > InlineBytes;

    private ReplyPart JsonPart()
    {
        var json = new System.Buffers.ArrayBufferWriter<byte>();
        foreach (var piece in Json(mayFollow: true))
        {
            System.Buffers.BuffersExtensions.Write(json, piece.Span);
        }

        return ReplyPart.Json(json.WrittenMemory, _options.CompressParts);
    }

    private ReplyPart PartOf(AttachmentStub stub) => new(
        $"Content-Disposition: attachment; filename={Quote(stub.Name)}\r\n{(AttachmentStub.FitsHeader(stub.ContentType) ? $"Content-Type: {stub.ContentType}\r\n" : "")}",
        stub.Read(_blobs));

    private IEnumerable<ReadOnlyMemory<byte>> Json(bool mayFollow)
    {
        var json = HasAttachments ? Around(AttachmentStub.Without(_members)) : WithStubs();
        yield return HasAttachments ? json[..^1] : json;
        foreach (var (index, stub) in _stubs.Index())
        {
            yield return Encoding.UTF8.GetBytes($"{(index == 0 ? ",\"_attachments\":{" : ",")}{Quote(stub.Name)}:");
            yield return JsonPieces.Object(stub.WriteDescription)[..^1];
            if (!IsWanted(stub) || (mayFollow && Follows(stub)))
            {
                yield return (IsWanted(stub) ? ",\"follows\":true}"u8 : ",\"stub\":true}"u8).ToArray();
                continue;
            }

            yield return ",\"data\":\""u8.ToArray();
            foreach (var piece in stub.Read(_blobs))
            {
                yield return Encoding.ASCII.GetBytes(Convert.ToBase64String(piece.Span));
            }

            yield return "\"}"u8.ToArray();
        }

        yield return HasAttachments ? "}}"u8.ToArray() : default;
    }

    private void WriteExtras(Utf8JsonWriter writer)
    {
        if (_options.HistoryLength > 0)
        {
            writer.WriteObject("_revisions", history =>
            {
                history.WriteNumber("start", _shown.Id.Generation);
                history.WriteStrings("ids", History().Select(id => id.Text[(id.Text.IndexOf('-') + 1)..]));
            });
        }

        if (_options.Conflicts.Count > 0)
        {
            writer.WriteStrings("_conflicts", _options.Conflicts);
        }

        if (_options.ShowExpiry && _shown is { Body: not null, Document.Expiry: { } expiry })
        {
            writer.WriteString("_exp", Expiry.ToText(expiry));
        }
    }

    /// <summary>The list has no room for a gap between generations, so one is filled, as it is for a peer.</summary>
    private IEnumerable<RevisionId> History()
    {
        const int LongestGap = 1000;
        var history = new List<RevisionId>();
        foreach (var id in Lineage.TakeWhile(id => history.Count == 0 || history[^1].Generation - id.Generation <= LongestGap))
        {
            while (history.Count > 0 && history[^1].Generation - 1 > id.Generation)
            {
                history.Add(RevisionId.Filler(history[^1].Generation - 1, history[^1]));
            }

            history.Add(id);
        }

        var known = (_options.HistoryFrom ?? _options.ContentSince) is { } from ? history.FindIndex(id => from.Contains(id.Text)) : -1;
        return history.Take(known >= 0 ? known + 1 : (int)Math.Min(_options.HistoryLength, int.MaxValue));
    }
}
