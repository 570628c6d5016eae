using Replication.Rows;

namespace Replication.Batches;

/// <summary>
/// An app's batch: its writes, laid over one view of the database. They go to the writer in one message, behind a check of all
/// that was read. Lock it around each use.
/// </summary>
internal sealed class Batch(DatabaseView view, IBlobLease blobs, long now) : IDisposable
{
    private readonly Dictionary<(int Collection, string Id), Entry> _documents = [];
    private readonly Dictionary<int, CollectionState> _scanned = [];
    private readonly List<Step> _steps = [];
    private long _taken;
    private bool _isEntangled;

    public DatabaseView View => view;

    /// <summary>Keeps the blobs that it stores or names from a compaction until it has ended.</summary>
    public IBlobStore Blobs => blobs;

    /// <summary>The time at which it began, at which all of it happens.</summary>
    public long Now => now;

    public bool HasEnded { get; private set; }

    /// <summary>Set before it ends, and read without the lock.</summary>
    public bool HasFailed { get => Volatile.Read(ref field); set => Volatile.Write(ref field, value); }

    /// <summary>A point that <see cref="RollBack"/> can return to.</summary>
    public long Position => _taken;

    /// <summary>The block whose writes it is given now.</summary>
    public BatchScope? Author { get; set; }

    /// <summary>The inner batches that have begun and not ended.</summary>
    public int OpenInners { get; set; }

    /// <summary>The live or deleted document as the batch has left it.</summary>
    public DocumentRecord? Find(int collection, string id) => EntryOf(collection, id).Current;

    /// <summary>Notes that the batch depends on all of a collection, and gives what it has done to that collection's documents.</summary>
    public IEnumerable<(string Id, DocumentRecord? Before, DocumentRecord? After)> Scan(int collection)
    {
        _scanned[collection] = view.GetCollection(collection);
        return [.. _documents.Where(each => each.Key.Collection == collection).Select(each => (each.Key.Id, each.Value.Visible, each.Value.Current))];
    }

    /// <summary>Does what the writer will, and gives the same result but for the sequence.</summary>
    public MutationResult Apply(DocumentMutation mutation)
    {
        var entry = EntryOf(mutation.Collection, mutation.Id);
        var before = entry.Current;
        DocumentRecord? after;
        try
        {
            after = mutation switch
            {
                SaveDocument save => save.ApplyTo(before?.Tree, before is null ? view.FindDiscards(save.Collection, ChannelName.Star) : default) is { } tree ? Written(mutation.Id, before, tree) : before,
                SetExpiry set => before is { Tree.Deleted: false } ? before with { Expiry = set.Expiry } : before,
                PurgeDocument => null,
                _ => throw new InvalidOperationException($"A batch cannot hold {mutation.GetType().Name}."),
            };
        }
        catch (ReplicationException error)
        {
            return new MutationResult { Error = error };
        }

        if (ReferenceEquals(before, after))
        {
            return default;
        }

        // Nothing expires by itself while a batch is committed, so an expiry that has passed is made a purge.
        var expires = mutation is SetExpiry && after is not null && view.HasExpired(view.GetCollection(mutation.Collection), after, now);
        entry.Current = expires ? null : after;
        _steps.Add(new Step(_taken++, Author, expires ? new PurgeDocument(mutation.Collection, mutation.Id) : mutation, () => entry.Current = before));
        return new MutationResult { Document = after ?? before };
    }

    /// <summary>Adds a mutation that is about no document.</summary>
    public void Add(Mutation mutation) => _steps.Add(new Step(_taken++, Author, mutation, Undo: null));

    /// <summary>Keeps the app's object in step with the last write: its sequence after the commit, and its old revision after a rollback.</summary>
    public void Follow(MutableDocument document, Collection collection, DocumentRecord written)
    {
        var (oldCollection, oldRecord, step) = (document.Collection, document.Record, _steps[^1]);
        document.Rebase(collection, written);
        _steps[^1] = step with
        {
            Undo = step.Undo + (() => document.Rebase(oldCollection, oldRecord)),
            Confirm = committed => document.Rebase(collection, committed),
        };
    }

