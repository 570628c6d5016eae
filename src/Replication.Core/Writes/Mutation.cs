namespace Replication.Core;

/// <summary>One request to a database's writer. Each succeeds or fails alone, and all that succeed in a commit are atomic.</summary>
internal abstract record Mutation
{
    /// <summary>Roughly the memory that the request holds, for flow control.</summary>
    public virtual int Size => 128;

    /// <summary>If set, the request fails unless that still stands.</summary>
    public Fence? Fence { get; init; }
}

/// <summary>A request about the collection numbered <paramref name="Collection"/>. It fails if that has been deleted.</summary>
internal abstract record CollectionMutation(int Collection) : Mutation;

/// <summary>A request about the document <paramref name="Id"/>.</summary>
internal abstract record DocumentMutation(int Collection, string Id) : CollectionMutation(Collection);

/// <summary>A local edit. A null body deletes, which does nothing if there is no live document.</summary>
internal sealed record SaveDocument(int Collection, string Id, DocumentBody? Body) : DocumentMutation(Collection, Id)
{
    /// <summary>If set, the edit fails unless this is the id of the live revision, or if empty unless there is none.</summary>
    public string? ExpectedRevision { get; init; }

    public override int Size => base.Size + (Body?.Json.Length ?? 0);

    /// <summary>What <see cref="ExpectedRevision"/> is for an edit of this tree.</summary>
    public static string LiveRevisionOf(RevisionTree? tree) => tree is { Deleted: false } ? tree.Current.Text : "";

    /// <summary>The tree after the edit, or null if it changes nothing.</summary>
    /// <param name="tree">The document, if there is one.</param>
    /// <param name="discards">The collection's.</param>
    /// <exception cref="ReplicationException">The tree is not the expected one.</exception>
    public RevisionTree? ApplyTo(RevisionTree? tree, Discards discards) =>
        Body is null && tree is not { Deleted: false } ? null
        : ExpectedRevision is null || ExpectedRevision == LiveRevisionOf(tree) ? Edit(tree, discards)
        : throw new ReplicationException(DatabaseError.Conflict, $"The document {Quoting.Quote(Id)} has changed since it was read. Read it again, and repeat the edit.");

    private RevisionTree Edit(RevisionTree? tree, Discards discards) => tree is null && Body is not null
        ? RevisionTree.Insert(null, new Revision(RevisionId.ChildOf(null, deleted: false, Encryptables.SeedOf(Body)).After(discards), [], Deleted: false, Body), replaceCurrent: true)
        : RevisionTree.Edit(tree, Body ?? DocumentBody.Empty, deleted: Body is null);
}

/// <summary>Sets or clears a live document's own expiry, in Unix milliseconds. That takes no sequence. The result has the document, if there is one.</summary>
internal sealed record SetExpiry(int Collection, string Id, long? Expiry) : DocumentMutation(Collection, Id);

/// <summary>Changes nothing, and fails with a conflict unless the document is as it was <paramref name="Seen"/>.</summary>
internal sealed record RequireUnchanged(int Collection, string Id, DocumentRecord? Seen) : DocumentMutation(Collection, Id);

/// <summary>Changes nothing, and fails with a conflict if the collection has been written since it was <paramref name="Seen"/>.</summary>
internal sealed record RequireCollectionUnchanged(CollectionState Seen) : CollectionMutation(Seen.Number);

/// <summary>Sets or clears the milliseconds for which a collection's documents outlive their last writes.</summary>
internal sealed record SetTimeToLive(int Collection, long? TimeToLive) : CollectionMutation(Collection);

/// <summary>Purges up to <paramref name="Most"/> of the documents that have expired. It must be committed alone.</summary>
internal sealed record PurgeExpired(int Collection, int Most) : CollectionMutation(Collection);

/// <summary>Removes a collection with all of its rows. It must be committed alone.</summary>
internal sealed record DeleteCollection(int Collection) : CollectionMutation(Collection)
{
    /// <summary>For a gateway's: the documents that granted access up to a sequence. The writer finds later ones itself, and withdraws all of it.</summary>
    public (string[] Ids, long Through)? Granting { get; init; }
}

/// <summary>Deletes the checkpoints that peers keep in a collection, so that each starts from nothing. Only purges and settings may share its commit.</summary>
internal sealed record ForgetPeers(int Collection) : CollectionMutation(Collection);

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
    /// <summary>Whether a conflict is stored for a resolver, rather than settled by the default rules.</summary>
    public bool HasResolver { get; init; }

    /// <summary>Whether a conflict is stored even without one, for a <see cref="ConflictBackoff"/>.</summary>
    public bool IsPutOff { get; init; }

    /// <summary>Set if this revision is a stored conflict. It fails with a conflict if either side has changed since.</summary>
    public Verdict? Verdict { get; init; }

    /// <summary>Set if a gateway has worked the outcome out already, and routed it.</summary>
    public RoutedMerge? Routed { get; init; }

    public override int Size => base.Size + Revision.Body.Json.Length + (Verdict?.Outcome?.Body.Json.Length ?? 0);
}

/// <summary>Lets a document name those of these blobs that are not held, since the remote has them to be fetched on demand.</summary>
internal sealed record DeferBlobs(int Collection, string Id, BlobReference[] Blobs) : CollectionMutation(Collection);

/// <summary>Drops the note of a deferred blob, if that has been fetched or the document no longer names it. Only others of its kind may share its commit.</summary>
internal sealed record SettleDeferredBlob(BlobDigest Digest, int Collection, string Id) : Mutation;

