using Replication.Querying;

namespace Replication.Indexes;

/// <summary>A request about a collection's indexes. It must be committed alone.</summary>
internal abstract record IndexMutation(int Collection) : CollectionMutation(Collection);

/// <summary>Adds an empty index, which writes keep up from now on and queries do not see. The result has its number.</summary>
internal sealed record BeginIndex(int Collection, string Name, IndexDefinition Definition, bool IsDeclared) : IndexMutation(Collection);

/// <summary>Adds the rows of older documents to an index that was begun, but for those whose documents have changed since.</summary>
internal sealed record FillIndex(int Collection, int Index, ArraySegment<BuiltRow> Rows) : IndexMutation(Collection)
{
    /// <summary>Whether these are the last, so that the index takes the place of any other with its name.</summary>
    public bool Completes { get; init; }

    /// <summary>If set, the index is only wanted in place of this one, and is dropped as it completes if that has gone.</summary>
    public int? Replaces { get; init; }
}

/// <summary>Removes the indexes with a name, complete or not; or, given a number, only that one and only while it is not complete.</summary>
internal sealed record DropIndex(int Collection, string Name, int? Unfinished = null) : IndexMutation(Collection);

/// <summary>
/// Makes these the only indexes whose names have a prefix. Those that are there already stay as they are. They must all trail, since
/// a new one is complete at once, and is filled by its first query.
/// </summary>
internal sealed record ReplaceIndexes(int Collection, string Prefix, IReadOnlyList<(string Name, IndexDefinition Definition)> Indexes) : IndexMutation(Collection);

/// <summary>Notes that a schema has taken over an index.</summary>
internal sealed record DeclareIndex(int Collection, int Index) : IndexMutation(Collection);

/// <summary>A row with its whole key, and the sequence of the document that it was made from. A packed row has its sequences within it.</summary>
/// <remarks>Its key and then its value lie in an array that it shares, since two arrays for each row would cost more to collect than to build.</remarks>
internal readonly record struct BuiltRow(byte[] Slab, int Start, int KeyBytes, int Bytes, long Sequence)
{
    public ArraySegment<byte> Key => new(Slab, Start, KeyBytes);

    public ArraySegment<byte> Value => new(Slab, Start + KeyBytes, Bytes - KeyBytes);
}
