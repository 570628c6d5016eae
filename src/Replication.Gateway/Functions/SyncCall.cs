namespace Replication.Gateway;

/// <summary>What a sync function is asked about.</summary>
/// <param name="Id">The document's id.</param>
/// <param name="New">The revision being written, which is <c>doc</c>.</param>
/// <param name="Old">The one that it replaces, which is <c>oldDoc</c>.</param>
/// <param name="Access">Who writes.</param>
internal sealed record SyncCall(string Id, Revision New, Revision? Old, UserAccess Access)
{
    /// <summary>The document's extended attributes, as one JSON object; empty if there are none.</summary>
    public ReadOnlyMemory<byte> Xattrs { get; init; }

    /// <summary>Takes what the function prints, in place of the log.</summary>
    public Action<string>? Print { get; init; }
}

/// <summary>What a sync function answered.</summary>
/// <param name="Routing">The revision's channels and grants.</param>
/// <param name="Expiry">What it gave to <c>expiry()</c>, in Unix milliseconds; zero for never.</param>
/// <param name="Error">Set if it refused the revision (401 or 403) or failed (500). Nothing else counts then.</param>
internal readonly record struct SyncResult(Routing Routing, long? Expiry = null, ReplicationException? Error = null)
{
    /// <summary>The cause of a failure, for administrators. It may quote the function or the old document, so a user is not shown it.</summary>
    public string? Detail { get; init; }
}

/// <summary>Routes and validates one collection's revisions. Safe on any thread.</summary>
internal interface ISyncFunction
{
    /// <summary>Whether a call can take long, and so needs a thread of its own.</summary>
    bool IsScript { get; }

    SyncResult Run(SyncCall call);
}
