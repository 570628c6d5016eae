namespace Replication.Gateway;

/// <summary>All of a document as back-end code sees it.</summary>
/// <param name="Json">The content if it is a JSON object. With neither this nor binary content, the document is deleted.</param>
/// <param name="Extras">Its flags, its extended attributes, and any other kind of content.</param>
/// <param name="Expiry">In Unix milliseconds.</param>
internal sealed record DocumentContent(DocumentBody? Json, DocumentExtras Extras, long? Expiry)
{
    /// <summary>That of a document which is not there has no more than the attributes that outlive a deletion.</summary>
    public static DocumentContent Of(DocumentRecord? document) =>
        new(document is { Tree.Deleted: false } ? document.Tree.Body : null, document?.Extras ?? default, document?.Expiry);
}

/// <summary>
/// Writes a document's content, flags, extended attributes and expiry. It always takes a new sequence, CAS and revision count, but
/// makes a revision only if what devices see has changed.
/// </summary>
/// <param name="Collection">The collection's number.</param>
/// <param name="Id">The document's id.</param>
/// <param name="Build">Gives the content from the document as it stands, or null to write nothing, or throws. It may be called again.</param>
internal sealed record WriteContent(int Collection, string Id, Func<DocumentRecord?, DocumentContent?> Build) : DocumentEdit(Collection, Id)
{
    private DocumentExtras _extras;

    /// <inheritdoc cref="WriteTerms.MacroMark"/>
    public Guid? MacroMark { get; init; }

    /// <summary>Whether <see cref="Build"/> refuses a locked document itself, unless it has the lock's CAS.</summary>
    public bool ChecksLock { get; init; }

    public override bool PassesLock => ChecksLock;

    public override WriteTerms TermsOf(DocumentRecord? current) => new() { Extras = _extras, MacroMark = MacroMark };

    public override (RevisionTree Tree, long? Expiry)? Plan(DocumentRecord? current, EditContext context)
    {
        DocumentId.Validate(Id);
        if (Build(current) is not var (json, extras, expiry) || (json is null && extras.Binary is null && current is not { IsGone: false }))
        {
            return null;
        }

        extras = extras with { Xattrs = DocumentExtras.ParseXattrs(extras.Xattrs) };
        _extras = extras.Binary is null ? (json is null ? extras.AfterDeletion() : extras)
            : json is null ? extras with { Binary = DocumentExtras.CheckBinary(extras.Binary) }
            : throw HttpError.BadRequest("A document is either JSON or binary.");
        if (json is null)
        {
            return (current is null ? RevisionTree.Unseen : current.Tree.Deleted ? current.Tree : Delete(current, context), expiry);
        }

        var tree = current?.Tree;
        var isSame = tree is { Deleted: false } && tree.Body.Json.Span.SequenceEqual(json.Json.Span) && tree.Body.Blobs.SequenceEqual(json.Blobs);
        if (isSame && current!.Xattrs.Span.SequenceEqual(_extras.Xattrs.Span))
        {
            return (tree!, expiry);
        }

        var revision = isSame ? new Revision(tree!.Current, [], false, json) : new Revision(RestRevisionId.Of(tree?.Current, json, deleted: false), tree is null ? [] : [tree.Current], false, json);
        var result = context.Route(Id, revision, AddRevision.OldOf(tree, revision), _extras.Xattrs);
        var body = result.Error is { } error ? throw error : json with { Routing = result.Routing };
        expiry = isSame ? expiry : result.Expiry ?? expiry;
        return (isSame ? tree!.WithBody(revision.Id, body) : RevisionTree.Insert(tree, revision with { Body = body }, replaceCurrent: true, context.Config.RevsLimit), expiry > 0 ? expiry : null);
    }

    /// <summary>Every live branch ends, or the next would come to light.</summary>
    private RevisionTree Delete(DocumentRecord current, EditContext context) => current.Tree.Leaves().Where(leaf => !leaf.Deleted).Aggregate(current.Tree, (tree, leaf) =>
    {
        var tombstone = new Revision(RestRevisionId.Of(leaf.Id, DocumentBody.Empty, deleted: true), [leaf.Id], true, DocumentBody.Empty);
        var result = context.Route(Id, tombstone, leaf, current);
        var body = result.Error is { } error ? throw error : DocumentBody.Empty with { Routing = result.Routing };
        return RevisionTree.Insert(tree, tombstone with { Body = body }, replaceCurrent: false, context.Config.RevsLimit);
    });
}
