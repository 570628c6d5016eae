namespace Replication.Protocol;

/// <summary>The <c>rev</c> message, which carries one revision.</summary>
internal static class RevisionMessage
{
    /// <summary>Fills in a request for a receiver that holds <paramref name="held"/>, a revision that the current one supersedes.</summary>
    public static OutgoingMessage Write(OutgoingMessage request, DocumentRecord document, RevisionId? held, ReceiverTerms terms, IBlobStore blobs, Dialect? dialect = null)
    {
        var tree = document.Tree;
        (dialect ?? Dialect.Trees).Describe(request.With("id"u8, document.Id), tree, held, terms);

        // Couchbase Lite wants a map of attachments to cover every blob, once there is one.
        var needsMirrors = !terms.KnowsBlobs || Array.Exists(tree.Body.Blobs, blob => blob.IsAttachment);
        return request
            .With("deleted"u8, tree.Deleted ? "1" : null)
            .WithBody(needsMirrors ? Attachments.WithMirrors(tree.Body, tree.Current.Generation, blobs) : tree.Body.Json);
    }

    /// <param name="request">The message.</param>
    /// <param name="metadata">Says which top-level keys to leave out. Any other reserved key fails the revision.</param>
    /// <param name="dialect">How the revision is named; by default, by its id.</param>
    /// <param name="find">Reads a document by its id.</param>
    /// <exception cref="ReplicationException">The revision cannot be stored as it is.</exception>
    public static (string Id, Revision Revision) Read(BlipMessage request, MetadataReader? metadata, Dialect? dialect = null, Func<string, RevisionTree?>? find = null)
    {
        var properties = request.Properties;
        if (!properties.IsText)
        {
            throw Faults.BadRequest("The revision's properties are not valid UTF-8.");
        }

        var id = properties.Required("id"u8);
        DocumentId.Validate(id);
        if (properties.Has("deltaSrc"u8) && !request.IsRebuilt)
        {
            throw ReplicationException.Http(422, "Deltas must be turned on here, and fit a revision that is held. Send the whole revision.");
        }

        var deleted = properties.Flag("deleted"u8);
        var body = deleted && request.Body.IsEmpty ? DocumentBody.Empty : DocumentBody.Parse(request.Body, metadata);
        return (id, (dialect ?? Dialect.Trees).Read(properties, deleted, body, find is null ? null : () => find(id)));
    }
}
