namespace Replication;

/// <summary>What is special about a revision that is being replicated.</summary>
[Flags]
[System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1711", Justification = "It is what Couchbase's users know it as.")]
public enum DocumentFlags
{
    /// <summary>It is an ordinary revision.</summary>
    None = 0,

    /// <summary>It deletes the document.</summary>
    Deleted = 1,

    /// <summary>The remote no longer lets the user read the document.</summary>
    AccessRemoved = 2,
}
