using System.Runtime.InteropServices;
using Replication.Databases;
using Replication.Diagnostics;
using Replication.LiveQueries;
using Replication.Writing;

namespace Replication.Changes;

/// <summary>
/// Tells the app's subscriptions of commits. It stands outside the actors so that a subscription is in force when the call
/// that makes it returns. The writer only signals here, and never waits for a subscriber.
/// </summary>
internal sealed class ChangeHub(DatabaseEngine engine)
{
    private readonly Lock _gate = new();
    private readonly Dictionary<(int Collection, string? Id), HashSet<Subscription>> _subscriptions = [];
    private readonly HashSet<WriteInbox> _liveQueries = [];
    private readonly Dictionary<int, CancellationTokenSource> _deletions = [];
    private volatile TaskCompletionSource _expiryChanged = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Ends with the next commit that sets an expiry or a time to live.</summary>
    public Task NextChangeOfExpiry => _expiryChanged.Task;

    /// <summary>Cancelled once the collection has been deleted.</summary>
    public CancellationToken DeletionOf(int collection)
    {
        var deletion = SourceOfDeletion(collection);
        using var view = engine.Read();
        _ = view.FindCollection(collection) is null ? deletion.CancelAsync() : null;
        return deletion.Token;
    }

    public void Add(Subscription subscription)
    {
        lock (_gate)
        {
            (CollectionsMarshal.GetValueRefOrAddDefault(_subscriptions, subscription.Subject, out _) ??= []).Add(subscription);
        }
    }

    public void Remove(Subscription subscription)
    {
        lock (_gate)
        {
            _ = _subscriptions.TryGetValue(subscription.Subject, out var same) && same.Remove(subscription) && same.Count == 0 && _subscriptions.Remove(subscription.Subject);
        }
    }

    public void Add(WriteInbox liveQuery)
    {
        lock (_gate)
        {
            _liveQueries.Add(liveQuery);
        }
    }

    public void Remove(WriteInbox liveQuery)
    {
        lock (_gate)
        {
            _liveQueries.Remove(liveQuery);
        }
    }

    /// <summary>The commit may have failed, so the effects say only where to look.</summary>
    public void Publish(CommitEffects effects)
    {
        if (effects.Succeeded)
        {
            var purged = effects.Documents.Count(document => document.IsPurge);
            Telemetry.Changed(engine.Name, effects.Documents.Count - purged, purged);
        }

        Notify(effects.Documents, document => document.IsPurge);
        NotifyLiveQueries(effects);
        if (effects is { DeletedCollection: { } deleted, Succeeded: true })
        {
            _ = SourceOfDeletion(deleted).CancelAsync();
        }
        else if (effects.DeletedCollection is { } collection)
        {
            DeletionOf(collection);
        }

        if (effects.ChangesExpiry)
        {
            SignalExpiry();
        }
    }

    /// <summary>Tells of another process's commit, which without news may have done anything. It reads nothing.</summary>
    public void Publish(CommitNews? news)
    {
        lock (_gate)
        {
            if (news is null)
            {
                _subscriptions.Keys.ToList().ForEach(subject => Signal(subject, []));
            }
            else
            {
                Notify(news.Effects.Documents, document => news.Purged.Contains((document.Collection, document.Id)));
            }

            foreach (var inbox in _liveQueries)
            {
                inbox.Post(news);
            }
        }

        _ = news?.Effects.DeletedCollection is { } deleted ? SourceOfDeletion(deleted).CancelAsync() : null;
        if (news?.Effects.ChangesExpiry != false)
        {
            SignalExpiry();
        }
    }

    private CancellationTokenSource SourceOfDeletion(int collection)
    {
        lock (_gate)
        {
            return CollectionsMarshal.GetValueRefOrAddDefault(_deletions, collection, out _) ??= new CancellationTokenSource();
        }
    }

    private void SignalExpiry() => Interlocked.Exchange(ref _expiryChanged, new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();

    private void Notify(List<DocumentEvent> documents, Func<DocumentEvent, bool> isPurge)
    {
        lock (_gate)
        {
            if (_subscriptions.Count == 0)
            {
                return;
            }

            foreach (var inCollection in documents.GroupBy(document => document.Collection))
            {
                string[] purged = [.. inCollection.Where(isPurge).Select(document => document.Id)];
                Signal((inCollection.Key, null), purged);
                foreach (var document in inCollection)
                {
                    Signal((document.Collection, document.Id), []);
                }
            }
        }
    }

    private void NotifyLiveQueries(CommitEffects effects)
    {
        lock (_gate)
        {
            CollectionWrite[]? writes = null;
            foreach (var inbox in _liveQueries)
            {
                inbox.Post(effects, writes ??= [.. effects.Documents.GroupBy(document => document.Collection, (collection, documents) => new CollectionWrite(collection, [.. documents]))]);
            }
        }
    }

    private void Signal((int, string?) subject, string[] purged)
    {
        foreach (var subscription in _subscriptions.GetValueOrDefault(subject) ?? Enumerable.Empty<Subscription>())
        {
            subscription.Signal(purged);
        }
    }
}
