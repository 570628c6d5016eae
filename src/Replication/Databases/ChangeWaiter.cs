namespace Replication.Databases;

/// <summary>Lets code outside the actors wait for commits. One wait is under way at a time, and it does not end when the database closes.</summary>
internal sealed class ChangeWaiter : IDisposable
{
    private readonly DatabaseMailbox _mailbox;
    private readonly ChangeReader _reader;
    private readonly HashSet<int> _watched = [];
    private volatile TaskCompletionSource? _woken;

    public ChangeWaiter(Database database) => (_mailbox, _reader) = (database.Mailbox, new ChangeReader(_ => _woken?.TrySetResult()));

    /// <summary>Ends when a commit after this sequence may have touched one of the topics.</summary>
    public Task WaitAsync(long after, params ReadOnlySpan<(int Collection, string[] Topics)> watches)
    {
        var woken = _woken = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        foreach (var (collection, topics) in watches)
        {
            _watched.Add(collection);
            _mailbox.Tell(new WatchCollection(collection, _reader, after, topics));
        }

        return woken.Task;
    }

    public void Dispose() => _watched.ToList().ForEach(collection => _mailbox.Tell(new ForgetReader(collection, _reader)));
}
