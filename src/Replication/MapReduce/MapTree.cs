using Replication.Rows;
using Replication.Storage;

namespace Replication.MapReduce;

/// <summary>
/// Reads the rows of a map index. They lie in a balanced tree whose nodes are rows of the store, and which keeps a count and a
/// reduction for every node. So a row's position is found, and any range is reduced, from a few nodes. It belongs to one thread.
/// </summary>
internal sealed class MapTree
{
    private const int KeptNodes = 64;

    private readonly IReadView _rows;
    private readonly int _index;
    private readonly Dictionary<long, MapEntry[]> _nodes = [];

    public MapTree(IReadView rows, int index)
    {
        (_rows, _index) = (rows, index);
        Top = rows.TryGet(Keys.Of(RowKind.IndexEntry, index, MapRows.Root), out var root) ? MapEntry.Decode(root) : [];
    }

    /// <summary>The entry for the root, unless there are no rows.</summary>
    public MapEntry[] Top { get; }

    public long Count => Top is [var root] ? root.Count : 0;

    public static ReplicationException Damaged() => new(DatabaseError.CorruptData, "A map index has lost a part of its rows. Check the database, and reindex it.");

    public MapEntry[] ChildrenOf(in MapEntry entry)
    {
        if (!_nodes.TryGetValue(entry.Child, out var children))
        {
            if (_nodes.Count >= KeptNodes)
            {
                _nodes.Clear();
            }

            _nodes[entry.Child] = children = _rows.TryGet(Keys.Of(RowKind.IndexEntry, _index, MapRows.Node(entry.Child)), out var node) ? MapEntry.Decode(node) : throw Damaged();
        }

        return children;
    }

    /// <summary>The number of rows before a bound, which is the position of the first one that is not.</summary>
    public long PositionOf(ReadOnlySpan<byte> bound)
    {
        var position = 0L;
        for (var entries = Top; MapEntry.CountBefore(entries, bound) is > 0 and var before; entries = ChildrenOf(entries[before - 1]))
        {
            if (entries[0].Child == 0)
            {
                return position + before;
            }

            for (var i = 0; i < before - 1; i++)
            {
                position += entries[i].Count;
            }
        }

        return position;
    }

    public MapEntry RowAt(long position) => LeafAt(position) is var (rows, first) ? rows[position - first] : default;

    /// <summary>The rows at the positions from <paramref name="start"/> up to but excluding <paramref name="end"/>.</summary>
    public IEnumerable<MapEntry> Rows(long start, long end, bool backwards = false)
    {
        var (rows, first) = (Array.Empty<MapEntry>(), 0L);
        for (var taken = 0L; taken < end - start; taken++)
        {
            var position = backwards ? end - 1 - taken : start + taken;
            (rows, first) = position >= first && position - first < rows.Length ? (rows, first) : LeafAt(position);
            yield return rows[position - first];
        }
    }

    /// <summary>Reduces a range of positions that is not empty, from the stored reductions of the nodes that lie wholly within it.</summary>
    public ReadOnlyMemory<byte> Reduce(long start, long end, MapCode code, CancellationToken cancellation) => Reduce(Top, start, end, code, cancellation);

    private ReadOnlyMemory<byte> Reduce(MapEntry[] entries, long start, long end, MapCode code, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        if (entries[0].Child == 0)
        {
            return code.Reduce(entries.AsMemory((int)start..(int)end), isRereduce: false);
        }

        List<MapEntry> parts = [];
        var first = 0L;
        for (var i = 0; i < entries.Length && first < end; first += entries[i++].Count)
        {
            var (from, to) = (Math.Max(start - first, 0), Math.Min(end - first, entries[i].Count));
            if (from < to)
            {
                var isStored = to - from == entries[i].Count && !entries[i].Value.IsEmpty;
                parts.Add(isStored ? entries[i] : entries[i] with { Value = Reduce(ChildrenOf(entries[i]), from, to, code, cancellation) });
            }
        }

        return parts is [var only] ? only.Value : code.Reduce(parts.ToArray(), isRereduce: true);
    }

    private (MapEntry[] Rows, long First) LeafAt(long position)
    {
        var (entries, first) = (Top, 0L);
        while (entries[0].Child != 0)
        {
            var i = 0;
            for (; position - first >= entries[i].Count; i = i + 1 < entries.Length ? i + 1 : throw Damaged())
            {
                first += entries[i].Count;
            }

            entries = ChildrenOf(entries[i]);
        }

        return position - first < entries.Length ? (entries, first) : throw Damaged();
    }
}
