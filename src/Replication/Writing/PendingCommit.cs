using System.Runtime.InteropServices;
using Replication.Indexes;
using Replication.Maintenance;
using Replication.Rows;
using Replication.Storage;

namespace Replication.Writing;

/// <summary>One commit being put together. Each mutation sees those before it, and one that is refused has changed nothing.</summary>
internal sealed class PendingCommit
{
    private readonly IWriteTransaction _transaction;
    private readonly Dictionary<(int Collection, string Client), PeerCheckpoint?> _peerCheckpoints = [];

    public PendingCommit(IWriteTransaction transaction, DatabaseView view, DatabaseState state, DateTimeOffset now, Exposure exposure)
    {
        (_transaction, View, State, Number) = (transaction, view, state, state.Position.Commits + 1);
        Documents = new DocumentWrites(this, now);
        (Links, Access, Collections) = (new LinkWrites(this), new AccessWrites(this), new CollectionWrites(this));
        Ancestors = new AncestorWrites(this, exposure);
        Indexes = new IndexWrites(this);
        (Tombstones, Deferred) = (new TombstoneWrites(this), new DeferredWrites(this));
        Expiries = new ExpiryWrites(this, now.ToUnixTimeMilliseconds());
    }

    /// <summary>The database before this commit.</summary>
    public DatabaseView View { get; }

    public DatabaseState State { get; set; }

    /// <summary>The count of commits once this one is made.</summary>
    public long Number { get; }

    public DocumentWrites Documents { get; }

    public CollectionWrites Collections { get; }

    public ExpiryWrites Expiries { get; }

    public IndexWrites Indexes { get; }

    public AncestorWrites Ancestors { get; }

    public TombstoneWrites Tombstones { get; }

    public DeferredWrites Deferred { get; }

    public LinkWrites Links { get; }

    public AccessWrites Access { get; }

    public required WriteAdmission Admission { get; init; }

    /// <summary>The last number that was given out before the database was opened.</summary>
    public required int LastInheritedNumber { get; init; }

    /// <summary>Null unless other processes write the database too.</summary>
    public ISharedDatabase? Shared { get; init; }

    /// <summary>Whether the mutations were worked out together at an earlier time, so that nothing may expire among them.</summary>
    public bool IsAtomic { get; init; }

    /// <summary>The topics that readers of each collection, and of <see cref="Topic.Principals"/>, are to be woken for.</summary>
    public Dictionary<int, HashSet<string>> Touched { get; } = [];

    public bool HasWrites { get; private set; }

    public MutationResult Apply(Mutation mutation)
    {
        try
        {
            return mutation switch
            {
                { Fence: { } fence } when Access.VersionOf(fence.Key) != fence.Version => new MutationResult { Error = Fence.Broken() },
                CollectionMutation about when Collections.Find(about.Collection) is null => new MutationResult { Error = DatabaseView.DeletedCollection() },
                MergeRevision merge when (merge.HasResolver || merge.IsPutOff || merge.Verdict is not null)
                    && ConflictWrites.Intercept(this, merge, Refusing(() => Documents.Find(merge.Collection, merge.Id))) is { } result => result,
                DocumentMutation edit => new MutationResult { Document = Edit(edit) },
                AdvanceIndex step => Indexes.Advance(step),
                IndexMutation change => Indexes.Apply(change),
                SavePeerCheckpoint save => new MutationResult { CheckpointRevision = Save(save) },
                NoteLegacyId note => Save(note),
                SavePrincipal save => Access.Save(save) ? default : new MutationResult { Error = Stale("account") },
                SaveSetting save => Access.Save(save) ? default : new MutationResult { Error = Stale("setting") },
                RequireCollectionUnchanged required => Collections.Get(required.Collection) == required.Seen ? default : new MutationResult { Error = Stale("collection") },
                _ => Perform(mutation),
            };
        }
        catch (Refusal refusal)
        {
            return new MutationResult { Error = refusal.Error };
        }
    }

    /// <summary>Removes a document without a tombstone, and gives it as it was.</summary>
    public DocumentRecord? Purge(int collection, string id)
    {
        var purged = Documents.Purge(collection, id);
        if (purged is not null)
        {
            Links.Forget(collection, purged);
        }

        return purged;
    }

