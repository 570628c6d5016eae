namespace Replication.Service;

/// <summary>
/// Has a node's writes of one document take turns, in the order of their coming. That is no guard, which the writer's check of
/// the CAS is. Without it all but one would be worked out again at each commit, and an unlucky one without end.
/// </summary>
internal sealed class DocumentTurns
{
    private readonly Dictionary<(string Bucket, int Collection, string Id), Task> _last = [];

    public async Task<T> TakeAsync<T>(DataTarget target, string id, Func<Task<T>> work, CancellationToken cancellation)
    {
        var (key, mine) = ((target.Bucket.Name, target.Number, id), new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
        Task? before;
        lock (_last)
        {
            before = _last.GetValueOrDefault(key);
            _last[key] = mine.Task;
        }

        try
        {
            await (before ?? Task.CompletedTask);
            cancellation.ThrowIfCancellationRequested();
            return await work();
        }
        finally
        {
            lock (_last)
            {
                _ = _last[key] == mine.Task && _last.Remove(key);
            }

            mine.SetResult();
        }
    }
}
