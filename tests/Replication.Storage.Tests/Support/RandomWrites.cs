namespace Replication.Storage.Tests;

/// <summary>
/// Seeded writes of every shape: appended documents, scattered small rows, long keys that make the tree deep, values around
/// the size of a page, deletes and deleted ranges.
/// </summary>
internal sealed class RandomWrites(int seed, int maxOperations)
{
    private readonly Random _random = new(seed);
    private int _sequence;

    public string AnyKey() => _random.Next(3) switch
    {
        0 => SequenceKey(_random.Next(_sequence + 1)),
        1 => ScatteredKey(),
        _ => LongKey(),
    };

    /// <summary>Fills the write, and gives what the store holds once it is committed.</summary>
    public MapModel Fill(IWriteTransaction write, MapModel model)
    {
        var count = 1 + _random.Next(_random.Next(3) == 0 ? 3 : maxOperations);
        for (var i = 0; i < count; i++)
        {
            model = _random.Next(100) switch
            {
                < 30 => model.Put(write, SequenceKey(_sequence++), Value(_random.Next(1500))),
                < 55 => model.Put(write, ScatteredKey(), Value(_random.Next(20))),
                < 75 => model.Put(write, LongKey(), Value(_random.Next(200))),
                < 83 => model.Put(write, AnyKey(), Value(_random.Next(3000))),
                < 85 => model.Put(write, AnyKey(), Value(_random.Next(2) == 0 ? _random.Next(7000, 8200) : _random.Next(40_000))),
                _ => model.Delete(write, AnyKey()),
            };
            if (_random.Next(4 * count) == 0)
            {
                var start = AnyKey();
                model = model.DeleteRange(write, start, _random.Next(6) == 0 ? AnyKey() : $"{start[..Math.Min(start.Length, _random.Next(2, 6))]}\u00ff");
            }
        }

        return model;
    }

    private static string SequenceKey(int sequence) => $"m{sequence:d5}";

    private string ScatteredKey() => $"{"az"[_random.Next(2)]}{(char)(_random.Next(16) * 17)}{(char)_random.Next(64)}";

    private string LongKey() => $"p{_random.Next(1500):d4}".PadRight(_random.Next(2) == 0 ? 700 : IStore.MaxKeyBytes, '-');

    private byte[] Value(int length)
    {
        var value = new byte[length];
        _random.NextBytes(value.AsSpan(0, Math.Min(length, 16)));
        value.AsSpan(Math.Min(length, 16)).Fill((byte)_random.Next(256));
        return value;
    }
}
