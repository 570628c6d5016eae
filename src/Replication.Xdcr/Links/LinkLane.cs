using System.Diagnostics;
using Replication.Protocol;
using Counter = Replication.Xdcr.LinkMeter.Counter;

namespace Replication.Xdcr;

/// <summary>One pair of collections on one connection. The session calls it in its turns, and any thread may read it.</summary>
internal sealed class LinkLane(LinkPlan.Pairing pairing, LinkFilter filter, LinkTuning tuning, LinkMeter meter, LinkLog log) : ILinkPolicy, IDocumentObserver
{
    /// <summary>The end of each batch that is on its way, and since when its changes have been known to wait.</summary>
    private readonly Queue<(long End, long Since)> _batches = new();
    private long _read;
    private long? _unreadSince;
    private long _settled = -1;
    private long _checkpointed = -1;
    private long _waitingSince;

    public LinkPlan.Pairing Pairing => pairing;

    public LinkTuning Tuning => tuning;

    public bool HasStarted => Settled >= 0;

    /// <summary>The sequence up to which every change has its outcome.</summary>
    public long Settled => Volatile.Read(ref _settled);

    /// <summary>The same as far as the target's checkpoint says.</summary>
    public long Checkpointed => Volatile.Read(ref _checkpointed);

    /// <summary>How long the oldest change without an outcome has waited; null if there is none.</summary>
    public TimeSpan? Delay => Volatile.Read(ref _waitingSince) is > 0 and var since ? Stopwatch.GetElapsedTime(since) : null;

    public bool Admits(DocumentRecord document)
    {
        var kind = document.Binary is not null ? LinkDocumentKind.Binary
            : !document.Tree.Deleted ? LinkDocumentKind.Json
            : document.EndedByExpiry ? LinkDocumentKind.Expired
            : LinkDocumentKind.Deleted;
        var seen = new LinkDocument(document.Id, document.Tree.Body.Json, document.Xattrs, kind);
        return filter.Passes(seen) && pairing.Pair.Admits(seen);
    }

    public void OnOutcome(DocumentRecord document, LinkOutcome outcome, bool wasOptimistic, TimeSpan latency)
    {
        meter.Add(Counter.Processed);
        meter.Add(Counter.Optimistic, wasOptimistic ? 1 : 0);
        if (outcome == LinkOutcome.Written)
        {
            meter.Add(Counter.Written);
            meter.Add(Counter.ContentBytes, document.Tree.Body.Json.Length + document.Extras.Size);
            meter.Add(Counter.LatencyMicroseconds, (long)latency.TotalMicroseconds);
        }
        else if (outcome != LinkOutcome.Failed)
        {
            meter.Add(outcome switch { LinkOutcome.Filtered => Counter.Filtered, LinkOutcome.LostAtSource => Counter.LostAtSource, _ => Counter.LostAtTarget });
        }

        if (log.Shows(LinkLogLevel.Trace))
        {
            log.Say(LinkLogLevel.Trace, $"{Quoting.Quote(document.Id)} for {pairing.Pair.Target}: {outcome}.");
        }
    }

    public void OnProgress(long settled, long read, bool hasMore)
    {
        if (read > Math.Max(_read, settled))
        {
            _batches.Enqueue((_read = read, _unreadSince ?? Stopwatch.GetTimestamp()));
        }

        while (_batches.TryPeek(out var oldest) && oldest.End <= settled)
        {
            _batches.Dequeue();
        }

        _unreadSince = hasMore ? _unreadSince ?? Stopwatch.GetTimestamp() : null;
        Volatile.Write(ref _waitingSince, _batches.TryPeek(out var first) ? first.Since : _unreadSince ?? 0);
        Volatile.Write(ref _settled, settled);
    }

    public void Report(bool isPush, string id, string revision, DocumentFlags flags, ReplicationException? error = null)
    {
        if (error is not null && !Faults.IsPassing(error))
        {
            log.Say(LinkLogLevel.Error, $"The document {Quoting.Quote(id)} of {pairing.Pair.Source} was not replicated. {error.Message}");
        }
    }

    /// <summary>The first is the one that the connection begins from.</summary>
    public void OnCheckpoint(Checkpoint checkpoint)
    {
        meter.Add(Counter.Checkpoints, Interlocked.Exchange(ref _checkpointed, checkpoint.Local) < 0 ? 0 : 1);
        log.Say(LinkLogLevel.Debug, FormattableString.Invariant($"{pairing.Pair.Target} has a checkpoint at sequence {checkpoint.Local} of {pairing.Pair.Source}."));
    }
}
