using Replication.Rows;
using Replication.Storage;

namespace Replication.Writing;

/// <summary>The one commit path. It keeps nothing between commits but its epoch, so it needs no repair after a failure.</summary>
/// <param name="store">Where to write.</param>
/// <param name="home">The identity of the folder, by which a copy knows that it is one.</param>
/// <param name="time">The wall clock.</param>
internal sealed class DatabaseWriter(IStore store, string home, TimeProvider time)
{
    /// <summary>Ended epochs that are remembered. A checkpoint older than all of them counts as foreign, which is safe.</summary>
    private const int KeptEpochs = 1024;

    private Guid? _epoch;

    /// <summary>
    /// Applies the mutations in order, and flushes. Even with none, it gives a new database its first rows and a copied one
    /// its own source id.
    /// </summary>
    /// <returns>Each mutation's result, the topics that were touched in each collection, and the last sequence.</returns>
    /// <exception cref="Exception">The commit failed, and may or may not have taken effect.</exception>
    public (MutationResult[] Results, Dictionary<int, HashSet<string>> Touched, long LastSequence) Commit(IReadOnlyList<Mutation> mutations)
    {
        using var transaction = store.BeginWrite();
        var view = new DatabaseView(transaction.View);
        var before = view.FindState();
        var commit = new PendingCommit(transaction, view, before ?? new DatabaseState(default, 0, 0, 0, 0, [Guid.NewGuid()], home), time.GetUtcNow());
        if (before is null)
        {
            commit.Apply(new CreateCollection(CollectionName.Default));
        }
        else if (before.Home != home)
        {
            commit.State = before.WithSource(Guid.NewGuid()) with { Home = home };
        }

        commit.Documents.Prefetch(mutations);
        var results = new MutationResult[mutations.Count];
        for (var i = 0; i < results.Length; i++)
        {
            results[i] = commit.Apply(mutations[i]);
        }

        commit.Flush();
        if (!commit.HasWrites && commit.State == before)
        {
            return (results, [], commit.State.LastSequence);
        }

        // After a failure the same count of commits could come to mean two things, so the epoch is given up until success.
        var epoch = _epoch == commit.State.Position.Epoch ? commit.State.Position.Epoch : BeginEpoch(commit);
        _epoch = null;
        transaction.Put(Keys.State, RowCodec.Encode(commit.State with { Position = new LocalPosition(epoch, commit.Number) }));
        transaction.Commit();
        _epoch = epoch;
        return (results, commit.Touched, commit.State.LastSequence);
    }

    /// <summary>A failed commit that reached the disk shows to readers only once another write has begun. False if none can.</summary>
    public bool TryLearnOutcome()
    {
        try
        {
            store.BeginWrite().Dispose();
            return true;
        }
        catch (Exception)
        {
            return false;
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
