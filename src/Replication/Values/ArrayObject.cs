using System.Collections;
using Replication.Values;

namespace Replication;

/// <summary>An array inside a document. Unless it is a <see cref="MutableArrayObject"/>, it never changes and is safe on any thread.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1710", Justification = "It is what Couchbase's users know it as.")]
public class ArrayObject : ValueContainer<int>, IReadOnlyCollection<object?>
{
    internal ArrayObject(Items items) => Items = items;

    /// <inheritdoc/>
    public sealed override int Count => Items.Count;

    internal Items Items { get; }

    /// <summary>A copy to edit. It shares nothing that can change with this one.</summary>
    public MutableArrayObject ToMutable() => new(MutableItems.CopyOf(Items));

    /// <summary>A deep copy in plain lists and dictionaries, with the other values as <see cref="ValueContainer{TKey}.GetValue"/> gives them.</summary>
    public List<object?> ToList() => ValueTree.ToPlain(Items, 1);

    /// <inheritdoc/>
    public sealed override string ToJson() => (Items is RawItems raw ? raw.Source : Slot.Holding(this)).ToJson();

    /// <summary>Goes through the values that it has now, as <see cref="ValueContainer{TKey}.GetValue"/> gives them.</summary>
    public IEnumerator<object?> GetEnumerator()
    {
        var values = Enumerable.Range(0, Count).Select(GetValue);
        return (Items is RawItems ? values : values.ToList()).GetEnumerator();
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>Whether the other is an array with the same values in the same order, in any spelling.</summary>
    public sealed override bool Equals(object? obj) => obj is ArrayObject other && ValueTree.Equal(Items, other.Items, 1);

    /// <inheritdoc/>
    public sealed override int GetHashCode() => Items.All.Aggregate(0, (hash, item) => HashCode.Combine(hash, ValueTree.HashOf(item)));

    internal sealed override Slot Find(int key) => (uint)key < Count ? Items.Get(key) : default;

    private protected sealed override Slot Get(int key) => Items.Get(Checked(key, Count - 1));

    private protected int Checked(int index, int last) => index >= 0 && index <= last
        ? index
        : throw new ArgumentOutOfRangeException(nameof(index), FormattableString.Invariant($"The index is {index}, and the array's count is {Count}."));
}
