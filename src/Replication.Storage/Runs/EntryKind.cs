namespace Replication.Storage;

/// <summary>What an entry's value means. The numbers are stored.</summary>
internal enum EntryKind : byte
{
    /// <summary>The row's value itself.</summary>
    Value = 0,

    /// <summary>The row is deleted. Only pending rows are of this kind.</summary>
    Tombstone = 1,

    /// <summary>A <see cref="LargeValue"/>.</summary>
    Large = 2,

    /// <summary>The id of a run one level down, whose first key is the entry's key.</summary>
    Child = 3,

    /// <summary>A child that is a leaf without large values, and so can be dropped unread.</summary>
    PlainLeaf = 4,
}
