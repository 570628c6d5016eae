using Microsoft.Extensions.Logging;
using Replication.Protocol;

namespace Replication.Conflicts;

/// <summary>Calls an app's resolver for one collection, and checks its answer. None of this runs on an actor's thread.</summary>
internal sealed partial class ResolverCalls(Collection collection, IConflictResolver resolver)
{
    private Database Database => collection.Database;

    /// <summary>Null for the default resolver, which the writer applies as it stores the revision.</summary>
    public static ConflictPolicy? PolicyOf(Collection collection, IConflictResolver? resolver, TimeSpan patience) => resolver is null || resolver == ConflictResolver.Default
        ? null
        : new ConflictPolicy(new ResolverCalls(collection, resolver).Resolve, patience);

    [LoggerMessage(50, LogLevel.Error, "The conflict resolver of {Database} threw on {Id}. The conflict is kept.")]
    private static partial void LogThrew(ILogger logger, string database, string id, Exception error);

    [LoggerMessage(51, LogLevel.Warning, "The conflict resolver of {Database} answered for {Id} with the document {OtherId}. Its content is saved under the first id.")]
    private static partial void LogOtherId(ILogger logger, string database, string id, string otherId);

    private Resolution Resolve(RevisionConflict revisions, IBlobLease blobs)
    {
        // Measuring pins them, for a resolver that reads them while the document changes and a compaction runs.
        foreach (var blob in revisions.Local.Tree.Body.Blobs.Concat(revisions.Remote.Body.Blobs).Concat(revisions.Ancestor?.Body.Blobs ?? []))
        {
            blobs.LengthOf(blob.Digest);
        }

        var conflict = new Conflict(collection, revisions, blobs);
        if (Ask(conflict) is not { } document)
        {
            return revisions.Local.Tree.Deleted ? Resolution.Of(revisions.Local.Tree) : Resolution.Deletion;
        }

        if (document.Collection is { } other && (other.Number != collection.Number || other.Database.Path != Database.Path))
        {
            throw new ReplicationException(
                DatabaseError.InvalidParameter,
                $"The conflict resolver gave a document of {other} in {Quoting.Quote(other.Database.Name)}. To use its content, make a new document of it.");
        }

        if (document.Id != conflict.DocumentId)
        {
            LogOtherId(Database.Engine.Loggers.Replicator, Database.Name, Quoting.Quote(conflict.DocumentId), Quoting.Quote(document.Id));
        }

        var body = document is MutableDocument edited ? edited.Encode(blob => blob.StoreIn(collection, conflict.DocumentId, blobs)) : document.Record!.Tree.Body;
        return Array.Find(body.Blobs, blob => !Database.CanName(blobs, blob.Digest, collection.Number, conflict.DocumentId)) is { } missing
            ? throw new ReplicationException(DatabaseError.NotFound, $"The conflict resolver's document names the blob {missing.Digest}, whose content is not in this database.")
            : new Resolution(Deleted: false, body);
    }

    private Document? Ask(Conflict conflict)
    {
        try
        {
            return resolver.Resolve(conflict);
        }
        catch (Exception error)
        {
            LogThrew(Database.Engine.Loggers.Replicator, Database.Name, Quoting.Quote(conflict.DocumentId), error);
            throw new ReplicationException(DatabaseError.Unexpected, $"The conflict resolver threw {error.GetType().Name}: {Quoting.Plain(error.Message, 500)}", error);
        }
    }
}
