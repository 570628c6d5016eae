using System.Collections;

namespace Replication.Service.Tests;

/// <summary>A list that other threads add to, and that a test can wait on.</summary>
internal sealed class Recording<T> : IEnumerable<T>
{
    private readonly List<T> _items = [];
    private TaskCompletionSource _grown = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public void Add(T item)
    {
        lock (_items)
        {
            _items.Add(item);
            _grown.SetResult();
            _grown = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        }
    }

    public async Task<T> WaitForAsync(Predicate<T> condition)
    {
        using var deadline = new CancellationTokenSource(Patience);
        while (true)
        {
            Task grown;
            lock (_items)
            {
                if (_items.FindIndex(condition) is >= 0 and var index)
                {
                    return _items[index];
                }

                grown = _grown.Task;
            }

            await grown.WaitAsync(deadline.Token);
        }
    }

    public IEnumerator<T> GetEnumerator()
    {
        lock (_items)
        {
            return _items.ToList().GetEnumerator();
        }
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
