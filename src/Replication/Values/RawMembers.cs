using System.Buffers;
using System.Text.Unicode;

namespace Replication.Values;

/// <summary>
/// Reads a JSON object in place. One pass notes where its members are, and nothing is decoded until it is asked for. Each cache
/// is whole before it is published, and threads that race to fill one make the same thing, so there is no lock.
/// </summary>
internal sealed class RawMembers : Members
{
    private const int ShortKeyBytes = 128;

    /// <summary>How many keys lookups may compare before a hash table has paid for itself.</summary>
    private const int ComparisonsBeforeTable = 2048;

    private readonly Extent[] _extents;
    private readonly bool _hasEscapedKeys;
    private OrderedDictionary<string, int>? _table;
    private object?[]? _opened;
    private int _comparisons;

    public RawMembers(Slot source, Place place)
        : base(place)
    {
        Source = source;
        var json = source.Json.Span;
        Span<Extent> found = stackalloc Extent[48];
        var count = 0;
        for (var at = 1; at < json.Length - 1; at++)
        {
            if (count == found.Length)
            {
                var larger = new Extent[count * 2];
                found.CopyTo(larger);
                found = larger;
            }

            var colon = RawJson.EndOfString(json, at, out var escaped);
            _hasEscapedKeys |= escaped;
            found[count++] = new Extent(at, colon, at = RawJson.EndOfValue(json, colon + 1));
        }

        _extents = found[..count].ToArray();
    }

    public Slot Source { get; }

    public override int Count => Table.Count;

    public override IEnumerable<Member> All =>
        Table.Select(entry => new Member(entry.Key, Source.Json[_extents[entry.Value].Start.._extents[entry.Value].Colon], ValueAt(entry.Value)));

    private OrderedDictionary<string, int> Table => Volatile.Read(ref _table) ?? MakeTable();

    public override bool Contains(string key) => IndexOf(key) >= 0;

    /// <summary>The value's JSON.</summary>
    public Slot GetRaw(string key) => IndexOf(key) is >= 0 and var index ? ValueAt(index) : default;

    public override Slot Get(string key)
    {
        var index = IndexOf(key);
        var value = index < 0 ? default : ValueAt(index);
        return value.IsRawContainer ? RawItems.OpenOnce(ref _opened, _extents.Length, index, value, Slot.PlaceOf(key, Place)) : value;
    }

    private Slot ValueAt(int index) => Source.Slice(_extents[index].Colon + 1, _extents[index].End);

    private int IndexOf(string key)
    {
        Span<byte> wanted = stackalloc byte[ShortKeyBytes];
        if (_hasEscapedKeys || _comparisons > ComparisonsBeforeTable
            || Utf8.FromUtf16(key, wanted, out _, out var length, replaceInvalidSequences: false) != OperationStatus.Done)
        {
            return Table.TryGetValue(key, out var known) ? known : -1;
        }

        _comparisons += _extents.Length;
        var json = Source.Json.Span;
        var index = _extents.Length - 1;
        while (index >= 0 && !(_extents[index].Colon - _extents[index].Start == length + 2 && json.Slice(_extents[index].Start + 1, length).SequenceEqual(wanted[..length])))
        {
            index--;
        }

        return index;
    }

    private OrderedDictionary<string, int> MakeTable()
    {
        var table = new OrderedDictionary<string, int>(_extents.Length);
        for (var index = 0; index < _extents.Length; index++)
        {
            table[RawJson.KeyOf(Source.Json.Span[_extents[index].Start.._extents[index].Colon])] = index;
        }

        Volatile.Write(ref _table, table);
        return table;
    }

    private readonly record struct Extent(int Start, int Colon, int End);
}
