using System.Collections.Immutable;

namespace Replication.Tests.Embedded;

/// <summary>Holds a database against a dictionary, through random saves, deletions, purges, batches, expiry and reopenings.</summary>
public sealed class ModelTests : EmbeddedTest
{
    private static readonly string[] Names = ["_default", "tasks"];
    private static readonly string[] Ids = ["a", "b", "c", "d", "e", "f"];

    private readonly List<(Document Document, (string Collection, string Id) Key, int Value)> _read = [];
    private readonly Dictionary<string, TimeSpan?> _lives = Names.ToDictionary(name => name, _ => (TimeSpan?)null);
    private ImmutableDictionary<(string Collection, string Id), Entry> _model = ImmutableDictionary<(string, string), Entry>.Empty;
    private Random _random = new(0);
    private Database _database = null!;
    private int _values;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, int.TryParse(Environment.GetEnvironmentVariable("REPLICATION_SEEDS"), out var seeds) ? seeds : 6)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void A_database_behaves_as_its_model(int seed)
    {
        var schema = new DatabaseSchema { Collections = [new("tasks")] };
        (_random, _database) = (new Random(seed), Open(schema: schema));
        for (var step = 0; step < 400; step++)
        {
            switch (_random.Next(30))
            {
                case 0:
                    _database = Reopen(_database, schema);
                    break;
                case < 4:
                    Clock.Advance(TimeSpan.FromMinutes(_random.Next(1, 4)));
                    break;
                case 4:
                    ChangeTimeToLive(Names[_random.Next(2)]);
                    break;
                case < 9:
                    Batch(depth: 0);
                    break;
                default:
                    Write();
                    break;
            }

            Compare();
        }

        Intact(_database);
    }

    private void ChangeTimeToLive(string name) =>
        _database.GetCollection(name)!.SetTimeToLive(_lives[name] = _random.Next(2) == 0 ? null : TimeSpan.FromMinutes(_random.Next(2, 9)));

    private void Batch(int depth)
    {
        var (before, fails) = (_model, _random.Next(4) == 0);
        var error = Record.Exception(() => _database.InBatch(() =>
        {
            for (var steps = _random.Next(6); steps > 0; steps--)
            {
                (depth < 2 && _random.Next(6) == 0 ? () => Batch(depth + 1) : (Action)Write)();
                Compare();
            }

            _ = fails ? throw new FormatException() : 0;
        }));

        Assert.True(fails ? error is FormatException : error is null, error?.ToString());
        _model = fails ? before : _model;
    }

    private void Write()
    {
        var key = (Collection: Names[_random.Next(2)], Id: Ids[_random.Next(Ids.Length)]);
        var (collection, entry, value) = (_database.GetCollection(key.Collection)!, _model.GetValueOrDefault(key), ++_values);
        var isLive = entry?.Value is not null;
        switch (_random.Next(8))
        {
            case < 3:
                collection.Save(Doc(key.Id, value));
                Put(key, value);
                _read.Add((collection[key.Id]!, key, value));
                break;
            case 3 when _read.Count > 0:
                SaveStale(value);
                break;
            case 4:
                Assert.Equal(isLive, collection.Delete(key.Id));
                _model = isLive ? _model.SetItem(key, new Entry(null, default, null)) : _model;
                break;
            case 5:
                Assert.Equal(entry is not null, collection.Purge(key.Id));
                _model = _model.Remove(key);
                break;
            default:
                DateTimeOffset? expiry = _random.Next(4) == 0 ? null : Clock.GetUtcNow().AddMinutes(_random.Next(-1, 9));
                Assert.Equal(isLive, collection.SetDocumentExpiration(key.Id, expiry));
                _model = isLive ? _model.SetItem(key, entry! with { Expiry = expiry }) : _model;
                break;
        }
    }

    /// <summary>Values never repeat, so a document is unchanged exactly if it has the value with which it was read.</summary>
    private void SaveStale(int value)
    {
        var (document, key, was) = _read[^_random.Next(1, Math.Min(_read.Count, 5) + 1)];
        var isUnchanged = _model.GetValueOrDefault(key)?.Value == was;
        Assert.Equal(isUnchanged, _database.GetCollection(key.Collection)!.Save(document.ToMutable().SetInt("v", value), ConcurrencyControl.FailOnConflict));
        if (isUnchanged)
        {
            Put(key, value);
        }
    }

    private void Put((string, string) key, int value) => _model = _model.SetItem(key, new Entry(value, Clock.GetUtcNow(), _model.GetValueOrDefault(key)?.Expiry));

    private DateTimeOffset? ExpiryOf(string collection, Entry entry) => entry.Value is null ? null : entry.Expiry ?? entry.Written + _lives[collection];

    private void Compare()
    {
        _model = _model.RemoveRange(_model.Where(each => ExpiryOf(each.Key.Collection, each.Value) <= Clock.GetUtcNow()).Select(each => each.Key));
        foreach (var name in Names)
        {
            var collection = _database.GetCollection(name)!;
            var live = _model.Where(each => each.Key.Collection == name && each.Value.Value is not null).OrderBy(each => each.Key.Id, StringComparer.Ordinal).ToList();
            Assert.Equal(
                live.Select(each => (each.Key.Id, each.Value.Value, ExpiryOf(name, each.Value))),
                collection.GetDocuments().Select(document => (document.Id, (int?)document.GetInt("v"), collection.GetDocumentExpiration(document.Id))));
            Assert.Equal(Ids.Select(id => _model.GetValueOrDefault((name, id))?.Value), Ids.Select(id => ValueOf(collection, id)));
            Assert.Equal(live.Count, collection.Count);
        }
    }

    /// <summary>A null value is a tombstone.</summary>
    private sealed record Entry(int? Value, DateTimeOffset Written, DateTimeOffset? Expiry);
}
