using System.Runtime.CompilerServices;

namespace Replication.Changes;

/// <summary>
/// One reader's following of a collection or of a document, from its construction on. Writes are read from the store at the
/// reader's own position, so a slow one holds no queue of them. A purge leaves nothing there, and so its id waits here.
/// </summary>
internal sealed class Subscription : IDisposable
{
    /// <summary>The most written documents that one change names.</summary>
    private const int PageDocuments = 1000;

    private readonly Collection _collection;
    private readonly Lock _gate = new();
    private readonly CancellationToken[] _endings;
    private readonly CancellationTokenRegistration[] _registrations;
    private HashSet<string> _purged = [];
    private TaskCompletionSource _signal = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long _position;
    private int _readers;

    /// <param name="collection">The collection.</param>
    /// <param name="id">One document of it, or null for all.</param>
    /// <param name="cancellation">Ends the subscription, and fails its reader.</param>
    public Subscription(Collection collection, string? id, CancellationToken cancellation)
    {
        (_collection, Subject) = (collection, (collection.Number, id));
        var database = collection.Database;
        database.ThrowIfClosed();
        _endings = [cancellation, database.Closing, database.Engine.Changes.DeletionOf(collection.Number)];

        // In this order, a commit that the view misses finds the subscription.
        database.Engine.Changes.Add(this);
        try
        {
            using var view = database.Read();
            view.GetCollection(collection.Number);
            _position = view.State.LastSequence;
        }
        catch
        {
            database.Engine.Changes.Remove(this);
            throw;
        }

        _registrations = Array.ConvertAll(_endings, ending => ending.UnsafeRegister(_ => End(), null));
    }

    public (int Collection, string? Id) Subject { get; }

    private bool HasEnded => Array.Exists(_endings, ending => ending.IsCancellationRequested);

    public void Signal(string[] purged)
    {
        lock (_gate)
        {
            _purged.UnionWith(purged);
            _signal.TrySetResult();
        }
    }

    /// <summary>Gives the ids that changed, as <paramref name="describe"/> puts them, until the database closes or the collection is deleted.</summary>
    public async IAsyncEnumerable<T> ReadAsync<T>(Func<string[], T> describe, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        if (Interlocked.Increment(ref _readers) > 1)
        {
            throw new InvalidOperationException("A stream of changes can be read only once. Ask for another.");
        }

        using (this)
        {
            while (!HasEnded)
            {
                // Yielding keeps the reading of a long backlog off the caller's thread.
                await _signal.Task.WaitAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
                cancellationToken.ThrowIfCancellationRequested();
                if (Take() is { Length: > 0 } ids && !HasEnded)
                {
                    yield return describe(ids);
                }
            }

            _endings[0].ThrowIfCancellationRequested();
        }
    }

    public void Dispose()
    {
        End();
        Array.ForEach(_registrations, registration => registration.Unregister());
    }

    private void End()
    {
        _collection.Database.Engine.Changes.Remove(this);
        Signal([]);
    }

    private string[] Take()
    {
        HashSet<string> purged;
        lock (_gate)
        {
            (purged, _purged, _signal) = (_purged, [], new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
        }

        try
        {
            return Subject.Id is { } id ? [id] : [.. ReadPage().Union(purged)];
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.NotOpen) && HasEnded)
        {
            return [];
        }
    }

    private List<string> ReadPage()
    {
        List<string> ids = [];
        using var view = _collection.Database.Engine.Read();
        foreach (var document in view.Changes(_collection.Number, _position).Take(PageDocuments))
        {
            ids.Add(document.Id);
            _position = document.Sequence;
        }

        if (ids.Count == PageDocuments)
        {
            Signal([]);
        }

        return ids;
    }
}
