namespace Replication.Core;

/// <summary>One request to a database's writer. Each succeeds or fails alone, and all that succeed in a commit are atomic.</summary>
internal abstract record Mutation
{
    /// <summary>Roughly the memory that the request holds, for flow control.</summary>
    public virtual int Size => 128;
}

/// <summary>A request about the document <paramref name="Id"/> in the collection numbered <paramref name="Collection"/>.</summary>
internal abstract record DocumentMutation(int Collection, string Id) : Mutation;

/// <summary>A local edit. A null body deletes, which does nothing if there is no live document.</summary>
internal sealed record SaveDocument(int Collection, string Id, DocumentBody? Body) : DocumentMutation(Collection, Id)
{
    /// <summary>If set, the edit fails unless the live document still has this CAS, or for zero unless there is none.</summary>
    public ulong? ExpectedCas { get; init; }

    public override int Size => base.Size + (Body?.Json.Length ?? 0);
}

/// <summary>Stores a revision that a peer pushed, unless it conflicts.</summary>
internal sealed record AcceptRevision(int Collection, string Id, Revision Revision) : DocumentMutation(Collection, Id)
{
    /// <summary>Whether the peer would have a conflict kept. Only a gateway can keep one.</summary>
    public bool MayBranch { get; init; }

    public override int Size => base.Size + Revision.Body.Json.Length;
}

/// <summary>Stores a pulled revision, resolving any conflict, and marks it as being on the remote.</summary>
internal sealed record MergeRevision(int Collection, string Id, Revision Revision, string Link, RemoteMark? Before) : DocumentMutation(Collection, Id)
{
    public override int Size => base.Size + Revision.Body.Json.Length;
}

/// <summary>If <paramref name="Current"/> still is, writes its content again on top of a remote's revision that it supersedes.</summary>
internal sealed record RebaseDocument(int Collection, string Id, RevisionId Current, RevisionId Onto) : DocumentMutation(Collection, Id);

/// <summary>Notes that a remote holds a revision.</summary>
internal sealed record MarkOnRemote(int Collection, string Link, string Id, long Number, RevisionId Revision) : Mutation;

internal sealed record RecordRejection(int Collection, string Link, Rejection Rejection) : Mutation;

/// <summary>Creates a link if need be, and voids what it learnt after commit number <paramref name="Commit"/>.</summary>
internal sealed record RewindLink(string Link, long Commit) : Mutation;

/// <summary>Takes a new source id, unless <paramref name="Source"/> has been given up already.</summary>
internal sealed record RetireSource(Guid Source) : Mutation;

/// <summary>Fails if the stored checkpoint's revision is not <paramref name="Revision"/>, which is null for a new one. Empty JSON deletes.</summary>
internal sealed record SavePeerCheckpoint(int Collection, string Client, string? Revision, ReadOnlyMemory<byte> Json) : Mutation
{
    public override int Size => base.Size + Json.Length;
}

/// <summary>Does nothing if the collection exists.</summary>
internal sealed record CreateCollection(CollectionName Name) : Mutation;

/// <summary>
/// Stores a tree that a gateway worked out. It fails with a conflict if the document's CAS, zero for none, or the version of
/// <see cref="Setting.Configuration"/> is no longer the one that it was worked out under.
/// </summary>
internal sealed record ReplaceTree(int Collection, string Id, ulong ExpectedCas, RevisionTree Tree, long ConfigVersion) : DocumentMutation(Collection, Id)
{
    /// <summary>In Unix milliseconds.</summary>
    public long? Expiry { get; init; }

    public override int Size => base.Size + Tree.Body.Json.Length;
}

/// <summary>Removes a document and leaves no tombstone. Its result has the document as it was, if there was one.</summary>
internal sealed record PurgeDocument(int Collection, string Id) : DocumentMutation(Collection, Id);

/// <summary>
/// Purges a document that the remote, where it stood at <paramref name="Revision"/>, no longer lets the link read. One with an
/// edit that the remote has not taken is kept, and goes on the list of failed pulls. The result has the document if it was purged.
/// </summary>
internal sealed record WithdrawDocument(int Collection, string Id, string Link, string Revision) : DocumentMutation(Collection, Id)
{
    /// <summary>Stored, and tells the record of a kept document from other failed pulls, so it must not be reworded.</summary>
    private const string Kept = "Access to the document was removed. It is kept here until the remote takes its local edit, or gives access again.";

    public static bool IsRecordOfKept(Rejection rejection) => rejection is { IsPush: false, Error: { Code: 410, Message: Kept } };

    public Rejection RecordOfKept() => new(IsPush: false, Id, Revision, ReplicationException.Http(410, Kept));
}

/// <summary>Drops the record of a document that <see cref="WithdrawDocument"/> kept, because the link can read it again.</summary>
internal sealed record ReadmitDocument(string Link, string Id) : Mutation;

/// <summary>Saves a user or a role, or with an empty profile deletes it. It fails with a conflict if that was done since <paramref name="ExpectedSequence"/>.</summary>
internal sealed record SavePrincipal(string Name, long ExpectedSequence, Grant[] Grants, ReadOnlyMemory<byte> Profile) : Mutation;

/// <summary>An empty value deletes.</summary>
internal sealed record SaveSetting(string Key, ReadOnlyMemory<byte> Value) : Mutation
{
    /// <summary>If set, it fails with a conflict unless the setting has this version, or for zero unless there is none.</summary>
    public long? ExpectedVersion { get; init; }

    /// <summary>A principal whose logins must be looked at again.</summary>
    public string? Concerns { get; init; }
}
