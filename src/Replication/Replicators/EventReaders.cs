using System.Collections.Immutable;
using System.Runtime.CompilerServices;

namespace Replication.Replicators;

/// <summary>
/// Those who follow one kind of a replicator's events. Each has a bounded queue that drops its oldest, so the publisher never
/// waits. Safe on any thread, and no reader's code runs on the publisher's.
/// </summary>
/// <param name="capacity">The events that may wait for one reader.</param>
/// <param name="repeats">Whether the second event says all that the first does, and so may take its place.</param>
internal sealed class EventReaders<T>(int capacity, Func<T, T, bool>? repeats = null)
{
    private ImmutableArray<Reader> _readers = [];

    public bool HasAny => !_readers.IsEmpty;

    /// <summary>Collects from this call on, and not from the first read.</summary>
    /// <param name="isForOneRun">Whether it ends with the next run that ends.</param>
    /// <param name="cancellationToken">Removes it, even if it is never read.</param>
    public Reader Add(bool isForOneRun, CancellationToken cancellationToken)
    {
        var reader = new Reader(this, capacity, repeats) { IsForOneRun = isForOneRun };
        ImmutableInterlocked.Update(ref _readers, readers => readers.Add(reader));
        reader.EndOn(cancellationToken);
        return reader;
    }

    public void Publish(T item)
    {
        foreach (var reader in _readers)
        {
            reader.Add(item);
        }
    }

    /// <summary>Each reader that ends still gets what waits for it.</summary>
    public void End(bool onlyOneRun)
    {
        foreach (var reader in _readers.Where(each => each.IsForOneRun || !onlyOneRun))
        {
            reader.End();
        }
    }

    internal sealed class Reader(EventReaders<T> owner, int capacity, Func<T, T, bool>? repeats)
    {
        private readonly LinkedList<T> _waiting = [];
        private CancellationTokenRegistration _cancellation;
        private TaskCompletionSource? _arrival;
        private long _missed;
        private bool _hasEnded;

        public bool IsForOneRun { get; init; }

        public void EndOn(CancellationToken cancellationToken) => _cancellation = cancellationToken.UnsafeRegister(_ => End(), null);

        public void Add(T item)
        {
            lock (_waiting)
            {
                if (!_hasEnded)
                {
                    Append(item);
                    Interlocked.Exchange(ref _arrival, null)?.SetResult();
                }
            }
        }

        /// <summary>If nothing has come so far, makes this the only event.</summary>
        public void EndIfEmpty(T last)
        {
            lock (_waiting)
            {
                if (_waiting.Count == 0)
                {
                    Add(last);
                    End();
                }
            }
        }

        public void End()
        {
            ImmutableInterlocked.Update(ref owner._readers, readers => readers.Remove(this));
            _cancellation.Unregister();
            lock (_waiting)
            {
                _hasEnded = true;
                Interlocked.Exchange(ref _arrival, null)?.SetResult();
            }
        }

        /// <summary>Gives the events in batches, each with the number that were dropped just before it.</summary>
        /// <param name="joins">Whether an event belongs in a batch that has begun.</param>
        /// <param name="cancellationToken">Ends the reading with an exception.</param>
        public async IAsyncEnumerable<(List<T> Batch, long Missed)> ReadAsync(Func<List<T>, T, bool> joins, [EnumeratorCancellation] CancellationToken cancellationToken)
        {
            try
            {
                while (true)
                {
                    var (batch, missed, arrival) = Take(joins);
                    cancellationToken.ThrowIfCancellationRequested();
                    if (batch.Count > 0)
                    {
                        yield return (batch, missed);
                    }
                    else if (arrival is null)
                    {
                        yield break;
                    }
                    else
                    {
                        await arrival.WaitAsync(cancellationToken).ConfigureAwait(false);
                    }
                }
            }
            finally
            {
                End();
            }
        }

        private void Append(T item)
        {
            if (_waiting.Last is { } last && repeats?.Invoke(last.Value, item) == true)
            {
                last.Value = item;
                return;
            }

            _waiting.AddLast(item);
            if (_waiting.Count > capacity)
            {
                _waiting.RemoveFirst();
                _missed++;
            }
        }

        private (List<T> Batch, long Missed, Task? Arrival) Take(Func<List<T>, T, bool> joins)
        {
            lock (_waiting)
            {
                var batch = new List<T>();
                while (_waiting.First is { } first && (batch.Count == 0 || joins(batch, first.Value)))
                {
                    batch.Add(first.Value);
                    _waiting.RemoveFirst();
                }

                var arrival = batch.Count > 0 || _hasEnded ? null : _arrival ??= new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
                return (batch, Interlocked.Exchange(ref _missed, 0), arrival?.Task);
            }
        }
    }
}
