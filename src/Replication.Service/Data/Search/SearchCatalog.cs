using System.Text.Json;
using Replication.Gateway;
using Replication.Indexes;
using Replication.Queries;
using Replication.Querying;
using Replication.Rows;

namespace Replication.Service;

/// <summary>
/// A bucket's search indexes. One is built in each of its collections under a name of its own, and then a setting is made to point
/// at that. So a search sees the old index or the new one, and never part of either.
/// </summary>
internal sealed class SearchCatalog(GatewayDatabase bucket)
{
    public static DataException NotFound(string name) => new(DataError.IndexNotFound, $"There is no search index {Quoting.Quote(name)}.");

    public static DataException Exists(string name) => new(DataError.IndexExists, $"There is a search index {Quoting.Quote(name)} already. To change it, get it and upsert it with its UUID.");

    public static (SearchDefinition Definition, long Version)? Find(DatabaseView view, string scope, string name) =>
        SearchDefinition.IsName(name) && view.FindSetting(SearchDefinition.KeyOf(scope, name)) is { } setting ? (Decode(setting), setting.Version) : null;

    public (SearchDefinition Definition, long Version)? Find(string scope, string name)
    {
        using var view = bucket.Database.Read();
        return Find(view, scope, name);
    }

    public List<SearchDefinition> List()
    {
        using var view = bucket.Database.Read();
        return [.. view.Settings(SearchDefinition.KeyPrefix).Select(each => Decode(each.Setting))];
    }

    /// <summary>A collection that has been dropped has no documents to find.</summary>
    public SearchSource Open(DatabaseView view, SearchDefinition definition, SearchMapping mapping, CollectionName[] collections, CancellationToken cancellation)
    {
        var (now, name) = (bucket.Database.Engine.Now, definition.IndexName());
        var readers = view.Collections().Where(state => collections.Contains(state.Name)).Select(state => new CollectionReader(view, state, now, []));
        return new SearchSource(mapping, [.. readers.Select(reader => ((ICollectionReader)reader, reader.Indexes.FirstOrDefault(index => index.Name == name) ?? throw new DataException(
            DataError.IndexFailure, $"The search index {Quoting.Quote(definition.Name)} lacks {reader.State.Name}, which may have been dropped and created again. Upsert the index again.")))], cancellation);
    }

    /// <summary>It goes on if its client leaves, as one that has timed out expects.</summary>
    public async Task SaveAsync(SearchDefinition definition, string? replaces)
    {
        var old = Find(definition.Scope, definition.Name);
        if (old?.Definition.Uuid != replaces)
        {
            throw old is null ? NotFound(definition.Name) : replaces is null ? Exists(definition.Name) : Changed(definition.Name);
        }

        try
        {
            foreach (var name in definition.Mapping().Collections)
            {
                var collection = bucket.Database.GetCollection(name) ?? throw new DataException(DataError.CollectionNotFound, $"The collection {name} has been dropped.");
                await collection.CreateIndexAsync(definition.IndexName(), new SearchIndexConfiguration(SearchIndexer.Define(name, definition.Params)), bucket.Closing);
            }
        }
        catch
        {
            await RemoveAsync(SharesOf(definition.IndexName()));
            throw;
        }

        if (!await TrySwitchAsync(definition, JsonSerializer.SerializeToUtf8Bytes(definition), old?.Version ?? 0))
        {
            await RemoveAsync(SharesOf(definition.IndexName()));
            throw old is null ? Exists(definition.Name) : Changed(definition.Name);
        }
    }

    public async Task DropAsync(string scope, string name)
    {
        while (Find(scope, name) is var found && !await TrySwitchAsync(found?.Definition ?? throw NotFound(name), [], found.Value.Version))
        {
            // It was changed meanwhile.
        }
    }

    private static SearchDefinition Decode(Setting setting) => JsonSerializer.Deserialize<SearchDefinition>(setting.Value.Span)!;

    private static DataException Changed(string name) => DataException.Invalid($"The search index {Quoting.Quote(name)} no longer has that UUID. Get it again.");

    /// <summary>What is there before the switch is the old index, or a rival that must now lose, or what a crash has left.</summary>
    private async Task<bool> TrySwitchAsync(SearchDefinition definition, byte[] value, long version)
    {
        var stale = SharesOf(definition.Key() + "/").FindAll(share => value.Length == 0 || share.Name != definition.IndexName());
        var isSaved = await bucket.TrySaveAsync(definition.Key(), value, version);
        await RemoveAsync(isSaved ? stale : []);
        return isSaved;
    }

    private List<(CollectionName Collection, string Name)> SharesOf(string prefix)
    {
        using var view = bucket.Database.Read();
        return [.. from state in view.Collections() from index in view.AllIndexes(state.Number) where index.Name.StartsWith(prefix, StringComparison.Ordinal) select (state.Name, index.Name)];
    }

    private async Task RemoveAsync(List<(CollectionName Collection, string Name)> shares)
    {
        foreach (var (collection, name) in shares)
        {
            await (bucket.Database.GetCollection(collection)?.DeleteIndexAsync(name) ?? Task.CompletedTask);
        }
    }
}
