using Replication.Batches;
using Replication.MapReduce;
using Replication.Querying;

namespace Replication;

/// <summary>Adds a row for the document that is being mapped. The key and the value may be anything that a document can hold, and are copied at once.</summary>
/// <param name="key">What the row is sorted and found by.</param>
/// <param name="value">What comes with it. A dictionary with a string under <c>_id</c> links the row to that document.</param>
public delegate void EmitFunction(object? key, object? value = null);

/// <summary>Emits any number of rows for a document. It must give the same rows for the same document, and be safe on any thread. If it throws, the document is left out.</summary>
public delegate void MapFunction(Document document, EmitFunction emit);

/// <summary>Sums up some rows, as anything that a document can hold. The result must not depend on how the rows are divided among calls.</summary>
/// <param name="keys">The rows' keys, in ascending order. With <paramref name="rereduce"/> there are none.</param>
/// <param name="values">Their values, or with <paramref name="rereduce"/> the results of earlier calls, in the same order.</param>
/// <param name="rereduce">Whether it is to join earlier results.</param>
public delegate object? ReduceFunction(IReadOnlyList<Fragment> keys, IReadOnlyList<Fragment> values, bool rereduce);

/// <summary>
/// An index whose rows an app's function makes, to be read with <see cref="DocumentStore.CreateMapQuery"/>. The rows are stored and
/// the functions are not, so create or declare it after each opening. That costs nothing while its version is the same.
/// </summary>
public sealed class MapIndexConfiguration : IndexConfiguration
{
    private readonly IndexDefinition _definition;
    private readonly DelegateMapCode? _code;

    /// <summary>Describes an index.</summary>
    /// <param name="version">Any text. Change it whenever a function changes, and the index is built anew.</param>
    /// <param name="map">Makes the rows.</param>
    /// <param name="reduce">Sums them up, such as <see cref="Count"/>.</param>
    /// <exception cref="ArgumentException">The version is not valid text of up to 255 bytes, or the map function is <c>async</c>.</exception>
    public MapIndexConfiguration(string version, MapFunction map, ReduceFunction? reduce = null)
    {
        ArgumentNullException.ThrowIfNull(version);
        ArgumentNullException.ThrowIfNull(map);
        _definition = Limits.FitsAsName(version)
            ? MapIndexer.Define(version, reduce is null ? "" : (reduce.Target as BuiltInReduce)?.Name ?? MapIndexer.OwnReduce)
            : throw new ArgumentException(FormattableString.Invariant($"A version has up to {Limits.NameBytes} bytes of valid text."), nameof(version));
        _code = BatchScope.IsAsync(map) ? throw new ArgumentException("A map function cannot be asynchronous.", nameof(map)) : new DelegateMapCode(map, reduce);
    }

    /// <summary>For a stored index, whose functions are not known.</summary>
    internal MapIndexConfiguration(IndexDefinition definition) => _definition = definition;

    /// <summary>Counts the rows.</summary>
    public static ReduceFunction Count { get; } = BuiltInReduce.Count.Invoke;

    /// <summary>Adds the values: numbers, arrays of them item by item, or dictionaries of those key by key.</summary>
    public static ReduceFunction Sum { get; } = BuiltInReduce.Sum.Invoke;

    /// <summary>Gives a dictionary of the values' <c>sum</c>, <c>count</c>, <c>min</c>, <c>max</c> and <c>sumsqr</c>; for arrays of numbers, one for each item.</summary>
    public static ReduceFunction Stats { get; } = BuiltInReduce.Stats.Invoke;

    /// <summary>The version of its functions.</summary>
    public string Version => MapIndexer.VersionOf(_definition);

    /// <summary>Whether it has a reduce function.</summary>
    public bool HasReduce => MapIndexer.ReduceOf(_definition).Length > 0;

    internal override IndexDefinition Define() => QueryLanguage == QueryLanguage.SqlPlusPlus
        ? _definition
        : throw new ReplicationException(DatabaseError.InvalidParameter, "A map index has no expressions, and so no query language.");

    internal override void Attach(Collection collection, string name)
    {
        if (_code is not null)
        {
            collection.Database.Engine.MapCodes.Attach(collection.Number, name, _definition, _code);
        }
    }
}
