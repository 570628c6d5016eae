namespace Replication.Querying;

/// <summary>The bounds of search indexes and of searches.</summary>
internal static class SearchLimits
{
    /// <summary>Collections of one index.</summary>
    public const int Collections = 100;

    /// <summary>Bytes in the dotted name of a field.</summary>
    public const int NameBytes = 250;

    /// <summary>Characters of a term that are stored as they are.</summary>
    public const int TermLength = 208;

    public const int Dimensions = 4096;

    /// <summary>Hits that are skipped and given, together.</summary>
    public const int Window = 10_000;

    /// <summary>Queries and words in one search, each of which reads the index. It also bounds its facets and its sort.</summary>
    public const int Clauses = 1024;
}
