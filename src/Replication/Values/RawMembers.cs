using System.Buffers;
using System.Runtime.InteropServices;
using System.Text.Unicode;
using Replication.Querying;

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
        var json = MemoryMarshal.TryGetArray(source.Json, out var segment) ? segment : source.Json.ToArray();
        var finder = new ExtentFinder(json, stackalloc Extent[48]);
        JsonBlocks.Walk(json.Array!, json.Offset, ref finder);
        (_extents, _hasEscapedKeys) = (finder.ToArray(), finder.HasEscapedKeys);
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

    private record struct Extent(int Start, int Colon, int End);

    /// <summary>Each member is taken to be the last until another follows.</summary>
    private ref struct ExtentFinder(ArraySegment<byte> source, Span<Extent> room) : IMemberVisitor
    {
        private Span<Extent> _found = room;
        private int _count;

        public bool HasEscapedKeys { get; private set; }

        public void Visit(byte[] json, int colon, bool mayBeEscaped)
        {
            if (_count == _found.Length)
            {
                var larger = new Extent[_count * 2];
                _found.CopyTo(larger);
                _found = larger;
            }

            var start = JsonBlocks.StartOfName(json, colon);
            HasEscapedKeys |= mayBeEscaped && json.AsSpan(start..colon).Contains((byte)'\\');
            if (_count > 0)
            {
                _found[_count - 1].End = start - 1 - source.Offset;
            }

            _found[_count++] = new Extent(start - source.Offset, colon - source.Offset, source.Count - 1);
        }

        public readonly bool IsDone(byte[] json, int next) => false;

        public readonly Extent[] ToArray() => _found[.._count].ToArray();
    }
}
