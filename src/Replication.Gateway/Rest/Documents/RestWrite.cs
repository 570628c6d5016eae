using System.Text.Json;

namespace Replication.Gateway;

/// <summary>One revision that a request asks for, on its way to the writer.</summary>
internal sealed class RestWrite
{
    private RestWrite(GatewayRequest request, string id, long? expiry, Func<DocumentRecord?, Discards, Revision> build)
    {
        DocumentId.Validate(id);
        Edit = new AddRevision(request.Keyspace.Number, id, Build, MayBranch: true) { Expiry = expiry };

        Revision Build(DocumentRecord? current, Discards discards)
        {
            var revision = build(current, discards);
            Revision = revision.Id.Text;
            return revision;
        }
    }

    public AddRevision Edit { get; }

    /// <summary>The revision's id, once it has been written.</summary>
    public string Revision { get; private set; } = "";

    /// <summary>A new revision on top of <paramref name="parent"/>, or of nothing, or of a tombstone.</summary>
    public static RestWrite Child(GatewayRequest request, string id, string? parent, IncomingDocument document) =>
        Child(request, id, parent, document, (current, leaf) => BodyOf(request, document, current, leaf is { } known ? [known] : [], (leaf?.Generation ?? 0) + 1));

    /// <summary>A new revision whose body is made from the document as it stands and the leaf that is replaced.</summary>
    public static RestWrite Child(GatewayRequest request, string id, string? parent, IncomingDocument document, Func<DocumentRecord?, RevisionId?, DocumentBody> makeBody)
    {
        var write = new RestWrite(request, id, document.Expiry, (current, discards) =>
        {
            var leaf = LeafOf(current, parent);
            var body = makeBody(current, leaf);
            var revision = RestRevisionId.Of(leaf, body, document.Deleted == true, document.Deleted == false);
            return new Revision(leaf is null ? revision.After(discards) : revision, leaf is { } known ? [known] : [], document.Deleted == true, body);
        });
        document.StoreInline(request.Blobs());
        return write;
    }

    /// <summary>A first revision, under the document's own id or a random one.</summary>
    public static RestWrite First(GatewayRequest request, IncomingDocument document) => document.Revision is null
        ? Child(request, document.Id ?? System.Security.Cryptography.RandomNumberGenerator.GetHexString(32, lowercase: true), null, document)
        : throw HttpError.NotFound("A new document has no revision to replace. Leave _rev out, or use PUT.");

    /// <summary>A revision that was made elsewhere, and keeps its id and history.</summary>
    public static RestWrite Existing(GatewayRequest request, string id, IncomingDocument document)
    {
        var history = document.History();
        var write = new RestWrite(request, id, document.Expiry, (current, _) => new Revision(
            history[0],
            history[1..],
            document.Deleted == true,
            current?.Tree.IsInLineage(history[0]) == true ? DocumentBody.Empty : BodyOf(request, document, current, history[1..], history[0].Generation))
        { Vector = VersionVector.Untimed });
        document.StoreInline(request.Blobs());
        return write;
    }

    /// <summary>The leaf that a write replaces, if any.</summary>
    /// <exception cref="ReplicationException">The write does not name a leaf (409).</exception>
    public static RevisionId? LeafOf(DocumentRecord? current, string? parent) => parent switch
    {
        null when current is null => null,
        null => current.Tree.Deleted ? current.Tree.Current : throw HttpError.Conflict("Document exists"),
        _ => RevisionId.Parse(parent) is var named && current?.Tree.Find(named)?.Body is not null ? named : throw HttpError.Conflict("Document revision conflict"),
    };

    public async Task CommitAsync(GatewayRequest request)
    {
        if ((await request.Database.Writer.WriteAsync(request.Caller, [Edit]))[0].Error is { } error)
        {
            throw error;
        }
    }

    public async Task CommitAndReplyAsync(GatewayRequest request, int status)
    {
        await CommitAsync(request);
        await request.ReplyWrittenAsync(status, Edit.Id, Revision);
    }

    /// <summary>
    /// Gives each attachment its stub. Content is shared between documents, so a digest proves nothing: a user may refer only to
    /// what the request brought, or to what a revision of this document holds that the user can read.
    /// </summary>
    private static DocumentBody BodyOf(GatewayRequest request, IncomingDocument document, DocumentRecord? current, RevisionId[] ancestors, long generation)
    {
        if (document.Entries.Count == 0 && document.Body.Blobs.Length == 0)
        {
            return document.Body;
        }

        var (blobs, readable) = (request.Blobs(), ReadableBodies(request, current));
        var held = readable.Values.SelectMany(body => body.Blobs).Select(blob => blob.Digest).Concat(document.Brought.Values).ToHashSet();
        var parent = ancestors.FirstOrDefault(readable.ContainsKey);
        var inherited = parent.Text is null ? [] : AttachmentStub.In(Attachments.WithMirrors(readable[parent], parent.Generation, blobs)).DistinctBy(stub => stub.Name).ToDictionary(stub => stub.Name);
        if (Array.Find(document.Body.Blobs, blob => !MayUse(blob.Digest)) is { } stranger)
        {
            throw Unknown(stranger.Name);
        }

        return document.Entries.Count == 0 ? document.Body : AttachmentStub.Attach(document.Body.Json, [.. document.Entries.Select(entry => StubOf(entry.Key, entry.Value))]);

        bool MayUse(BlobDigest digest) => held.Contains(digest) || (request.Caller.IsAdministrator && blobs.LengthOf(digest) is not null);

        AttachmentStub StubOf(string name, JsonElement given)
        {
            if (document.Brought.TryGetValue(name, out var brought))
            {
                return AttachmentStub.Describe(name, given, brought, generation, blobs);
            }

            // Without a digest of our kind, only its generation tells that a stub means the content that an ancestor here has.
            var hasDigest = BlobDigest.TryParse(BlobFinder.StringOf(given, "digest"), out var digest);
            return inherited.GetValueOrDefault(name) is { } same && (hasDigest ? same.Digest == digest : !(JsonPieces.NumberOf(given, "revpos") > parent.Generation)) ? same
                : hasDigest && MayUse(digest) ? AttachmentStub.Describe(name, given, digest, generation, blobs)
                : throw Unknown(name);
        }
    }

    private static Dictionary<RevisionId, DocumentBody> ReadableBodies(GatewayRequest request, DocumentRecord? current)
    {
        if (current is null)
        {
            return [];
        }

        using var view = request.Read();
        var access = request.Caller.AccessIn(view);
        return current.Tree.Nodes
            .Select(node => (node.Id, Body: node.Body ?? request.Database.OldRevisions.Find(current, node.Id)))
            .Where(each => each.Body is not null && access.CanRead(request.Keyspace.Number, each.Body))
            .ToDictionary(each => each.Id, each => each.Body!);
    }

    private static ReplicationException Unknown(string name) =>
        HttpError.BadRequest($"The request does not bring the content of {Quoting.Quote(name)}, and no revision of this document that you can read holds it. Send it as an attachment with its data.");
}
