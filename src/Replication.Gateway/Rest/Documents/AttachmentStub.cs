using System.Text.Json;

namespace Replication.Gateway;

/// <summary>An entry of <c>_attachments</c> whose content is in the blob store.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Digest">Of the content as stored.</param>
/// <param name="Fields">The whole entry.</param>
internal sealed record AttachmentStub(string Name, BlobDigest Digest, JsonElement Fields)
{
    /// <summary>A multiple of three, so that pieces can be put into base64 one by one.</summary>
    private const int PieceBytes = 48 * 1024;

    public string? ContentType => BlobFinder.StringOf(Fields, "content_type");

    public string? Encoding => BlobFinder.StringOf(Fields, "encoding");

    /// <summary>The generation that last changed the content.</summary>
    public long? Generation => JsonPieces.NumberOf(Fields, "revpos");

    /// <summary>The entries of a stored body, with or without its mirrors.</summary>
    public static List<AttachmentStub> In(ReadOnlyMemory<byte> json)
    {
        if (!TopLevel.TryFind(json.Span, "_attachments"u8, out var reader) || reader.TokenType != JsonTokenType.StartObject)
        {
            return [];
        }

        var stubs = new List<AttachmentStub>();
        foreach (var entry in JsonElement.ParseValue(ref reader).EnumerateObject())
        {
            if (BlobDigest.TryParse(BlobFinder.StringOf(entry.Value, "digest"), out var digest))
            {
                stubs.Add(new AttachmentStub(JsonMembers.NameOf(entry), digest, entry.Value));
            }
        }

        return stubs;
    }

    /// <summary>A stub for content that has just been stored, or that another entry holds.</summary>
    /// <param name="name">Its name.</param>
    /// <param name="given">What the client said of it.</param>
    /// <param name="digest">The content.</param>
    /// <param name="generation">That of the revision being written.</param>
    /// <param name="blobs">Gives its length.</param>
    public static AttachmentStub Describe(string name, JsonElement given, BlobDigest digest, long generation, IBlobStore blobs) => new(name, digest, JsonElement.Parse(JsonPieces.Object(writer =>
    {
        var (stored, encoding) = (blobs.LengthOf(digest) ?? 0, BlobFinder.StringOf(given, "encoding"));
        writer.WriteGiven("content_type", BlobFinder.StringOf(given, "content_type"));
        writer.WriteString("digest", digest.Text);
        if (encoding is not null)
        {
            writer.WriteNumber("encoded_length", stored);
            writer.WriteString("encoding", encoding);
        }

        if ((encoding is null ? stored : JsonPieces.NumberOf(given, "length")) is { } length)
        {
            writer.WriteNumber("length", length);
        }

        writer.WriteNumber("revpos", generation);
        writer.WriteBoolean("stub", true);
    }).Span));

    /// <summary>A body's other members, without <c>_attachments</c>.</summary>
    public static ReadOnlyMemory<byte> Without(ReadOnlyMemory<byte> json) => DocumentBody.Parse(json, static (name, _) => name == Attachments.Key).Json;

    /// <summary>The body that has these members and these attachments.</summary>
    public static DocumentBody Attach(ReadOnlyMemory<byte> members, List<AttachmentStub> stubs) => DocumentBody.Parse(
        JsonPieces.Join(members, JsonPieces.Object(writer => writer.WriteObject(Attachments.Key, map => stubs.ForEach(stub => map.WriteRaw(stub.Name, stub.Fields))))));

    /// <summary>Streams content to the disk, showing each piece to <paramref name="alsoHash"/>.</summary>
    public static async Task<BlobDigest> StoreAsync(GatewayRequest request, Stream content, System.Security.Cryptography.IncrementalHash? alsoHash = null)
    {
        using var blob = request.Blobs().Create();
        var buffer = new byte[PieceBytes];
        while (await content.ReadAsync(buffer, request.Context.RequestAborted) is > 0 and var read)
        {
            blob.Write(buffer.AsSpan(0, read));
            alsoHash?.AppendData(buffer, 0, read);
        }

        return blob.Commit();
    }

    /// <summary>Whether a header can hold the text as it is.</summary>
    public static bool FitsHeader(string? text) => text is { Length: > 0 and <= 1024 } && !text.AsSpan().ContainsAnyExceptInRange(' ', '~');

    public long LengthIn(IBlobStore blobs) => blobs.LengthOf(Digest) ?? throw Lost();

    /// <summary>The content, in pieces that share one buffer.</summary>
    public IEnumerable<ReadOnlyMemory<byte>> Read(IBlobStore blobs)
    {
        using var content = blobs.OpenRead(Digest) ?? throw Lost();
        var buffer = new byte[Math.Min(PieceBytes, content.Length + 1)];
        while (content.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false) is > 0 and var read)
        {
            yield return buffer.AsMemory(0, read);
        }
    }

    /// <summary>Writes the members that describe the content, and not those that say where it is.</summary>
    public void WriteDescription(Utf8JsonWriter writer)
    {
        foreach (var member in Fields.EnumerateObject())
        {
            if (JsonMembers.NameOf(member) is not ("stub" or "follows" or "data") and var name)
            {
                writer.WriteRaw(name, member.Value);
            }
        }
    }

    private ReplicationException Lost() => new(DatabaseError.CorruptData, $"The content of the attachment {Quoting.Quote(Name)} is missing from the disk.");
}
