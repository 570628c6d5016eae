using System.Text.Json;

namespace Replication.Gateway;

/// <summary>A revision as one reader may see it.</summary>
/// <param name="Document">The document that it belongs to.</param>
/// <param name="Id">Its id.</param>
/// <param name="Deleted">Whether it is a tombstone.</param>
/// <param name="Body">Null if the reader may know no more than that it exists.</param>
internal sealed record ShownRevision(DocumentRecord Document, RevisionId Id, bool Deleted, DocumentBody? Body)
{
    /// <summary>The one place where REST decides whether a body may be read.</summary>
    /// <param name="request">Gives the database and the keyspace.</param>
    /// <param name="access">The reader's.</param>
    /// <param name="document">The document, if there is one.</param>
    /// <param name="revision">Null for the current one, which must be live and readable.</param>
    /// <exception cref="ReplicationException">There is no such revision (404), or the current one may not be read (403).</exception>
    public static ShownRevision Find(GatewayRequest request, UserAccess access, DocumentRecord? document, string? revision)
    {
        var (tree, collection) = (document?.Tree ?? throw HttpError.NotFound("missing"), request.Keyspace.Number);
        if (revision is null)
        {
            return !access.CanRead(collection, tree.Body) ? throw HttpError.Forbidden("forbidden")
                : tree.Deleted ? throw HttpError.NotFound("deleted")
                : new ShownRevision(document, tree.Current, false, tree.Body);
        }

        var node = RevisionId.TryParse(revision, out var id) && tree.Find(id) is { } found ? found : throw HttpError.NotFound("missing");
        var body = node.Body ?? request.Database.OldRevisions.Find(document, id);
        return body is null && !Array.Exists(document.Channels, stay => stay.EndedBy == id) ? throw HttpError.NotFound("missing")
            : body is null && access.CanRead(collection, tree.Body) ? throw HttpError.NotFound("missing")
            : new ShownRevision(document, id, node.Deleted, body is not null && access.CanRead(collection, body) ? body : null);
    }

    /// <summary>Writes it as one JSON value, with stubs for its attachments.</summary>
    public void WriteTo(Utf8JsonWriter writer, IBlobStore blobs) => writer.WriteRawValue(JsonPieces.Join(Head(), Members(blobs)).Span, skipInputValidation: true);

    /// <summary>An object that says which revision this is.</summary>
    public ReadOnlyMemory<byte> Head() => JsonPieces.Object(head =>
    {
        head.WriteString("_id", Document.Id);
        head.WriteString("_rev", Id.Text);
        head.WriteFlag(Deleted ? "_deleted" : "_removed", Deleted || Body is null);
    });

    /// <summary>An object with as much of its content as the reader may see, and a stub for each blob.</summary>
    public ReadOnlyMemory<byte> Members(IBlobStore blobs) => Body is null ? DocumentBody.Empty.Json : Attachments.WithMirrors(Body, Id.Generation, blobs);
}
