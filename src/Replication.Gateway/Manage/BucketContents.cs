using System.Text.Json.Nodes;

namespace Replication.Gateway;

/// <summary>Changes to what a bucket holds, made while it is served.</summary>
internal static class BucketContents
{
    private const int PurgesInCommit = 2000;

    /// <summary>
    /// Purges every document, and keeps settings, accounts, collections and indexes. Each commit also forgets the peers'
    /// checkpoints, so that none outlives the documents that it speaks of, even if the server dies half-way.
    /// </summary>
    public static async Task FlushAsync(GatewayDatabase database)
    {
        var (wasOnline, collections) = (database.IsOnline, database.Database.GetCollections());
        await database.SetOnlineAsync(false);
        try
        {
            long end;
            using (var view = database.Database.Read())
            {
                end = view.State.LastSequence;
            }

            foreach (var number in collections.Select(collection => collection.Number))
            {
                List<(string Id, long Sequence)> page = [];
                do
                {
                    page = ReadPage(database, number, page.Count == 0 ? 0 : page[^1].Sequence, end);
                    await BucketSettings.ChangeAsync(
                        database.Database, before => before with { Flushes = before.Flushes + 1 }, [.. page.Select(each => new PurgeDocument(number, each.Id)), new ForgetPeers(number)]);
                }
                while (page.Count == PurgesInCommit);
            }
        }
        finally
        {
            // A flush can be over before another node has noticed that the bucket was offline.
            await database.InterruptEverywhereAsync();
            await database.SetOnlineAsync(wasOnline || database.IsOnline);
        }
    }

    /// <summary>Creates a collection and serves it. If the settings list the collections to serve, it joins that list.</summary>
    public static async Task CreateAsync(GatewayDatabase database, CollectionName name)
    {
        if (database.Setup.Config.Collections is null)
        {
            await database.Database.CreateCollectionAsync(name, database.Closing);
        }

        await database.ConfigureAsync(setup => Relisted(setup!.Config, name.Scope, list => list.TryAdd(name.Name, new JsonObject())));
    }

    /// <summary>Deletes collections of one scope, with the access that their documents granted.</summary>
    public static async Task DropAsync(GatewayDatabase database, List<Keyspace> keyspaces)
    {
        if (keyspaces.Count == 0)
        {
            return;
        }

        // A change that the settings cannot take is refused before anything is deleted.
        Without(database.Setup.Config);
        foreach (var keyspace in keyspaces)
        {
            await database.Database.CommitAsync(DeletionOf(database, keyspace.Number), Databases.CallMode.Async(CancellationToken.None));
        }

        await database.ConfigureAsync(setup => Without(setup!.Config));

        DatabaseConfig Without(DatabaseConfig config) => Relisted(config, keyspaces[0].Name.Scope, list => keyspaces.ForEach(keyspace => list.Remove(keyspace.Name.Name)));
    }

    private static DatabaseConfig Relisted(DatabaseConfig config, string scope, Action<JsonObject> edit)
    {
        if (config.Collections is null)
        {
            return config;
        }

        var json = config.ToJson();
        var list = json["scopes"]?[scope]?["collections"]?.AsObject()
            ?? throw HttpError.BadRequest($"The database's setting 'scopes' lets it serve only the scope {Quoting.Quote(config.Collections.Keys.First().Scope)}.");
        edit(list);
        return list.Count > 0 ? new DatabaseConfig(json) : throw HttpError.BadRequest("The database's setting 'scopes' would be left with no collection. Change that on the admin port first.");
    }

    private static DeleteCollection DeletionOf(GatewayDatabase database, int number)
    {
        using var view = database.Database.Read();
        return new DeleteCollection(number)
        {
            Granting = ([.. view.Changes(number, 0).Where(document => document.Tree.Body.Routing?.Grants.Length > 0).Select(document => document.Id)], view.State.LastSequence),
        };
    }

    private static List<(string Id, long Sequence)> ReadPage(GatewayDatabase database, int number, long after, long end)
    {
        using var view = database.Database.Read();
        return [.. view.Changes(number, after).TakeWhile(document => document.Sequence <= end).Take(PurgesInCommit).Select(document => (document.Id, document.Sequence))];
    }
}
