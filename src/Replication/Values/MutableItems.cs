namespace Replication.Values;

/// <summary>The content of a mutable array.</summary>
internal sealed class MutableItems(List<Slot> slots) : Items
{
    public List<Slot> Slots { get; set; } = slots;

    public override int Count => Slots.Count;

    public override IEnumerable<Slot> All => Slots;

    /// <summary>A copy that shares nothing mutable with the original.</summary>
    public static MutableItems CopyOf(Items original, int depth = 1) => new([.. original.All.Select(item => ValueTree.Copy(item, depth))]);

    public override Slot Get(int index) => Slots[index] = Slots[index].OpenMutable();

    public Slot Import(int index, object? value) => ValueImport.Of(value, new Trail(null, index, this));
}
