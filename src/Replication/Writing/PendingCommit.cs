using System.Runtime.InteropServices;
using Replication.Rows;
using Replication.Storage;

namespace Replication.Writing;

/// <summary>One commit being put together. Each mutation sees those before it, and one that is refused has changed nothing.</summary>
internal sealed class PendingCommit
{
    private readonly IWriteTransaction _transaction;
    private readonly LinkWrites _links;
    private readonly Dictionary<(int Collection, string Client), PeerCheckpoint?> _peerCheckpoints = [];

    public PendingCommit(IWriteTransaction transaction, DatabaseView view, DatabaseState state, DateTimeOffset now)
    {
        (_transaction, View, State, Number) = (transaction, view, state, state.Position.Commits + 1);
        Documents = new DocumentWrites(this, now);
        (_links, Access) = (new LinkWrites(this), new AccessWrites(this));
    }

    /// <summary>The database before this commit.</summary>
    public DatabaseView View { get; }

    public DatabaseState State { get; set; }

    /// <summary>The count of commits once this one is made.</summary>
    public long Number { get; }

    public DocumentWrites Documents { get; }

    public AccessWrites Access { get; }

    /// <summary>The topics that readers of each collection, and of <see cref="Topic.Principals"/>, are to be woken for.</summary>
    public Dictionary<int, HashSet<string>> Touched { get; } = [];

    public bool HasWrites { get; private set; }

    public MutationResult Apply(Mutation mutation)
    {
        try
        {
            switch (mutation)
            {
                case PurgeDocument purge:
                    return new MutationResult { Document = Documents.Purge(purge.Collection, purge.Id) };
                case WithdrawDocument withdraw:
                    return new MutationResult { Document = _links.Withdraw(withdraw) };
                case DocumentMutation edit:
                    return new MutationResult { Document = Edit(edit) };
                case SavePeerCheckpoint save:
                    return new MutationResult { CheckpointRevision = Save(save) };
                case SavePrincipal save:
                    return Access.Save(save) ? default : new MutationResult { Error = Stale("account") };
                case SaveSetting save:
                    return Access.Save(save) ? default : new MutationResult { Error = Stale("setting") };
                case MarkOnRemote mark:
                    _links.Mark(mark);
                    break;
                case RecordRejection record:
                    _links.Reject(record);
                    break;
                case ReadmitDocument readmit:
                    _links.Readmit(readmit);
                    break;
                case RewindLink rewind:
                    _links.Rewind(rewind);
                    break;
                case CreateCollection create:
                    Documents.Create(create.Name);
                    break;
                case RetireSource retire:
                    State = State.Source == retire.Source ? State.WithSource(Guid.NewGuid()) : State;
                    break;
                default:
                    throw new InvalidOperationException($"The writer does not know {mutation.GetType().Name}.");
            }

            return default;
        }
        catch (Refusal refusal)
        {
            return new MutationResult { Error = refusal.Error };
        }
    }

    /// <summary>Writes the rows that were held back until their last change.</summary>
    public void Flush()
    {
        Documents.Flush();
        Access.Flush();
        _links.Flush();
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

    public void Delete(byte[] key)
    {
        HasWrites = true;
        _transaction.Delete(key);
    }

    private DocumentRecord? Edit(DocumentMutation mutation)
    {
        DocumentRecord? current;
        RevisionTree? tree;
        try
        {
            current = Documents.Find(mutation.Collection, mutation.Id);
            tree = Decide(mutation, current);
        }
        catch (ReplicationException error)
        {
            throw new Refusal(error);
        }

        var written = tree is null ? null : Documents.Write(mutation.Collection, mutation.Id, tree, mutation is ReplaceTree replace ? replace.Expiry : current?.Expiry);
        if (mutation is MergeRevision merge && (written ?? current) is { } document)
        {
            _links.Mark(new MarkOnRemote(merge.Collection, merge.Link, merge.Id, document.Number, merge.Revision.Id), isPulled: true);
        }

        return written;
    }

    private static ReplicationException Stale(string what) => new(DatabaseError.Conflict, $"The {what} has changed since it was read.");

    private RevisionTree? Decide(DocumentMutation mutation, DocumentRecord? current)
    {
        var (tree, liveCas) = (current?.Tree, current is { Tree.Deleted: false } ? current.Cas : 0);
        return mutation switch
        {
            SaveDocument { ExpectedCas: { } expected } when expected != liveCas => throw new ReplicationException(
                DatabaseError.Conflict,
                $"The document {Quoting.Quote(mutation.Id)} has changed since it was read. Read it again, and repeat the edit."),
            SaveDocument { Body: { } body } => RevisionTree.Edit(tree, body, deleted: false),
            SaveDocument => tree is { Deleted: false } ? RevisionTree.Edit(tree, DocumentBody.Empty, deleted: true) : null,
            ReplaceTree replace => replace.ExpectedCas == (current?.Cas ?? 0) && replace.ConfigVersion == Access.VersionOf(Setting.Configuration)
                ? replace.Tree
                : throw Stale("document or its sync function"),
            AcceptRevision accept => RevisionMerge.Accept(tree, accept.Revision),
            MergeRevision merge => RevisionMerge.Resolve(tree, merge.Revision, merge.Before),
            RebaseDocument rebase => tree?.Current == rebase.Current ? RevisionMerge.Rebase(tree, [rebase.Onto]) : null,
            _ => throw new InvalidOperationException($"The writer does not know {mutation.GetType().Name}."),
        };
    }

    private string? Save(SavePeerCheckpoint save)
    {
        var stored = _peerCheckpoints.TryGetValue((save.Collection, save.Client), out var pending) ? pending : View.FindPeerCheckpoint(save.Collection, save.Client);
        if (stored?.Revision != save.Revision)
        {
            throw new Refusal(Stale("checkpoint"));
        }

        var checkpoint = _peerCheckpoints[(save.Collection, save.Client)] = save.Json.IsEmpty ? null : new PeerCheckpoint((stored?.Generation ?? 0) + 1, save.Json);
        PutOrDelete(Keys.Of(RowKind.PeerCheckpoint, save.Collection, save.Client), checkpoint is null ? null : RowCodec.Encode(checkpoint));
        return checkpoint?.Revision;
    }

    /// <summary>Fails one mutation, before it has written anything. Any other exception fails the whole commit.</summary>
    private sealed class Refusal(ReplicationException error) : Exception
    {
        public ReplicationException Error => error;
    }
}
