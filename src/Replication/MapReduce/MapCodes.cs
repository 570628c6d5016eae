using Replication.Databases;
using Replication.Indexes;
using Replication.Querying;
using Replication.Writing;

namespace Replication.MapReduce;

/// <summary>The functions that this opening of a database has been given for its map indexes. Only their versions are stored.</summary>
internal sealed class MapCodes(DatabaseEngine engine)
{
    private readonly Lock _gate = new();
    private readonly Dictionary<(int Collection, string Name, IndexDefinition Definition), (MapCode Code, bool WasStored)> _codes = [];

    public MapCode? Find(int collection, StoredIndex index) => Find(collection, index.Name, index.Definition);

    public MapCode? Find(int collection, string name, IndexDefinition definition)
    {
        lock (_gate)
        {
            return _codes.GetValueOrDefault((collection, name, definition)).Code;
        }
    }

    /// <exception cref="ReplicationException">There is none.</exception>
    public MapCode Get(int collection, StoredIndex index) => Find(collection, index) ?? throw new ReplicationException(
        DatabaseError.MissingIndex,
        $"The map index {Quoting.Quote(index.Name)} has not been given the functions of its version {Quoting.Quote(MapIndexer.VersionOf(index.Definition))}. Create or declare it after each opening.");

    /// <summary>The index need not be there yet. The code of those that have come and gone is let go.</summary>
    public void Attach(int collection, string name, IndexDefinition definition, MapCode code)
    {
        bool isNew;
        lock (_gate)
        {
            using var view = engine.Read();
            isNew = !_codes.ContainsKey((collection, name, definition));
            _codes[(collection, name, definition)] = (code, false);
            var stored = _codes.Keys.Select(key => key.Collection).Distinct().SelectMany(view.AllIndexes, (number, index) => (number, index.Name, index.Definition)).ToHashSet();
            foreach (var (key, entry) in _codes.ToList())
            {
                _codes[key] = (entry.Code, stored.Contains(key));
                _ = entry.WasStored && !stored.Contains(key) && _codes.Remove(key);
            }
        }

        if (isNew)
        {
            // A live query may have failed for the lack of it.
            engine.Changes.Publish(new CommitEffects([], DeletedCollection: null, ChangesExpiry: false, ChangesCatalog: true));
        }
    }
}
