namespace Replication.Client;

/// <summary>Every write is on the disk before it returns, so each level is met by every write.</summary>
public enum DurabilityLevel : byte
{
    /// <summary>None is asked for.</summary>
    None,

    /// <summary>Most copies have it.</summary>
    Majority,

    /// <summary>Most copies have it, and the active one on its disk.</summary>
    MajorityAndPersistToActive,

    /// <summary>Most copies have it on their disks.</summary>
    PersistToMajority,
}

/// <summary>The disks that must have a write. The server knows of one, and refuses more.</summary>
public enum PersistTo
{
    /// <summary>No disk.</summary>
    None,

    /// <summary>One disk.</summary>
    One,

    /// <summary>Two disks.</summary>
    Two,

    /// <summary>Three disks.</summary>
    Three,

    /// <summary>Four disks.</summary>
    Four,
}

/// <summary>The replicas that must have a write. The server knows of none, and refuses any.</summary>
public enum ReplicateTo
{
    /// <summary>No replica.</summary>
    None,

    /// <summary>One replica.</summary>
    One,

    /// <summary>Two replicas.</summary>
    Two,

    /// <summary>Three replicas.</summary>
    Three,
}
