namespace Replication.Xdcr;

/// <summary>A collection of a link's source, and one of its target that takes documents from it.</summary>
internal sealed record CollectionPair(CollectionName Source, CollectionName Target)
{
    /// <summary>The migration rules that lead here, as one text; empty if every document does.</summary>
    public string Condition { get; init; } = "";

    /// <summary>Those rules, compiled.</summary>
    public IReadOnlyList<FilterExpression> Rules { get; init; } = [];

    /// <summary>Whether a document belongs in the target. A tombstone belongs in all, as nothing tells where the document went.</summary>
    /// <exception cref="ReplicationException">A regular expression ran out of time on this document.</exception>
    public bool Admits(in LinkDocument document)
    {
        for (var i = 0; i < Rules.Count; i++)
        {
            if (Rules[i].Admits(document))
            {
                return true;
            }
        }

        return Rules.Count == 0;
    }

    public bool Equals(CollectionPair? other) => (Source, Target, Condition) == (other?.Source, other?.Target, other?.Condition);

    public override int GetHashCode() => HashCode.Combine(Source, Target, Condition);
}
