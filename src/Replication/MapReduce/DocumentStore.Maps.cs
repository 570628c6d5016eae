using Replication.MapReduce;
using Replication.Querying;

namespace Replication;

public abstract partial class DocumentStore
{
    /// <summary>Makes a query of an index that was created from a <see cref="MapIndexConfiguration"/>.</summary>
    /// <param name="indexName">The index.</param>
    /// <param name="options">Without any it gives all rows, or their one reduction if the index has a reduce function.</param>
    /// <exception cref="ReplicationException">There is no such index, or the options contradict each other or the index.</exception>
    public MapQuery CreateMapQuery(string indexName, MapQueryOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(indexName);
        using var view = Target.Database.Read();
        options ??= new MapQueryOptions();
        options.Selection.Check(hasReduce: MapIndexer.ReduceOf(MapRun.Find(view, Target.Number, indexName).Definition).Length > 0);
        return new MapQuery(Target, indexName, options);
    }
}