    /// <summary>Writes the rows that were held back until their last change.</summary>
    public void Flush()
    {
        Documents.Flush();
        Indexes.Flush();
        Collections.Flush();
        Tombstones.Flush();
        Access.Flush();
        Links.Flush();
        Ancestors.Flush();
    }

    public void Touch(int collection, string topic) => (CollectionsMarshal.GetValueRefOrAddDefault(Touched, collection, out _) ??= []).Add(topic);

    public void PutOrDelete(byte[] key, byte[]? value)
    {
        if (value is null)
        {
            Delete(key);
        }
        else
        {
            Put(key, value);
        }
    }

    public int TakeNumber() => (State = State with { LastNumber = State.LastNumber + 1 }).LastNumber;

    public void Put(byte[] key, byte[] value)
    {
        HasWrites = true;
        _transaction.Put(key, value);
    }

    public void Put(in BuiltRow row)
    {
        HasWrites = true;
        _transaction.PutParts(row.Key, row.Value);
    }

    public void Delete(byte[] key)
    {
        HasWrites = true;
        _transaction.Delete(key);
    }

    /// <summary>Deletes all of one owner's rows of each kind.</summary>
    public void DeleteAll(int owner, params ReadOnlySpan<RowKind> kinds)
    {
        HasWrites = true;
        foreach (var kind in kinds)
        {
            _transaction.DeleteRange(Keys.Of(kind, owner), Keys.End(kind, owner));
        }
    }

    /// <summary>Applies a mutation that cannot be refused, and has nothing to give back.</summary>
    private MutationResult Perform(Mutation mutation)
    {
        switch (mutation)
        {
            case MarkOnRemote mark:
                Links.Mark(mark);
                break;
            case RecordRejection record:
                Links.Reject(record);
                break;
            case NotePushed pushed:
                Links.Note(pushed);
                break;
            case ReadmitDocument readmit:
                Links.Readmit(readmit);
                break;
            case DeferBlobs defer:
                Deferred.Add(defer);
                break;
            case SettleDeferredBlob settle:
                Deferred.Settle(settle);
                break;
            case RewindLink rewind:
                Links.Rewind(rewind);
                break;
            case ForgetLink forget:
                Links.Delete(forget.Link);
                break;
            case CreateCollection create:
                Collections.Create(create.Name);
                break;
            case DeleteCollection delete:
                Collections.Delete(delete);
                break;
            case ForgetPeers forget:
                DeleteAll(forget.Collection, RowKind.PeerCheckpoint, RowKind.LegacyId);
                break;
            case SetTimeToLive set:
                Expiries.Set(set);
                break;
            case WaiveQuota:
                Admission.HeedsQuota = false;
                break;
            case PurgeExpired purge:
                Expiries.Purge(purge);
                break;
            case RetireSource retire:
                State = State.Source == retire.Source ? State.WithSource(Guid.NewGuid()) : State;
                break;
            default:
                throw new InvalidOperationException($"The writer does not know {mutation.GetType().Name}.");
        }

        return default;
    }

    private DocumentRecord? Edit(DocumentMutation mutation)
    {
        var current = Refusing(() => Documents.Find(mutation.Collection, mutation.Id));
        if (current is not null && !IsAtomic && Expiries.HasExpired(mutation.Collection, current))
        {
            // A new revision would inherit the expiry that has passed, and go in the next sweep.
            Purge(mutation.Collection, mutation.Id);
            current = null;
        }

        return mutation switch
        {
            PurgeDocument => Purge(mutation.Collection, mutation.Id),
            DiscardTombstone discard => Tombstones.Discard(discard, current),
            WithdrawDocument withdraw => Links.Withdraw(withdraw),
            SetExpiry set => Expiries.Set(set),
            SetLock set => current is not null && (set.Seen.Cas, set.Seen.Lock) == (current.Cas, current.Lock)
                ? Documents.SetLock(set.Collection, current, set.Until)
                : throw new Refusal(Stale($"document {Quoting.Quote(mutation.Id)}")),
            RequireUnchanged { Seen: var seen } => (seen?.Cas, seen?.Expiry) == (current?.Cas, current?.Expiry)
                ? null
                : throw new Refusal(Stale($"document {Quoting.Quote(mutation.Id)}")),
            _ => Write(mutation, current, Refusing(() => Admission.Admit(mutation, current?.Tree, Decide(mutation, current), Deferred))),
        };
    }

