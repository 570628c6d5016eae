namespace Replication.Gateway;

/// <summary>A collection as the gateway serves it under one version of its database's settings.</summary>
/// <param name="Number">The collection's number.</param>
/// <param name="Name">Its scope and name.</param>
/// <param name="Function">Its sync function.</param>
internal sealed record Keyspace(int Number, CollectionName Name, ISyncFunction Function);

/// <summary>A database's settings at one version, and what follows from them.</summary>
/// <param name="Version">That of the stored setting. The writer refuses a revision that was routed under another.</param>
/// <param name="Config">The settings.</param>
/// <param name="Keyspaces">The collections that are served.</param>
internal sealed record DatabaseSetup(long Version, DatabaseConfig Config, IReadOnlyList<Keyspace> Keyspaces)
{
    public Keyspace? Find(CollectionName name) => Keyspaces.FirstOrDefault(keyspace => keyspace.Name == name);

    public Keyspace? Find(int number)
    {
        for (var i = 0; i < Keyspaces.Count; i++)
        {
            if (Keyspaces[i].Number == number)
            {
                return Keyspaces[i];
            }
        }

        return null;
    }
}
