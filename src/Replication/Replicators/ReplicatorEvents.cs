using System.Runtime.CompilerServices;

namespace Replication.Replicators;

/// <summary>The readers of one replicator's statuses and document events, through all of its runs.</summary>
internal sealed class ReplicatorEvents
{
    private const int DocumentsInBatch = 1_000;

    public EventReaders<RunState> Statuses { get; } = new(Limits.WaitingStatuses, static (earlier, later) =>
        (earlier.Status.Activity, earlier.Status.Error, earlier.Status.HasPulledFirst) == (later.Status.Activity, later.Status.Error, later.Status.HasPulledFirst));

    public EventReaders<ReplicatedDocument> Documents { get; } = new(Limits.WaitingDocumentEvents);

    /// <param name="reader">One of <see cref="Statuses"/>.</param>
    /// <param name="stopped">What to give, if the replicator was stopped when the reader was added and has not been started since.</param>
    /// <param name="cancellationToken">Ends the reading with an exception.</param>
    public static async IAsyncEnumerable<ReplicatorStatus> ReadAsync(
        EventReaders<RunState>.Reader reader, RunState? stopped, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        if (stopped is not null)
        {
            reader.EndIfEmpty(stopped);
        }

        await foreach (var (batch, _) in reader.ReadAsync(static (_, _) => false, cancellationToken).ConfigureAwait(false))
        {
            yield return batch[0].Current;
        }
    }

    public static async IAsyncEnumerable<DocumentReplication> ReadAsync(
        EventReaders<ReplicatedDocument>.Reader reader, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var batches = reader.ReadAsync(static (batch, next) => batch.Count < DocumentsInBatch && batch[0].IsPush == next.IsPush, cancellationToken);
        await foreach (var (batch, missed) in batches.ConfigureAwait(false))
        {
            yield return new DocumentReplication(batch, missed);
        }
    }

    public void End(bool onlyOneRun)
    {
        Statuses.End(onlyOneRun);
        Documents.End(onlyOneRun);
    }
}
