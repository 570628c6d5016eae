namespace Replication.Indexes;

/// <summary>Commits one step of a trailing index: its rows and its position together. It fails with a conflict if another step came first.</summary>
/// <param name="Collection">The index's collection.</param>
/// <param name="Index">Its number.</param>
/// <param name="Expected">The stamp of the position that the step began from.</param>
/// <param name="Stamp">That of the position which it reaches.</param>
/// <param name="Basis">The commit whose documents it read. A store that has since been restored may not cover it.</param>
/// <param name="Rows">With whole keys.</param>
internal sealed record AdvanceIndex(int Collection, int Index, Guid Expected, Guid Stamp, LocalPosition Basis, RowChange[] Rows) : CollectionMutation(Collection)
{
    /// <summary>Whether it changes results though no document has changed.</summary>
    public bool WakesQueries { get; init; }

    public override int Size { get; } = (int)Math.Min(int.MaxValue, Rows.Sum(row => (long)row.Bytes));

    public static ReplicationException Deleted() => new(DatabaseError.NotFound, "The index has been deleted.");
}
