namespace Replication.Xdcr;

/// <summary>Decides which of a bucket's documents a link sends. Safe on any thread.</summary>
internal sealed class LinkFilter
{
    private readonly FilterExpression? _expression;
    private readonly bool _dropsDeletions;
    private readonly bool _dropsExpirations;
    private readonly bool _dropsBinary;

    private LinkFilter(FilterExpression? expression, bool dropsDeletions, bool dropsExpirations, bool dropsBinary) =>
        (_expression, _dropsDeletions, _dropsExpirations, _dropsBinary) = (expression, dropsDeletions, dropsExpirations, dropsBinary);

    public bool PassesAll => _expression is null && !_dropsDeletions && !_dropsExpirations && !_dropsBinary;

    /// <summary>An empty expression lets every document pass.</summary>
    /// <exception cref="ReplicationException">The expression is not valid.</exception>
    public static LinkFilter Compile(string expression, bool dropsDeletions = false, bool dropsExpirations = false, bool dropsBinary = false) =>
        new(string.IsNullOrWhiteSpace(expression) ? null : FilterExpression.Parse(expression), dropsDeletions, dropsExpirations, dropsBinary);

    /// <exception cref="ReplicationException">A regular expression ran out of time on this document.</exception>
    public bool Passes(in LinkDocument document) => document.Kind switch
    {
        LinkDocumentKind.Deleted => !_dropsDeletions,
        LinkDocumentKind.Expired => !_dropsExpirations,
        LinkDocumentKind.Binary when _dropsBinary => false,
        _ => _expression?.Admits(document) != false,
    };
}
