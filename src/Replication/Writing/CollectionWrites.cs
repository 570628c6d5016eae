using Replication.Rows;

namespace Replication.Writing;

/// <summary>The collections that one commit reads, changes, creates and deletes.</summary>
internal sealed class CollectionWrites(PendingCommit commit)
{
    private readonly Dictionary<int, CollectionState?> _states = [];
    private readonly HashSet<int> _changed = [];
    private readonly HashSet<CollectionName> _created = [];

    public int? Deleted { get; private set; }

    /// <summary>Whether one was created or deleted.</summary>
    public bool HasChanged => _created.Count > 0 || Deleted is not null;

    public CollectionState? Find(int number) => _states.TryGetValue(number, out var state) ? state : _states[number] = commit.View.FindCollection(number);

    public CollectionState Get(int number) => Find(number) ?? throw DatabaseView.DeletedCollection();

    public void Set(CollectionState state)
    {
        if (Find(state.Number) != state)
        {
            _states[state.Number] = state;
            _changed.Add(state.Number);
        }
    }

    public void Create(CollectionName name)
    {
        if (commit.View.FindCollection(name) is null && _created.Add(name))
        {
            var number = commit.TakeNumber();
            commit.Put(Keys.Of(RowKind.CollectionName, 0, name.ToString()), RowCodec.Encode(number));
            Set(new CollectionState(number, name, 0, 0));
        }
    }

    /// <summary>Its number is never used again, and the checkpoints of both sides go by that, so a namesake starts from nothing.</summary>
    public void Delete(DeleteCollection delete)
    {
        var number = delete.Collection;
        if (delete.Granting is var (ids, through))
        {
            WithdrawGrants(number, ids, through);
        }

        commit.Delete(Keys.Of(RowKind.CollectionName, 0, Get(number).Name.ToString()));
        commit.Delete(Keys.Of(RowKind.Collection, 0, number));
        commit.DeleteAll(number, RowKind.Document, RowKind.DocumentId, RowKind.ChannelEntry, RowKind.Expiry, RowKind.PeerCheckpoint, RowKind.LegacyId);
        commit.DeleteAll(number, RowKind.KeptRevisions, RowKind.KeptBody, RowKind.Discards);
        commit.Links.DeleteAll(number);
        commit.Indexes.DeleteAll(number);
        commit.Touch(number, ChannelName.Star);
        (_states[number], Deleted) = (null, number);
    }

    public void Flush()
    {
        foreach (var number in _changed)
        {
            commit.Put(Keys.Of(RowKind.Collection, 0, number), RowCodec.Encode(Get(number)));
        }
    }

    private void WithdrawGrants(int number, string[] ids, long through)
    {
        var earlier = ids.Select(id => commit.View.FindDocument(number, id)).OfType<DocumentRecord>().Where(document => document.Sequence <= through);
        long? sequence = null;
        foreach (var document in earlier.Concat(commit.View.Changes(number, through)))
        {
            if (document.Tree.Body.Routing?.Grants is [_, ..] grants)
            {
                commit.Access.Regrant(number, document.Id, grants, [], sequence ??= commit.Documents.TakeSequence());
            }
        }
    }
}
