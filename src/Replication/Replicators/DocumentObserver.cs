using Microsoft.Extensions.Logging;
using Replication.Diagnostics;
using Replication.Protocol;

namespace Replication.Replicators;

/// <summary>Passes the outcomes of one collection's revisions to the app's readers, and failures to the log and the meter too.</summary>
internal sealed class DocumentObserver(Collection collection, EventReaders<ReplicatedDocument> readers) : IDocumentObserver
{
    public void Report(bool isPush, string id, string revision, DocumentFlags flags, ReplicationException? error = null)
    {
        if (readers.HasAny)
        {
            readers.Publish(new ReplicatedDocument(collection, isPush, id, revision, flags, error));
        }

        if (error is not null)
        {
            // A conflict is part of the usual course, and so is a pull filter's no.
            var level = Faults.IsConflict(error) || (!isPush && error is { Domain: ErrorDomain.Http, Code: 403 }) ? LogLevel.Debug : LogLevel.Warning;
            var (engine, direction) = (collection.Database.Engine, isPush ? "push" : "pull");
            Telemetry.RevisionFailed(engine.Name, direction, error);
            if (engine.Loggers.Replicator.IsEnabled(level))
            {
                var quoted = Quoting.Quote(id);
                engine.Loggers.Replicator.ReplicationOfDocumentFailed(level, direction, quoted, collection, engine.Name, error.Message, error.InnerException);
            }
        }
    }
}