    private static T Refusing<T>(Func<T> step)
    {
        try
        {
            return step();
        }
        catch (ReplicationException error)
        {
            throw new Refusal(error);
        }
    }

    private DocumentRecord? Write(DocumentMutation mutation, DocumentRecord? current, RevisionTree? tree)
    {
        var request = mutation;
        mutation = (mutation as MergeRevision)?.Routed?.Write ?? mutation;
        var written = tree is null ? null
            : mutation is ReplaceTree replace ? Documents.Write(mutation.Collection, mutation.Id, tree, replace.Expiry, replace.Terms)
            : Documents.Write(mutation.Collection, mutation.Id, tree, current?.Expiry);
        if (current is not null && written is not null)
        {
            Ancestors.OnReplaced(mutation.Collection, current, written, forPeers: mutation is not ReplaceTree { KeepsAncestor: false });
        }

        if (request is MergeRevision merge && (written ?? current) is { } document)
        {
            Ancestors.OnOverruled(merge.Collection, document, merge.Revision);
            Links.Mark(new MarkOnRemote(merge.Collection, merge.Link, merge.Id, document.Number, merge.Revision.Id), isPulled: true);
        }

        return written;
    }

    private static ReplicationException Stale(string what) => new(DatabaseError.Conflict, $"The {what} has changed since it was read.");

    private RevisionTree? Decide(DocumentMutation mutation, DocumentRecord? current)
    {
        var tree = current?.Tree;
        return mutation switch
        {
            SaveDocument save => save.ApplyTo(tree, Tombstones.Find(save.Collection)),
            ReplaceTree { Seen: { } seen } when seen.Lock != current?.Lock => throw Stale("document's lock"),
            ReplaceTree replace => replace.ExpectedCas == (current?.Cas ?? 0) && replace.ConfigVersion == Access.VersionOf(Setting.Configuration)
                ? replace.Tree
                : throw Stale("document or its sync function"),
            AcceptRevision accept => RevisionMerge.Accept(tree, accept.Revision),
            MergeRevision { Routed.Write: { } write } => Decide(write, current),
            MergeRevision { Routed: { } routed } => routed.ExpectedCas == (current?.Cas ?? 0) && routed.ConfigVersion == Access.VersionOf(Setting.Configuration)
                ? null
                : throw Stale("document or its sync function"),
            MergeRevision { HasResolver: true } merge => CustomMerge.Apply(tree, merge.Revision, merge.Before, merge.Verdict?.Outcome),
            MergeRevision merge => RevisionMerge.Resolve(tree, merge.Revision, merge.Before),
            RebaseDocument rebase => tree?.Current == rebase.Current ? RevisionMerge.Rebase(tree, [rebase.Onto]) : null,
            _ => throw new InvalidOperationException($"The writer does not know {mutation.GetType().Name}."),
        };
    }

    private MutationResult Save(NoteLegacyId note)
    {
        PutOrDelete(Keys.LegacyId(note.Collection, note.Peer, note.Id), note.Revision is { } id ? RowCodec.EncodeLegacyId(id) : null);
        return default;
    }

    private string? Save(SavePeerCheckpoint save)
    {
        var stored = _peerCheckpoints.TryGetValue((save.Collection, save.Client), out var pending) ? pending : View.FindPeerCheckpoint(save.Collection, save.Client);
        if (stored?.Revision != save.Revision)
        {
            throw new Refusal(Stale("checkpoint"));
        }

        var checkpoint = _peerCheckpoints[(save.Collection, save.Client)] = save.Json.IsEmpty ? null : new PeerCheckpoint((stored?.Generation ?? 0) + 1, save.Json)
        {
            EmptyAt = Math.Max(stored?.EmptyAt ?? 0, save.EmptyAt),
            Reached = Math.Max(stored?.Reached ?? 0, save.Reached),
        };
        PutOrDelete(Keys.Of(RowKind.PeerCheckpoint, save.Collection, save.Client), checkpoint is null ? null : RowCodec.Encode(checkpoint));
        return checkpoint?.Revision;
    }

    /// <summary>Fails one mutation, before it has written anything. Any other exception fails the whole commit.</summary>
    private sealed class Refusal(ReplicationException error) : Exception
    {
        public ReplicationException Error => error;
    }
}
