using Replication.Batches;
using Replication.Databases;
using Replication.Diagnostics;

namespace Replication.Documents;

/// <summary>An app's writes to one collection. Each goes to the caller's batch if there is one, and otherwise to the writer.</summary>
internal readonly struct DocumentEditor(Collection collection, CallMode mode)
{
    private Database Database => collection.Database;

    public async ValueTask<bool> SaveAsync(MutableDocument document, ConcurrencyControl control, Func<MutableDocument, Document?, bool>? onConflict)
    {
        using var lease = Database.Engine.Blobs.Lease();
        for (var expected = ExpectationOf(document, control); ;)
        {
            var save = Database.Prepare(collection.Number, document.Id, await EncodeAsync(document, lease).ConfigureAwait(false), lease) with { ExpectedRevision = expected };
            if (Succeeded(await SubmitAsync("save", save, document).ConfigureAwait(false)))
            {
                return true;
            }

            var current = onConflict is null ? null : collection.GetDocument(document.Id);
            if (onConflict?.Invoke(document, current) != true)
            {
                return false;
            }

            expected = current?.RevisionId ?? "";
        }
    }

    public async ValueTask<Document> PutAsync(string id, Func<ReadOnlyMemory<byte>> encode)
    {
        ArgumentNullException.ThrowIfNull(id);
        using var lease = Database.Engine.Blobs.Lease();
        var result = await SubmitAsync("save", Database.Prepare(collection.Number, id, JsonBodies.Parse(id, encode), lease)).ConfigureAwait(false);
        return new Document(collection, Database.DocumentOf(result) ?? throw new InvalidOperationException("A save wrote nothing."));
    }

    public async ValueTask<bool> DeleteAsync(Document document, ConcurrencyControl control)
    {
        var expected = ExpectationOf(document, control);
        var delete = new SaveDocument(collection.Number, IdOfSaved(document), null) { ExpectedRevision = expected };
        return Succeeded(await SubmitAsync("delete", delete, document as MutableDocument).ConfigureAwait(false));
    }

    /// <summary>Gives whether there was a document to delete.</summary>
    public ValueTask<bool> DeleteAsync(string id) => FindsAsync("delete", id, new SaveDocument(collection.Number, id, null));

    public ValueTask<bool> PurgeAsync(string id) => FindsAsync("purge", id, new PurgeDocument(collection.Number, id));

    public async ValueTask<bool> PurgeAsync(Document document) => await PurgeAsync(IdOfSaved(document)).ConfigureAwait(false);

    public async ValueTask<bool> SetExpiryAsync(string id, DateTimeOffset? expiration)
    {
        Database.RefuseOnGateways("an expiration");

        // The index of expiries sorts its times as unsigned numbers.
        return await FindsAsync("expire", id, new SetExpiry(collection.Number, id, expiration is { } time ? Math.Max(0, time.ToUnixTimeMilliseconds()) : null)).ConfigureAwait(false);
    }

    /// <summary>Makes one write. A refusal is in the result.</summary>
    /// <param name="operation">Its name in traces.</param>
    /// <param name="mutation">The write.</param>
    /// <param name="edited">The app's object, which is to stand for the revision that is written.</param>
    public async ValueTask<MutationResult> SubmitAsync(string operation, DocumentMutation mutation, MutableDocument? edited = null)
    {
        mode.Cancellation.ThrowIfCancellationRequested();
        if (BatchScope.TryWrite(Database, (collection, mutation, edited), ApplyIn, out var result))
        {
            return result;
        }

        Database.ThrowIfClosed();
        using var activity = Telemetry.Start(operation, Database.Name, collection.QualifiedName);
        result = (await Database.Mailbox.CommitAsync(new Commit([mutation]), mode).ConfigureAwait(false))[0];
        Telemetry.Failed(activity, result.Error);
        if (result.Document is { } written)
        {
            edited?.Rebase(collection, written);
        }

        return result;
    }

    private static MutationResult ApplyIn(Batch batch, (Collection Collection, DocumentMutation Mutation, MutableDocument? Edited) write)
    {
        var result = batch.Apply(write.Mutation);
        if (write.Edited is not null && result.Document is { } written)
        {
            batch.Follow(write.Edited, write.Collection, written);
        }

        return result;
    }

    private static bool Succeeded(MutationResult result)
    {
        if (result.Error?.Is(DatabaseError.Conflict) == true)
        {
            return false;
        }

        Database.DocumentOf(result);
        return true;
    }

    private async ValueTask<bool> FindsAsync(string operation, string id, DocumentMutation mutation)
    {
        DocumentId.Validate(id ?? throw new ArgumentNullException(nameof(id)));
        return Database.DocumentOf(await SubmitAsync(operation, mutation).ConfigureAwait(false)) is not null;
    }

    private ValueTask<DocumentBody> EncodeAsync(MutableDocument document, IBlobLease lease)
    {
        var (database, target) = (Database, collection);
        database.ThrowIfClosed();
        DocumentId.Validate(document.Id);

        // On another thread, the save would no longer be in a synchronous batch.
        return (document.HasBlobsToStore && BatchScope.Find(database) is null ? mode : CallMode.Sync).Run(() => document.Encode(blob => blob.StoreIn(target, document.Id, lease)));
    }

    private string? ExpectationOf(Document document, ConcurrencyControl concurrencyControl)
    {
        RequireOwn(document);
        return concurrencyControl switch
        {
            ConcurrencyControl.LastWriteWins => null,
            ConcurrencyControl.FailOnConflict => SaveDocument.LiveRevisionOf(document.Record?.Tree),
            _ => throw new ArgumentOutOfRangeException(nameof(concurrencyControl), concurrencyControl, "There is no such concurrency control."),
        };
    }

    private string IdOfSaved(Document document)
    {
        RequireOwn(document);
        return document.Collection is not null ? document.Id : throw new ReplicationException(DatabaseError.NotFound, $"The document {Quoting.Quote(document.Id)} has never been saved.");
    }

    /// <summary>Another handle will do, and so will an earlier opening.</summary>
    private void RequireOwn(Document document)
    {
        ArgumentNullException.ThrowIfNull(document);
        if (document.Collection is { } other && (other.Number != collection.Number || other.Database.Path != Database.Path))
        {
            throw new ReplicationException(
                DatabaseError.InvalidParameter,
                $"The document {Quoting.Quote(document.Id)} belongs to {other} of {Quoting.Quote(other.Database.Name)}. To copy it, make a new document of its content.");
        }
    }
}
