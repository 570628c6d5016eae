using Replication.Databases;
using Replication.Querying;
using Replication.Rows;

namespace Replication.Indexes;

/// <summary>An app's calls on the indexes of one collection.</summary>
internal readonly struct IndexEditor(Collection collection, CallMode mode)
{
    public Seq<StoredIndex> List()
    {
        using var view = collection.Database.Read();
        return view.CompleteIndexes(view.GetCollection(collection.Number).Number);
    }

    /// <summary>Gives false, having written nothing, if it is there already.</summary>
    public async ValueTask<bool> CreateAsync(string name, IndexConfiguration configuration, bool isDeclared = false)
    {
        var (database, definition) = (collection.Database, IndexConfiguration.Define(name, configuration));
        mode.Cancellation.ThrowIfCancellationRequested();
        var indexes = List();
        configuration.Attach(collection, name);
        if (indexes.FirstOrDefault(index => index.Name == name && index.Definition == definition) is { } same)
        {
            if (isDeclared && !same.IsDeclared)
            {
                await database.CommitAsync(new DeclareIndex(collection.Number, same.Number), mode).ConfigureAwait(false);
            }

            return false;
        }

        var begin = new BeginIndex(collection.Number, name, definition, isDeclared);
        await database.MaintainAsync("index", cancellation => new IndexBuild(database, begin, cancellation).Run(), mode).ConfigureAwait(false);
        return true;
    }

    public async ValueTask<bool> DeleteAsync(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        StoredIndex[] found;
        using (var view = collection.Database.Read())
        {
            found = Array.FindAll(view.AllIndexes(view.GetCollection(collection.Number).Number), index => index.Name == name);
        }

        if (found.Length > 0)
        {
            await collection.Database.CommitAsync(new DropIndex(collection.Number, name), mode).ConfigureAwait(false);
        }

        return Array.Exists(found, index => index.IsComplete);
    }

    /// <summary>Catches the index up first. Only a trailing index can leave a document out.</summary>
    public async ValueTask<IReadOnlyList<IndexFailure>> ListFailuresAsync(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        var (database, number) = (collection.Database, collection.Number);
        return await database.MaintainAsync<IReadOnlyList<IndexFailure>>("index", List, mode).ConfigureAwait(false);

        List<IndexFailure> List(CancellationToken cancellation)
        {
            using var view = database.Engine.Trailing.CatchUp(database, view => Find(view) is var index && Indexer.Of(index.Definition).Trails ? [new(number, index)] : [], cancellation);
            var (state, now) = (view.GetCollection(number), database.Engine.Now);
            var failures = view.IndexFailures(Find(view).Number).Select(each => each.Failure);
            failures = view.MayHoldExpired(state, now) ? failures.Where(failure => !view.HasExpired(state, view.FindDocument(number, failure.DocumentId)!, now)) : failures;
            return [.. failures.OrderBy(failure => failure.DocumentId, StringComparer.Ordinal)];
        }

        StoredIndex Find(DatabaseView view) => view.CompleteIndexes(view.GetCollection(number).Number).FirstOrDefault(index => index.Name == name)
            ?? throw new ReplicationException(DatabaseError.MissingIndex, $"{view.GetCollection(number).Name} has no index {Quoting.Quote(name)}.");
    }

    /// <summary>Makes the indexes that schemas have declared be these.</summary>
    public async ValueTask DeclareAsync(IReadOnlyDictionary<string, IndexConfiguration> declared)
    {
        foreach (var index in List().Where(index => index.IsDeclared && !declared.ContainsKey(index.Name)))
        {
            await DeleteAsync(index.Name).ConfigureAwait(false);
        }

        foreach (var (name, configuration) in declared)
        {
            await CreateAsync(name, configuration, isDeclared: true).ConfigureAwait(false);
        }
    }
}
