using Replication.Typed;

namespace Replication.Conflicts;

/// <summary>Lays the object that an app's delegate gives over a stored body, as a typed save does.</summary>
internal sealed class TypedResolver<T>(Func<Conflict<T>, T?> resolve, DocumentModel model) : IConflictResolver
    where T : class
{
    public Document? Resolve(Conflict conflict)
    {
        ArgumentNullException.ThrowIfNull(conflict);
        var typed = new Conflict<T>(conflict, document => (T)model.Read(document));
        if (resolve(typed) is not { } result)
        {
            return null;
        }

        // Even one of the two sides is written out, since the delegate may have changed it.
        var shape = model.ShapeOf(result);
        var mine = new BlobScope { BeforeWriting = Store }.Run(() => shape.Write(result));
        var under = typed.SourceOf(result) ?? ConflictResolver.ThreeWayMerge.Resolve(conflict) ?? conflict.LocalDocument ?? conflict.RemoteDocument!;
        var edit = new MutableDocument(conflict.DocumentId, BodyMerge.Of(mine, shape, under, model.ShapeOfReplaced(under, shape)));
        edit.Rebase(under.Collection, under.Record);
        return edit;

        bool Store(Blob blob)
        {
            blob.StoreIn(conflict.Collection, conflict.DocumentId, conflict.Blobs);
            return true;
        }
    }
}
