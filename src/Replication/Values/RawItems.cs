namespace Replication.Values;

/// <summary>The content of an array.</summary>
internal abstract class Items
{
    public abstract int Count { get; }

    /// <summary>The values, which may not be opened yet.</summary>
    public abstract IEnumerable<Slot> All { get; }

    /// <summary>The value, opened. Asking again gives the same object.</summary>
    public abstract Slot Get(int index);
}

/// <summary>Reads a JSON array in place, on any thread.</summary>
internal sealed class RawItems : Items
{
    /// <summary>The offset of the bracket or comma before each item, and of the bracket after the last.</summary>
    private readonly List<int> _bounds = [0];
    private object?[]? _opened;

    public RawItems(Slot source)
    {
        Source = source;
        var json = source.Json.Span;
        for (var at = 1; at < json.Length - 1; at++)
        {
            _bounds.Add(at = RawJson.EndOfValue(json, at));
        }
    }

    public Slot Source { get; }

    public override int Count => _bounds.Count - 1;

    public override IEnumerable<Slot> All => Enumerable.Range(0, Count).Select(ValueAt);

    /// <summary>Keeps a container's opened children, so that a chain of subscripts in a loop does not scan them again each time.</summary>
    public static Slot OpenOnce(ref object?[]? opened, int count, int index, Slot value, Place place)
    {
        if (Volatile.Read(ref opened) is null)
        {
            Interlocked.CompareExchange(ref opened, new object?[count], null);
        }

        ref var child = ref opened![index];
        if (Volatile.Read(ref child) is null)
        {
            Interlocked.CompareExchange(ref child, value.Open(place).Live, null);
        }

        return Slot.Holding(child!);
    }

    public override Slot Get(int index) => ValueAt(index) is var value && value.IsRawContainer ? OpenOnce(ref _opened, Count, index, value, Place.Anywhere) : value;

    private Slot ValueAt(int index) => Source.Slice(_bounds[index] + 1, _bounds[index + 1]);
}
