namespace Replication;

/// <summary>A document that was changed both here and on the remote, to different content.</summary>
public sealed class Conflict
{
    internal Conflict(Collection collection, RevisionConflict revisions, IBlobLease blobs)
    {
        (Collection, Revisions, Blobs) = (collection, revisions, blobs);
        LocalDocument = revisions.Local.Tree.Deleted ? null : new Document(collection, revisions.Local);
        RemoteDocument = DocumentOf(revisions.Remote);
        AncestorDocument = DocumentOf(revisions.Ancestor);
    }

    /// <summary>The document's collection.</summary>
    public Collection Collection { get; }

    /// <summary>The document's id.</summary>
    public string DocumentId => Revisions.Local.Id;

    /// <summary>The document as it is here; null if it is deleted.</summary>
    public Document? LocalDocument { get; }

    /// <summary>The document as it is on the remote; null if it is deleted.</summary>
    public Document? RemoteDocument { get; }

    /// <summary>The latest revision that both sides follow and whose body is kept here; null if there is none, as when both created the document.</summary>
    public Document? AncestorDocument { get; }

    internal RevisionConflict Revisions { get; }

    /// <summary>Where new blobs go, so that a compaction spares them until the answer is saved.</summary>
    internal IBlobLease Blobs { get; }

    internal Document? DocumentOf(Resolution content) =>
        content.IsSameAs(Resolution.Of(Revisions.Remote)) ? RemoteDocument
        : content.IsSameAs(Resolution.Of(Revisions.Local.Tree)) ? LocalDocument
        : DocumentOf(Revision.ChildOf([Revisions.Remote.Id], content.Body, content.Deleted));

    /// <summary>It has never been written here, and so has no sequence.</summary>
    private Document? DocumentOf(Revision? revision) => revision is { Deleted: false }
        ? new Document(Collection, Revisions.Local with { Sequence = 0, Tree = RevisionTree.Insert(null, revision, replaceCurrent: true) })
        : null;
}

/// <summary>A <see cref="Conflict"/> whose documents are read as objects. Each is read when it is first asked for.</summary>
/// <typeparam name="T">The class of the documents.</typeparam>
public sealed class Conflict<T>
    where T : class
{
    private readonly Func<Document, T> _read;
    private readonly Dictionary<Document, T> _objects = new(ReferenceEqualityComparer.Instance);

    internal Conflict(Conflict documents, Func<Document, T> read) => (Documents, _read) = (documents, read);

    /// <summary>The same conflict, untyped.</summary>
    public Conflict Documents { get; }

    /// <inheritdoc cref="Conflict.LocalDocument"/>
    public T? Local => ObjectOf(Documents.LocalDocument);

    /// <inheritdoc cref="Conflict.RemoteDocument"/>
    public T? Remote => ObjectOf(Documents.RemoteDocument);

    /// <inheritdoc cref="Conflict.AncestorDocument"/>
    public T? Ancestor => ObjectOf(Documents.AncestorDocument);

    /// <summary>The document from which that very object was read.</summary>
    internal Document? SourceOf(T value) => _objects.FirstOrDefault(each => ReferenceEquals(each.Value, value)).Key;

    private T? ObjectOf(Document? document) => document is null ? null : _objects.GetValueOrDefault(document) ?? (_objects[document] = _read(document));
}
