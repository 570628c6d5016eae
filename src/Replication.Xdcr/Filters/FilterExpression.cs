using Replication.Querying;

namespace Replication.Xdcr;

internal delegate bool FilterCondition(in LinkDocument document);

internal delegate Value FilterValue(in LinkDocument document);

/// <summary>A compiled expression of the filter language.</summary>
/// <param name="Condition">Its verdict on a live document.</param>
/// <param name="ReadsBody">Whether it names a field of the body.</param>
/// <param name="ReadsMetadata">Whether it names the key or an extended attribute.</param>
internal sealed record FilterExpression(FilterCondition Condition, bool ReadsBody, bool ReadsMetadata)
{
    /// <summary>Characters in an expression.</summary>
    public const int MostLength = 64 * 1024;

    /// <summary>Levels of parentheses, calls, signs and NOT.</summary>
    public const int MostDepth = 100;

    /// <exception cref="ReplicationException">The text is not an expression. The message says where.</exception>
    public static FilterExpression Parse(string text) => new FilterParser(text).Parse();

    /// <summary>Tombstones pass. As in Couchbase, so does a binary document if only the body is asked about, but not if its metadata is too.</summary>
    public bool Admits(in LinkDocument document) => document.Kind switch
    {
        LinkDocumentKind.Deleted or LinkDocumentKind.Expired => true,
        LinkDocumentKind.Binary when ReadsBody => !ReadsMetadata,
        _ => Condition(document),
    };
}
