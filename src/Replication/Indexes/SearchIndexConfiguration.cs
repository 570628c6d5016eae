using Replication.Querying;

namespace Replication;

/// <summary>One collection's share of a server's search index.</summary>
internal sealed class SearchIndexConfiguration(IndexDefinition definition) : IndexConfiguration
{
    internal override IndexDefinition Define() => definition;
}
