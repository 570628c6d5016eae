using Replication.Maintenance;
using Replication.Rows;
using Replication.Storage;

namespace Replication.Writing;

/// <summary>The one commit path. It keeps no data between commits, so it needs no repair after a failure.</summary>
/// <param name="store">Where to write.</param>
/// <param name="storage">Has the blobs, the quota, and the identity by which a copy knows that it is one.</param>
/// <param name="time">The wall clock.</param>
/// <param name="publish">Hears of each commit that wrote something, before its callers do; also of one that failed, since that may have taken effect.</param>
internal sealed class DatabaseWriter(IStore store, IDatabaseStorage storage, TimeProvider time, Action<CommitEffects> publish)
{
    /// <summary>Ended epochs that are remembered. A checkpoint older than all of them counts as foreign, which is safe.</summary>
    private const int KeptEpochs = 1024;

    private readonly ISharedDatabase? _shared = storage as ISharedDatabase;
    private Guid? _epoch;
    private int? _lastInheritedNumber;
    private CommitEffects? _unsettled;

    /// <summary>Unlike the rest of the writer, it is for any thread.</summary>
    public Exposure Exposure { get; } = storage is ISharedDatabase ? Exposure.Always() : new();

    /// <summary>
    /// Applies the mutations in order, and flushes. Even with none, it gives a new database its first rows and a copied one
    /// its own source id.
    /// </summary>
    /// <param name="mutations">What to do.</param>
    /// <param name="isAtomic">Whether one that is refused fails them all.</param>
    /// <returns>Each mutation's result, the topics that were touched in each collection, and the last sequence.</returns>
    /// <exception cref="Exception">The commit failed, and may or may not have taken effect.</exception>
    public (MutationResult[] Results, Dictionary<int, HashSet<string>> Touched, long LastSequence) Commit(IReadOnlyList<Mutation> mutations, bool isAtomic = false)
    {
        using var transaction = store.BeginWrite();
        Settle();
        using var admission = new WriteAdmission(storage);
        var (view, home) = (new DatabaseView(transaction.View), storage.Identity);
        var before = view.FindState();
        var commit = new PendingCommit(transaction, view, before ?? new DatabaseState(default, 0, 0, 0, 0, [Guid.NewGuid()], home), time.GetUtcNow(), Exposure)
        {
            IsAtomic = isAtomic,
            Admission = admission,
            Shared = _shared,
            LastInheritedNumber = _lastInheritedNumber ??= before?.LastNumber ?? 0,
        };
        if (before is null)
        {
            commit.Apply(new CreateCollection(CollectionName.Default));
        }
        else if (before.Home != home)
        {
            commit.State = before.WithSource(Guid.NewGuid()) with { Home = home };
        }

        commit.Documents.Prefetch(mutations);
        commit.Access.Prefetch(mutations);
        admission.Prefetch(mutations);
        var results = new MutationResult[mutations.Count];
        for (var i = 0; i < results.Length; i++)
        {
            results[i] = commit.Apply(mutations[i]);
            if (isAtomic && results[i].Error is not null)
            {
                Array.Fill(results, results[i]);
                return (results, [], before?.LastSequence ?? 0);
            }
        }

        commit.Flush();
        if (!commit.HasWrites && commit.State == before)
        {
            return (results, [], commit.State.LastSequence);
        }

        // After a failure the same count of commits could come to mean two things, so the epoch is given up until success.
        // Processes that share a store go on in each other's epochs, or their turns would soon use up all that are kept.
        var goesOn = _shared is null ? _epoch == commit.State.Position.Epoch : _epoch is not null && !transaction.FollowsRestart;
        var epoch = goesOn ? commit.State.Position.Epoch : BeginEpoch(commit);
        _epoch = null;
        transaction.Put(Keys.State, RowCodec.Encode(commit.State with { Position = new LocalPosition(epoch, commit.Number) }));
        _unsettled = new CommitEffects(commit.Documents.Events, commit.Collections.Deleted, commit.Expiries.HasChanged, commit.Collections.HasChanged || commit.Indexes.HasChanged)
        {
            DiscardsTombstones = commit.Tombstones.HasDiscarded,
        };
        if (_shared is not null)
        {
            transaction.Announce(CommitNews.Encode(commit.State.LastSequence, commit.Touched, _unsettled));
        }

        transaction.Commit();
        (_epoch, _unsettled) = (epoch, _unsettled with { Succeeded = true });
        Settle();
        return (results, commit.Touched, commit.State.LastSequence);
    }

    /// <summary>A failed commit that reached the disk shows to readers only once another write has begun. False if none can.</summary>
    public bool TryLearnOutcome()
    {
        try
        {
            store.BeginWrite().Dispose();
            Settle();
            return true;
        }
        catch (Exception)
        {
            return false;
        }
    }

    /// <summary>Publishes the last commit's effects, once readers can see whatever came of it.</summary>
    private void Settle()
    {
        if (Interlocked.Exchange(ref _unsettled, null) is { } effects)
        {
            publish(effects);
        }
    }

    private static Guid BeginEpoch(PendingCommit commit)
    {
        var (ended, ordinal) = (commit.State.Position, commit.State.Epochs);
        if (ordinal > 0)
        {
            commit.Put(Keys.Epoch(ended.Epoch), RowCodec.Encode(ended.Commits));
            commit.Put(Keys.Of(RowKind.EpochOrder, 0, ordinal), Keys.Epoch(ended.Epoch));
        }

        var oldest = Keys.Of(RowKind.EpochOrder, 0, Math.Max(0, ordinal - KeptEpochs));
        if (commit.View.Rows.TryGet(oldest, out var key))
        {
            commit.Delete(key.ToArray());
            commit.Delete(oldest);
        }

        commit.State = commit.State with { Epochs = ordinal + 1 };
        return Guid.NewGuid();
    }
}
