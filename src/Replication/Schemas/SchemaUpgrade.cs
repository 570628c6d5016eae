using Replication.Batches;
using Replication.Databases;
using Replication.Indexes;
using Replication.Maintenance;
using Replication.Rows;

namespace Replication.Schemas;

/// <summary>Brings a database to the schema that it is opened with. Each step can be repeated, and the version changes last.</summary>
internal static class SchemaUpgrade
{
    private const string VersionKey = "schema";

    /// <summary>Writes nothing, and so starts no actor, if the database has that schema already.</summary>
    public static async ValueTask ApplyAsync(Database database, CallMode mode)
    {
        if (database.Configuration.Schema is not { } schema)
        {
            return;
        }

        var isNewer = IsNewer(database, schema, StoredVersion(database).Version);
        foreach (var declared in schema.Collections.Append(new CollectionSchema(CollectionName.DefaultPart)).DistinctBy(each => each.QualifiedName))
        {
            var collection = await database.CreateCollectionAsync(declared.QualifiedName, mode).ConfigureAwait(false);
            await new IndexEditor(collection, mode).DeclareAsync(declared.Indexes).ConfigureAwait(false);
        }

        if (isNewer)
        {
            await database.InBatchAsync(() => Upgrade(database, schema), mode).ConfigureAwait(false);
        }
    }

    /// <summary>The schema's version, and that of the setting which holds it.</summary>
    public static (int Version, long Stamp) StoredVersion(Database database)
    {
        using var view = database.Read();
        return view.FindSetting(VersionKey) is { } stored ? ((int)RowCodec.DecodeNumber(stored.Value), stored.Version) : default;
    }

    private static bool IsNewer(Database database, DatabaseSchema schema, int stored) => schema.Version >= stored
        ? schema.Version > stored
        : throw new ReplicationException(
            DatabaseError.DatabaseTooNew,
            FormattableString.Invariant($"The database {Quoting.Quote(database.Name)} has had version {stored} of the app's schema, and cannot be opened with version {schema.Version}."));

    private static void Upgrade(Database database, DatabaseSchema schema)
    {
        // Another handle may have got there first.
        var (version, stamp) = StoredVersion(database);
        if (IsNewer(database, schema, version))
        {
            BatchScope.Add(database, new WaiveQuota());
            database.WithAllCollections(() => schema.Upgrade?.Invoke(database, version));
            BatchScope.Add(database, new SaveSetting(VersionKey, RowCodec.Encode(schema.Version)) { ExpectedVersion = stamp });
        }
    }
}
