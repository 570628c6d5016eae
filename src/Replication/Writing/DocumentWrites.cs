using System.Runtime.InteropServices;
using Replication.Rows;

namespace Replication.Writing;

/// <summary>The documents and collections that one commit reads and writes.</summary>
internal sealed class DocumentWrites(PendingCommit commit, DateTimeOffset now)
{
    private readonly Dictionary<(int Collection, string Id), Slot> _slots = [];
    private readonly List<(int Collection, Slot Slot, long Sequence)> _written = [];
    private readonly Dictionary<int, CollectionState> _changed = [];
    private readonly HashSet<CollectionName> _created = [];
    private long _sequence = commit.State.LastSequence;
    private ulong _clock = commit.State.Clock;

    public IReadOnlyCollection<CollectionState> Changed => _changed.Values;

    /// <summary>Reads at once the documents that the mutations are about.</summary>
    public void Prefetch(IReadOnlyList<Mutation> mutations)
    {
        var ids = new Dictionary<int, List<string>>();
        foreach (var mutation in mutations)
        {
            if (mutation is DocumentMutation edit)
            {
                (CollectionsMarshal.GetValueRefOrAddDefault(ids, edit.Collection, out _) ??= []).Add(edit.Id);
            }
        }

        try
        {
            foreach (var (collection, list) in ids)
            {
                var documents = commit.View.FindDocuments(collection, list);
                _slots.EnsureCapacity(_slots.Count + list.Count);
                for (var i = 0; i < list.Count; i++)
                {
                    _slots[(collection, list[i])] = new Slot(documents[i]);
                }
            }
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.CorruptData))
        {
            // Read one at a time, a damaged record fails only the mutation that needs it.
        }
    }

    public DocumentRecord? Find(int collection, string id) => SlotOf(collection, id).Current;

    public DocumentRecord Write(int collection, string id, RevisionTree tree)
    {
        var slot = SlotOf(collection, id);
        _clock = HybridClock.Next(_clock, now);
        slot.Current = DocumentRecord.After(slot.Current, id, tree, ++_sequence, new DocumentVersion(_clock, commit.State.Source));
        _written.Add((collection, slot, _sequence));
        return slot.Current;
    }

    public void Create(CollectionName name)
    {
        if (commit.View.FindCollection(name) is null && _created.Add(name))
        {
            var number = commit.TakeNumber();
            commit.Put(Keys.Of(RowKind.CollectionName, 0, name.ToString()), RowCodec.Encode(number));
            commit.Put(Keys.Of(RowKind.Collection, 0, number), RowCodec.Encode(new CollectionState(number, name, 0, 0)));
        }
    }

    public void Flush()
    {
        var totals = new Dictionary<int, (long Growth, long LastSequence)>();
        foreach (var (collection, slot, sequence) in _written)
        {
            if (slot.Current is not { } document || document.Sequence != sequence)
            {
                continue;
            }

            if (slot.Stored is { } stored)
            {
                commit.Delete(Keys.Of(RowKind.Document, collection, stored.Sequence));
            }

            commit.Put(Keys.Of(RowKind.Document, collection, sequence), DocumentRecordCodec.Encode(document));
            commit.Put(Keys.Of(RowKind.DocumentId, collection, document.Id), RowCodec.Encode(sequence));
            ref var total = ref CollectionsMarshal.GetValueRefOrAddDefault(totals, collection, out _);
            total = (total.Growth + CountOf(document) - CountOf(slot.Stored), sequence);
        }

        foreach (var (number, total) in totals)
        {
            var before = commit.View.GetCollection(number);
            _changed[number] = before with { Count = before.Count + total.Growth, LastSequence = total.LastSequence };
            commit.Put(Keys.Of(RowKind.Collection, 0, number), RowCodec.Encode(_changed[number]));
        }

        commit.State = commit.State with { LastSequence = _sequence, Clock = _clock };
    }

    private static int CountOf(DocumentRecord? document) => document is { Tree.Deleted: false } ? 1 : 0;

    private Slot SlotOf(int collection, string id) =>
        _slots.TryGetValue((collection, id), out var slot) ? slot : _slots[(collection, id)] = new Slot(commit.View.FindDocument(collection, id));

    private sealed class Slot(DocumentRecord? stored)
    {
        public DocumentRecord? Stored { get; } = stored;

        public DocumentRecord? Current { get; set; } = stored;
    }
}
