namespace Replication.Protocol;

/// <summary>The <c>rev</c> message, which carries one revision.</summary>
internal static class RevisionMessage
{
    /// <summary>Fills in a request for a receiver that holds <paramref name="held"/>, a revision that the current one supersedes.</summary>
    public static OutgoingMessage Write(OutgoingMessage request, DocumentRecord document, RevisionId? held, ReceiverTerms terms, IBlobStore blobs)
    {
        var tree = document.Tree;
        var history = tree.Current.Generation == 1 ? null : RevisionHistory.For(tree, held, terms.MaxHistory);

        // Couchbase Lite wants a map of attachments to cover every blob, once there is one.
        var needsMirrors = !terms.KnowsBlobs || Array.Exists(tree.Body.Blobs, blob => blob.IsAttachment);
        return request
            .With("id"u8, document.Id)
            .With("rev"u8, tree.Current.Text)
            .With("deleted"u8, tree.Deleted ? "1" : null)
            .With("history"u8, history is { Count: > 0 } ? string.Join(',', history) : null)
            .WithBody(needsMirrors ? Attachments.WithMirrors(tree.Body, tree.Current.Generation, blobs) : tree.Body.Json);
    }

    /// <param name="request">The message.</param>
    /// <param name="metadata">Says which top-level keys to leave out. Any other reserved key fails the revision.</param>
    /// <exception cref="ReplicationException">The revision cannot be stored as it is.</exception>
    public static (string Id, Revision Revision) Read(BlipMessage request, MetadataReader? metadata)
    {
        var properties = request.Properties;
        if (!properties.IsText)
        {
            throw Faults.BadRequest("The revision's properties are not valid UTF-8.");
        }

        var id = properties.Required("id"u8);
        DocumentId.Validate(id);
        var revision = RevisionId.Parse(properties.Required("rev"u8));
        if (properties.Has("deltaSrc"u8))
        {
            throw ReplicationException.Http(422, "Deltas were not offered. Send the whole revision.");
        }

        var deleted = properties.Flag("deleted"u8);
        var body = deleted && request.Body.IsEmpty ? DocumentBody.Empty : DocumentBody.Parse(request.Body, metadata);
        return (id, new Revision(revision, RevisionHistory.Parse(revision, properties.Text("history"u8)), deleted, body));
    }
}
