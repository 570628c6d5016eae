using Replication.Batches;
using Replication.Databases;
using Replication.Documents;
using Replication.Values;

namespace Replication.Typed;

/// <summary>
/// An app's writes of typed documents. Each is worked out against the stored revision and written only over that one, whatever
/// the concurrency control. If another write came between, it is worked out again.
/// </summary>
internal readonly struct TypedEditor(Collection collection, DocumentModel model, CallMode mode)
{
    private DocumentEditor Editor => new(collection, mode);

    public async ValueTask<T> SaveAsync<T>(T document)
        where T : class => (await SaveAsync(document, ConcurrencyControl.LastWriteWins, null).ConfigureAwait(false))!;

    public async ValueTask<T?> SaveAsync<T>(T document, ConcurrencyControl control, Func<T, T?, T?>? onConflict)
        where T : class
    {
        var (shape, givenId, expected) = Inspect(document, control);
        var id = givenId ?? MutableDocument.NewId();
        DocumentId.Validate(id);
        using var lease = collection.Database.Engine.Blobs.Lease();
        var mine = await WriteAsync(document, shape, id, lease).ConfigureAwait(false);
        while (true)
        {
            var stored = collection.GetDocument(id);
            if (control == ConcurrencyControl.FailOnConflict && stored?.RevisionId != expected)
            {
                if (onConflict?.Invoke(document, stored is null ? null : (T)model.Read(stored)) is not { } resolved)
                {
                    return null;
                }

                (document, shape, expected) = (resolved, model.ShapeOf(resolved), stored?.RevisionId);
                mine = (shape.RequiredId.Get(resolved) ?? id) == id
                    ? await WriteAsync(document, shape, id, lease).ConfigureAwait(false)
                    : throw new InvalidOperationException($"The conflict handler of {Quoting.Quote(id)} gave a document with another id.");
            }

            var edit = new MutableDocument(id, stored is null ? mine : BodyMerge.Of(mine, shape, stored, model.ShapeOfReplaced(stored, shape)));
            edit.Rebase(stored?.Collection, stored?.Record);
            if (await Editor.SaveAsync(edit, ConcurrencyControl.FailOnConflict, null).ConfigureAwait(false))
            {
                return Stamp(document, shape, id, edit.RevisionId) ? document : (T)DocumentModel.Read(new Document(collection, edit.Record!), shape);
            }
        }
    }

    public async ValueTask<bool> DeleteAsync(object document, ConcurrencyControl control)
    {
        var (shape, givenId, expected) = Inspect(document, control);
        var id = givenId ?? throw new ReplicationException(DatabaseError.NotFound, $"The {shape.Info.Type} has no id, and so has never been saved.");
        while (collection.GetDocument(id) is { } stored)
        {
            if (control == ConcurrencyControl.FailOnConflict && stored.RevisionId != expected)
            {
                return false;
            }

            _ = model.ShapeOfReplaced(stored, shape);
            if (await Editor.DeleteAsync(stored, ConcurrencyControl.FailOnConflict).ConfigureAwait(false))
            {
                break;
            }
        }

        Stamp(document, shape, id, null);
        return true;
    }

    private (DocumentShape Shape, string? Id, string? Revision) Inspect(object document, ConcurrencyControl concurrencyControl)
    {
        ArgumentNullException.ThrowIfNull(document);
        mode.Cancellation.ThrowIfCancellationRequested();
        collection.Database.ThrowIfClosed();
        var shape = model.ShapeOf(document);
        return (shape, shape.RequiredId.Get(document), concurrencyControl switch
        {
            ConcurrencyControl.LastWriteWins => null,
            ConcurrencyControl.FailOnConflict => shape.RequiredRevision.Get(document) is { Length: > 0 } revision ? revision : null,
            _ => throw new ArgumentOutOfRangeException(nameof(concurrencyControl), concurrencyControl, "There is no such concurrency control."),
        });
    }

    /// <summary>Serializes on the caller's thread, and again where the disk may be used if that met a blob.</summary>
    private ValueTask<MutableMembers> WriteAsync(object document, DocumentShape shape, string id, IBlobLease lease)
    {
        var (target, database, hasBlobs) = (collection, collection.Database, false);
        var body = Write(_ => !(hasBlobs = true));

        // On another thread, the save would no longer be in a synchronous batch.
        return !hasBlobs ? new(body) : (BatchScope.Find(database) is null ? mode : CallMode.Sync).Run(() => Write(Store));

        bool Store(Blob blob)
        {
            blob.StoreIn(target, id, lease);
            return true;
        }

        MutableMembers Write(Func<Blob, bool> beforeBlob)
        {
            try
            {
                return new BlobScope { BeforeWriting = beforeBlob }.Run(() => shape.Write(document));
            }
            catch (ReplicationException error)
            {
                throw MutableDocument.NotSaved(id, error);
            }
            catch (Exception error) when (Serialization.IsRefusal(error))
            {
                throw Serialization.Refused($"Could not save {Quoting.Quote(id)}.", error);
            }
        }
    }

    /// <summary>Makes the object stand for a revision, until its batch is rolled back. Gives false if the object cannot be changed.</summary>
    private bool Stamp(object document, DocumentShape shape, string id, string? revision)
    {
        var needsId = shape.RequiredId.Get(document) is null;
        if (needsId && shape.RequiredId.IsMutable)
        {
            shape.RequiredId.Set(document, id);
        }

        if (shape.Revision is { IsMutable: true } property && (!needsId || shape.RequiredId.IsMutable))
        {
            var before = property.Get(document);
            property.Set(document, revision);
            BatchScope.TryUse(collection.Database, () => property.Set(document, before), static (batch, undo) => batch.OnRollBack(undo), out _);
        }

        return (!needsId || shape.RequiredId.IsMutable) && shape.Revision is not { IsMutable: false };
    }
}
