namespace Replication.Linq;

/// <summary>Full-text search within a LINQ query. The methods are translated, and cannot be called.</summary>
public static class FullText
{
    /// <summary>Whether a document matches a search, which has the syntax of <c>MATCH</c>.</summary>
    /// <param name="document">The query's document.</param>
    /// <param name="index">The name of a full-text index of its collection.</param>
    /// <param name="search">What to look for.</param>
    public static bool Match(object document, string index, string search) => throw NotInQuery(nameof(Match));

    /// <summary>How well a document matches the query's search of that index. The best is the greatest.</summary>
    public static double Rank(object document, string index) => throw NotInQuery(nameof(Rank));

    private static InvalidOperationException NotInQuery(string name) => new($"FullText.{name} can only be used within a query that starts from a collection's AsQueryable.");
}
