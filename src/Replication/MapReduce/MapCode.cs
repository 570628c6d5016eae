namespace Replication.MapReduce;

/// <summary>Takes one row of a document, as compact JSON that will not change.</summary>
/// <exception cref="MapCodeException">The key, or the document's rows together, are beyond the limits.</exception>
internal delegate void MapRowSink(ReadOnlyMemory<byte> key, ReadOnlyMemory<byte> value);

/// <summary>The functions of a map index, in whatever language. They are called on any thread.</summary>
internal abstract class MapCode
{
    public abstract bool HasReduce { get; }

    /// <exception cref="MapCodeException">The function failed, and the document is to be left out.</exception>
    public abstract void Map(Collection collection, DocumentRecord document, MapRowSink emit);

    /// <summary>Gives compact JSON for rows in their order, or for the values of earlier reductions in theirs.</summary>
    /// <exception cref="MapCodeException">The function failed.</exception>
    public abstract ReadOnlyMemory<byte> Reduce(ReadOnlyMemory<MapEntry> entries, bool isRereduce);
}

/// <summary>A failure of a map or a reduce function, as against one of the database.</summary>
internal sealed class MapCodeException(string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>Whether it was stopped for its time or its memory.</summary>
    public bool PassedLimit { get; init; }
}
