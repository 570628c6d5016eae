namespace Replication.Querying;

/// <summary>An index whose rows come from an app's function. It serves no SQL++. Its options are the kind of its reduce function, a colon, and its version.</summary>
internal sealed class MapIndexer(IndexDefinition definition) : Indexer(definition)
{
    public const string Kind = "map";

    /// <summary>Stands for a reduce function that is not built in.</summary>
    public const string OwnReduce = "function";

    public override bool Trails => true;

    /// <param name="version">Stands for the functions.</param>
    /// <param name="reduce">The name of a built-in one, <see cref="OwnReduce"/>, or empty for none.</param>
    public static IndexDefinition Define(string version, string reduce) => new(Kind, [], Options: $"{reduce}:{version}");

    public static string ReduceOf(IndexDefinition definition) => definition.Options.Split(':', 2)[0];

    public static string VersionOf(IndexDefinition definition) => definition.Options.Split(':', 2)[^1];

    protected override void AddRows(QueryContext context, IndexRowSink sink) => throw new InvalidOperationException("The rows of a map index are made outside the writer.");
}