/// <summary>If <paramref name="Current"/> still is, writes its content again on top of a remote's revision that it supersedes.</summary>
internal sealed record RebaseDocument(int Collection, string Id, RevisionId Current, RevisionId Onto) : DocumentMutation(Collection, Id);

/// <summary>Notes that a remote holds a revision.</summary>
internal sealed record MarkOnRemote(int Collection, string Link, string Id, long Number, RevisionId Revision) : CollectionMutation(Collection)
{
    /// <summary>Whether the remote's feed named it. Only that proves that an earlier, conflicting revision is no longer current there.</summary>
    public bool IsAnnounced { get; init; }

    /// <summary>Whether the remote may have gone past it, with no generation to tell. It then settles no failed pull.</summary>
    public bool MayBeSuperseded { get; init; }
}

internal sealed record RecordRejection(int Collection, string Link, Rejection Rejection) : CollectionMutation(Collection);

/// <summary>Sets <see cref="LinkState.PushedThrough"/>.</summary>
internal sealed record NotePushed(int Collection, string Link, long Sequence) : CollectionMutation(Collection);

/// <summary>Creates a link if need be, and voids what it learnt after commit number <paramref name="Commit"/>.</summary>
internal sealed record RewindLink(int Collection, string Link, long Commit) : CollectionMutation(Collection);

/// <summary>Removes a link with its marks and rejected revisions. Nothing may be using it, and no document may share its commit.</summary>
internal sealed record ForgetLink(string Link) : Mutation;

/// <summary>Takes a new source id, unless <paramref name="Source"/> has been given up already.</summary>
internal sealed record RetireSource(Guid Source) : Mutation;

/// <summary>Notes the last tree id that a document had on a peer before its upgrade to vectors. Null forgets it.</summary>
internal sealed record NoteLegacyId(int Collection, Guid Peer, string Id, RevisionId? Revision) : CollectionMutation(Collection);

/// <summary>Fails if the stored checkpoint's revision is not <paramref name="Revision"/>, which is null for a new one. Empty JSON deletes.</summary>
internal sealed record SavePeerCheckpoint(int Collection, string Client, string? Revision, ReadOnlyMemory<byte> Json) : CollectionMutation(Collection)
{
    /// <summary>Raises <see cref="PeerCheckpoint.EmptyAt"/>.</summary>
    public long EmptyAt { get; init; }

    /// <summary>Raises <see cref="PeerCheckpoint.Reached"/>.</summary>
    public long Reached { get; init; }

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

    /// <summary>The document that it was worked out from, if it must also fail once that has been locked or unlocked.</summary>
    public DocumentRecord? Seen { get; init; }

    /// <summary>Whether the replaced body is kept for peers that connect. That doubles the write, and only deltas gain by it.</summary>
    public bool KeepsAncestor { get; init; }

    public WriteTerms Terms { get; init; }

    public override int Size => base.Size + Tree.Body.Json.Length + (Terms.Extras?.Size ?? 0);
}

/// <summary>
/// Locks a document until a time in Unix milliseconds, under a new CAS, or with zero unlocks it. That takes no sequence. It fails with a
/// conflict unless the document and its lock are as they were <paramref name="Seen"/>. The result has the document.
/// </summary>
internal sealed record SetLock(int Collection, DocumentRecord Seen, long Until) : DocumentMutation(Collection, Seen.Id);

/// <summary>Removes a document and leaves no tombstone. Its result has the document as it was, if there was one.</summary>
internal sealed record PurgeDocument(int Collection, string Id) : DocumentMutation(Collection, Id);

/// <summary>Purges a tombstone that is unchanged and that no link has yet to push, and notes the gap in its feeds. The result has it if it went.</summary>
internal sealed record DiscardTombstone(int Collection, string Id, ulong Cas) : DocumentMutation(Collection, Id);

/// <summary>
/// Purges a document that the remote, where it stood at <paramref name="Revision"/>, no longer lets the link read. One with an
/// edit that the remote has not taken is kept, and goes on the list of failed pulls. The result has the document if it was purged.
/// </summary>
internal sealed record WithdrawDocument(int Collection, string Id, string Link, string Revision) : DocumentMutation(Collection, Id)
{
    /// <summary>Stored, and tells the record of a kept document from other failed pulls, so it must not be reworded.</summary>
    private const string Kept = "Access to the document was removed. It is kept here until the remote takes its local edit, or gives access again.";

    /// <summary>Likewise, as the beginning of the message.</summary>
    private const string Declined = "Access to the document was removed, and the pull filter kept it.";

    /// <summary>Whether the document is here in spite of a loss of access, for either reason.</summary>
    public static bool IsRecordOfRemoval(Rejection rejection) =>
        IsRecordOfKept(rejection) || (!rejection.IsPush && rejection.Error.Message.StartsWith(Declined, StringComparison.Ordinal));

    public static bool IsRecordOfKept(Rejection rejection) => rejection is { IsPush: false, Error: { Code: 410, Message: Kept } };

    public Rejection RecordOfKept() => new(IsPush: false, Id, Revision, ReplicationException.Http(410, Kept));

    /// <param name="fault">Null if the filter said no.</param>
    public Rejection RecordOfDeclined(ReplicationException? fault) =>
        new(IsPush: false, Id, Revision, fault is null ? ReplicationException.Http(403, Declined) : new(fault.Domain, fault.Code, $"{Declined} {fault.Message}", fault.InnerException));
}

/// <summary>Drops the record of a failed pull: the link can read a kept document again, or the remote no longer offers the revision.</summary>
internal sealed record ReadmitDocument(int Collection, string Link, string Id) : CollectionMutation(Collection);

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
