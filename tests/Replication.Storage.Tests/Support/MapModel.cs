using System.Collections.Immutable;
using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.Tests;

/// <summary>What a store should hold. Keys are Latin-1 text, whose ordinal order is that of its bytes.</summary>
internal sealed record MapModel(ImmutableSortedDictionary<string, byte[]> Map)
{
    public static MapModel Empty { get; } = new(ImmutableSortedDictionary.Create<string, byte[]>(StringComparer.Ordinal));

    public IEnumerable<KeyValuePair<string, byte[]>> Between(string start, string end) =>
        Map.SkipWhile(row => string.CompareOrdinal(row.Key, start) < 0).TakeWhile(row => string.CompareOrdinal(row.Key, end) < 0);

    public MapModel Put(IWriteTransaction write, string key, byte[] value)
    {
        write.Put(Bytes(key), value);
        return new MapModel(Map.SetItem(key, value));
    }

    public MapModel Delete(IWriteTransaction write, string key)
    {
        write.Delete(Bytes(key));
        return new MapModel(Map.Remove(key));
    }

    public MapModel DeleteRange(IWriteTransaction write, string start, string end)
    {
        write.DeleteRange(Bytes(start), Bytes(end));
        return new MapModel(Map.RemoveRange(Between(start, end).Select(row => row.Key)));
    }

    public bool Matches(IReadView view) => AreEqual(Map, view.ScanAll());

    public bool Matches(IStore store)
    {
        using var view = store.Read();
        return Matches(view);
    }

    /// <summary>Compares a range, and lookups of keys that are there and of keys that may not be.</summary>
    public void AssertSampleMatches(IReadView view, RandomWrites source, ReadMode mode)
    {
        var (start, end) = (source.AnyKey(), source.AnyKey());
        Assert.True(AreEqual(Between(start, end).Take(150), view.Scan(Bytes(start), Bytes(end), mode).Take(150)), "A range differs.");
        Assert.True(AreEqual(Between(start, end).Reverse().Take(150), view.ScanBackwards(Bytes(start), Bytes(end), mode).Take(150)), "A range differs backwards.");

        string[] keys = [.. Enumerable.Range(0, 40).Select(_ => source.AnyKey())];
        var values = view.GetMany(Array.ConvertAll(keys, Bytes), mode);
        foreach (var (key, value) in keys.Zip(values))
        {
            Assert.Equal(Map.TryGetValue(key, out var expected), value.HasValue);
            Assert.Equal(value.HasValue, view.TryGet(Bytes(key), out var single, mode));
            Assert.True(single.Span.SequenceEqual(expected) && value.GetValueOrDefault().Span.SequenceEqual(expected), $"The value of {key} differs.");
        }
    }

    private static bool AreEqual(IEnumerable<KeyValuePair<string, byte[]>> expected, IEnumerable<Row> actual)
    {
        using var rows = actual.GetEnumerator();
        return expected.All(row => rows.MoveNext() && Text(rows.Current.Key) == row.Key && rows.Current.Value.Span.SequenceEqual(row.Value))
            && !rows.MoveNext();
    }
}