    /// <summary>Adds to what undoes the last write. Gives false if there is none.</summary>
    public bool OnRollBack(Action undo)
    {
        if (_steps is [.., var step])
        {
            _steps[^1] = step with { Undo = undo + step.Undo };
        }

        return _steps.Count > 0;
    }

    /// <summary>
    /// Undoes the writes of an inner batch that began at a position. Those under a later write of another block must stay, since that
    /// may build on them, and the whole batch then cannot commit.
    /// </summary>
    public void RollBack(BatchScope inner, long position)
    {
        UndoWhile(step => inner.Encloses(step.Author));
        for (var i = _steps.Count - 1; i >= 0 && _steps[i].Position >= position; i--)
        {
            _isEntangled |= inner.Encloses(_steps[i].Author);
        }
    }

    /// <summary>
    /// Takes no more work, and gives what to commit: nothing, if it has only read by id. Enumerations and queries have views of
    /// their own, and agree with the rest only if their collections are unchanged.
    /// </summary>
    /// <exception cref="ReplicationException">It would commit a part of an inner batch.</exception>
    public List<Mutation> End()
    {
        if (OpenInners > 0 || _isEntangled)
        {
            var fault = _isEntangled ? "failed while other writes ran beside it, and could not be undone alone" : "was still running when it ended";
            throw new ReplicationException(DatabaseError.TransactionNotClosed, $"None of the batch was saved, since a batch inside it {fault}. Await each inner batch before going on.");
        }

        HasEnded = true;
        return _steps.Count + _scanned.Count == 0
            ? []
            :
            [
                .. _scanned.Values.Select(collection => new RequireCollectionUnchanged(collection)),
                .. _documents.Select(each => new RequireUnchanged(each.Key.Collection, each.Key.Id, each.Value.Stored)),
                .. _documents.Where(each => each.Value.HasExpired).Select(each => new PurgeDocument(each.Key.Collection, each.Key.Id)),
                .. _steps.Select(step => step.Mutation),
            ];
    }

    /// <param name="results">Those of the mutations that <see cref="End"/> gave.</param>
    public void Confirm(MutationResult[] results)
    {
        foreach (var (step, result) in _steps.Zip(results[^_steps.Count..]))
        {
            step.Confirm?.Invoke(result.Document);
        }

        _steps.Clear();
    }

    /// <summary>Rolls back whatever was not confirmed.</summary>
    public void Dispose()
    {
        HasEnded = true;
        UndoWhile(_ => true);
        view.Dispose();
        blobs.Dispose();
    }

    private void UndoWhile(Func<Step, bool> isUndone)
    {
        while (_steps is [.., var last] && isUndone(last))
        {
            last.Undo?.Invoke();
            _steps.RemoveAt(_steps.Count - 1);
        }
    }

    private DocumentRecord Written(string id, DocumentRecord? before, RevisionTree tree) =>
        DocumentRecord.After(before, id, tree, sequence: 0, HybridClock.Next(view.State.Clock, DateTimeOffset.FromUnixTimeMilliseconds(now)))
            with
        { Expiry = tree.Deleted ? null : before?.Expiry };

    private Entry EntryOf(int collection, string id)
    {
        if (!_documents.TryGetValue((collection, id), out var entry))
        {
            var (state, stored) = (view.GetCollection(collection), view.FindDocument(collection, id));
            _documents[(collection, id)] = entry = new Entry(stored, stored is not null && view.HasExpired(state, stored, now));
        }

        return entry;
    }

    private sealed record Step(long Position, BatchScope? Author, Mutation Mutation, Action? Undo)
    {
        public Action<DocumentRecord?>? Confirm { get; init; }
    }

    private sealed class Entry(DocumentRecord? stored, bool hasExpired)
    {
        public DocumentRecord? Stored { get; } = stored;

        public bool HasExpired { get; } = hasExpired;

        /// <summary>The document before the batch, as an app sees it.</summary>
        public DocumentRecord? Visible => HasExpired ? null : Stored;

        public DocumentRecord? Current { get; set; } = hasExpired ? null : stored;
    }
}
