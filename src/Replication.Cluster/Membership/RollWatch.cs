namespace Replication.Clustering;

/// <summary>What a node must do next about its membership.</summary>
internal enum Move
{
    Wait,

    /// <summary>Ask the other nodes to be let in.</summary>
    Join,

    /// <summary>Write the roll if nobody else has meanwhile, and then begin a cluster.</summary>
    Found,

    /// <summary>Write the roll.</summary>
    Renew,

    /// <summary>Another cluster keeps the roll, so leave this one and join that.</summary>
    Defect,
}

/// <summary>
/// Decides a node's moves from the <see cref="Roll"/> as it sees it over time, so that however nodes start, stop and freeze, they
/// end up in one cluster. It goes by its own clock alone, and does no I/O.
/// </summary>
internal sealed class RollWatch
{
    private static readonly TimeSpan RenewAfter = TimeSpan.FromSeconds(1.5);
    private static readonly TimeSpan AbandonedAfter = TimeSpan.FromSeconds(6);

    /// <summary>Longer than gossip takes to bring word of a new member, which may write the roll before that.</summary>
    private static readonly TimeSpan DefectAfter = TimeSpan.FromSeconds(8);

    private long? _version;
    private TimeSpan _changedAt;
    private TimeSpan? _foreignSince;

    /// <summary>The roll could not be read. Others may not have been able to write it either, so its age counts for nothing.</summary>
    public void Forget() => (_version, _foreignSince) = (null, null);

    /// <param name="roll">Null if there is none.</param>
    /// <param name="version">That of its setting.</param>
    /// <param name="self">This node's address.</param>
    /// <param name="fellows">Every node that is or was in this one's cluster, as <see cref="Roll.Writer"/> names them. Empty if it is in none.</param>
    /// <param name="now">From a clock that only goes forwards.</param>
    /// <param name="removed">Those of the fellows that are members no longer.</param>
    public Move Next(Roll? roll, long version, NodeAddress self, IReadOnlySet<string> fellows, TimeSpan now, IEnumerable<string>? removed = null)
    {
        (_changedAt, _version) = (version == _version ? _changedAt : now, version);

        // Two sides can remove each other and both live on, as when a frozen node wakes. Each then writes a roll without the other.
        var isOurs = roll is not null && fellows.Contains(roll.Writer) && (roll.Members.Contains(self) || removed?.Contains(roll.Writer) != true);

        // This process holds its address, so no other that the roll names by it can be alive.
        var isAbandoned = roll is null || now - _changedAt >= AbandonedAfter || (!isOurs && roll.Members.All(member => member == self));
        _foreignSince = fellows.Count == 0 || isOurs || isAbandoned ? null : _foreignSince ?? now;
        return fellows.Count == 0 ? (isAbandoned ? Move.Found : Move.Join)
            : now - _foreignSince >= DefectAfter ? Move.Defect
            : isAbandoned || (isOurs && now - _changedAt >= RenewAfter) ? Move.Renew
            : Move.Wait;
    }
}
