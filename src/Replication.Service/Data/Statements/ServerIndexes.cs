using System.Globalization;
using System.Text.Json;
using Replication.Gateway;
using Replication.Indexes;
using Replication.Querying;
using Replication.Rows;

namespace Replication.Service;

/// <summary>An index as a client manages it. A primary one has no keys.</summary>
internal sealed record ServerIndex(string Name, string[] Keys, string? Where, string State);

/// <summary>
/// A collection's value indexes, as Couchbase Server presents them. A deferred one is only a setting until it is built. So is a
/// primary one for good, since every collection has its ids in order.
/// </summary>
internal sealed class ServerIndexes(DataTarget target)
{
    public const string Online = "online";
    public const string Deferred = "deferred";

    private Collection Collection => target.Bucket.Database.GetCollection(target.Keyspace.Name) ?? throw new DataException(DataError.CollectionNotFound, "The collection has been dropped.");

    private string Prefix => string.Create(CultureInfo.InvariantCulture, $"index/{target.Number}/");

    public List<ServerIndex> List()
    {
        using var view = target.Bucket.Database.Read();
        var built = view.AllIndexes(target.Number).Where(index => index.Definition.Kind == ValueIndexer.Kind).OrderBy(index => !index.IsComplete)
            .Select(index => new ServerIndex(index.Name, [.. index.Definition.Expressions], index.Definition.Where, index.IsComplete ? Online : "building"));
        var noted = view.Settings(Prefix).Select(each => JsonSerializer.Deserialize<ServerIndex>(each.Setting.Value.Span)!);
        return [.. built.Concat(noted).DistinctBy(index => index.Name).OrderBy(index => index.Name, StringComparer.Ordinal)];
    }

    public async Task CreateAsync(ServerIndex index, bool ifNeeded)
    {
        IndexConfiguration.Define(index.Name, index.Keys.Length == 0 ? new ValueIndexConfiguration("a") : ConfigurationOf(index));

        // A build that was cut short is begun again.
        if (List().Exists(each => each.Name == index.Name && each.State != "building") || Collection.GetIndexes().Contains(index.Name))
        {
            _ = ifNeeded ? 0 : throw new DataException(DataError.IndexExists, $"There is an index {Quoting.Quote(index.Name)} already.");
            return;
        }

        await (index.State == Deferred ? NoteAsync(index.Name, index) : BuildAsync(index));
    }

    /// <param name="names">Null for all that are deferred.</param>
    public async Task BuildDeferredAsync(IEnumerable<string>? names)
    {
        var indexes = List();
        foreach (var index in names?.Select(name => indexes.Find(each => each.Name == name) ?? throw NotFound(name)).ToList() ?? indexes)
        {
            await (index.State == Online ? Task.CompletedTask : BuildAsync(index));
        }
    }

    public async Task DropAsync(string name, bool ifNeeded)
    {
        if (!List().Exists(index => index.Name == name))
        {
            _ = ifNeeded ? 0 : throw NotFound(name);
            return;
        }

        await Collection.DeleteIndexAsync(name);
        await NoteAsync(name, null);
    }

    private static DataException NotFound(string name) => new(DataError.IndexNotFound, $"There is no index {Quoting.Quote(name)}.");

    private static ValueIndexConfiguration ConfigurationOf(ServerIndex index) => new(index.Keys) { Where = index.Where };

    /// <summary>It goes on if its client leaves, as one that has timed out expects.</summary>
    private async Task BuildAsync(ServerIndex index)
    {
        _ = index.Keys.Length > 0 && await Collection.CreateIndexAsync(index.Name, ConfigurationOf(index), target.Bucket.Closing);
        await NoteAsync(index.Name, index.Keys.Length > 0 ? null : index with { State = Online });
    }

    private Task<MutationResult> NoteAsync(string name, ServerIndex? index) =>
        target.Bucket.CommitAsync(new SaveSetting(Prefix + name, index is null ? default : JsonSerializer.SerializeToUtf8Bytes(index)));
}
