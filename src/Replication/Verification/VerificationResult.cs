namespace Replication;

/// <summary>What a comparison of two replicas found.</summary>
public sealed class VerificationResult
{
    private readonly List<ReplicaDifference> _differences = [];

    internal VerificationResult()
    {
    }

    /// <summary>Whether they differ on no document.</summary>
    public bool Agree => DifferenceCount == 0;

    /// <summary>Documents that both hold at the same revision.</summary>
    public long MatchCount { get; internal set; }

    /// <summary>Those of the matches that a pull would not bring, because they are outside the user's channels or the filter.</summary>
    public long HiddenCount { get; internal set; }

    /// <summary>Documents on which they differ.</summary>
    public long DifferenceCount { get; private set; }

    /// <summary>The first 1,000 of those.</summary>
    public IReadOnlyList<ReplicaDifference> Differences => _differences;

    internal void Add(ReplicaDifference difference)
    {
        if (++DifferenceCount <= Limits.ListedDifferences)
        {
            _differences.Add(difference);
        }
    }
}
