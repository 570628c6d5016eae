using System.Runtime.CompilerServices;
using System.Threading.Channels;

namespace Replication.Replicators;

/// <summary>
/// Those who follow one run's removals. Each has a queue without a bound, because a removal must not be dropped and an app
/// may read only once the run has ended. Safe on any thread.
/// </summary>
internal sealed class RemovalWatchers
{
    private readonly List<Channel<AccessRemoval>> _queues = [];
    private bool _hasEnded;

    /// <summary>Collects from this call on, and not from the first read.</summary>
    public IAsyncEnumerable<AccessRemoval> Add(CancellationToken cancellationToken)
    {
        var queue = Channel.CreateUnbounded<AccessRemoval>();
        lock (_queues)
        {
            _queues.Add(queue);
            _ = _hasEnded && queue.Writer.TryComplete();
        }

        return ReadAsync(queue, cancellationToken);
    }

    public void Publish(AccessRemoval removal)
    {
        lock (_queues)
        {
            _queues.ForEach(queue => queue.Writer.TryWrite(removal));
        }
    }

    public void End()
    {
        lock (_queues)
        {
            _hasEnded = true;
            _queues.ForEach(queue => queue.Writer.TryComplete());
        }
    }

    private async IAsyncEnumerable<AccessRemoval> ReadAsync(Channel<AccessRemoval> queue, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        try
        {
            await foreach (var removal in queue.Reader.ReadAllAsync(cancellationToken).ConfigureAwait(false))
            {
                yield return removal;
            }
        }
        finally
        {
            lock (_queues)
            {
                _queues.Remove(queue);
            }
        }
    }
}
