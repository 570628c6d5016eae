using System.Runtime.InteropServices;
using Replication.Rows;

namespace Replication.Writing;

/// <summary>The documents that one commit reads and writes.</summary>
internal sealed class DocumentWrites(PendingCommit commit, DateTimeOffset now)
{
    private readonly Dictionary<(int Collection, string Id), Slot> _slots = [];
    private readonly List<(int Collection, Slot Slot)> _written = [];
    private readonly RevisionFloor _floor = new(commit);
    private long _sequence = commit.State.LastSequence;
    private ulong _clock = commit.State.Clock;

    /// <summary>Each document that was written or purged, once.</summary>
    public List<DocumentEvent> Events { get; } = [];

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

    public long TakeSequence() => ++_sequence;

    public DocumentRecord Write(int collection, string id, RevisionTree tree, long? expiry, WriteTerms terms = default)
    {
        _clock = HybridClock.Next(_clock, now);
        var (slot, sequence) = (SlotOf(collection, id), TakeSequence());

        // A version takes the wall clock, which unlike the CAS comes back from the future once it has been set right.
        var document = DocumentRecord.After(slot.Current, id, VersionStamps.After(slot.Current?.Tree, tree, HybridClock.Next(0, now)), sequence, _clock, terms);
        document = slot.Current is null && terms.Version is null && _floor.Count > 0 ? document with { RevisionCount = _floor.Count + document.RevisionCount } : document;

        // A peer's tombstone leaves a binary document as it is.
        expiry = document.IsGone ? null : document.Binary is not null && terms.Extras is null ? document.Expiry : expiry;
        Replace(collection, id, slot, document = document.Expiry == expiry ? document : document with { Expiry = expiry });
        return document;
    }

    /// <summary>Gives the document that was there. The purge takes a sequence, at which its grants end.</summary>
    public DocumentRecord? Purge(int collection, string id)
    {
        var slot = SlotOf(collection, id);
        var purged = slot.Current;
        if (purged is not null)
        {
            TakeSequence();
            commit.Ancestors.OnPurged(collection, purged);
            _floor.Raise(purged.RevisionCount);
            Replace(collection, id, slot, null);
        }

        return purged;
    }

    /// <summary>Keeps the purge of an old tombstone from listeners, which heard of the deletion long ago. Gives the sequence that it took.</summary>
    public long Silence(int collection, string id)
    {
        SlotOf(collection, id).ChangedId = null;
        return _sequence;
    }

    /// <summary>Gives the document, unless there is no live one. It keeps its sequence and its CAS.</summary>
    public DocumentRecord? SetExpiry(int collection, string id, long? expiry)
    {
        var slot = SlotOf(collection, id);
        if (slot.Current is { Tree.Deleted: false } document && document.Expiry != expiry)
        {
            Keep(collection, slot, document with { Expiry = expiry });
        }

        return slot.Current is { Tree.Deleted: false } ? slot.Current : null;
    }

    /// <summary>The document keeps its sequence. A lock takes a tick of the clock, so that no write can have its CAS.</summary>
    public DocumentRecord SetLock(int collection, DocumentRecord document, long until)
    {
        var locked = document with { Lock = new DocumentLock(until == 0 ? document.ClientCas : _clock = HybridClock.Next(_clock, now), until) };
        Keep(collection, SlotOf(collection, document.Id), locked);
        return locked;
    }

    public void Flush()
    {
        var totals = new Dictionary<int, (long Growth, long LastSequence, long LastUnrouted)>();
        foreach (var (collection, slot) in _written)
        {
            WriteRows(collection, slot.Stored, slot.Current);
            if (slot.Stored is { } stored && stored.Number != slot.Current?.Number)
            {
                commit.Indexes.NotePurge(collection, stored.Number);
            }

            if (slot.ChangedId is { } id)
            {
                commit.Indexes.Replace(collection, slot.Stored, slot.Current);
                Events.Add(new DocumentEvent(collection, id, slot.Stored, slot.Current));
                ref var total = ref CollectionsMarshal.GetValueRefOrAddDefault(totals, collection, out _);
                total.Growth += CountOf(slot.Current) - CountOf(slot.Stored);
                total.LastSequence = Math.Max(total.LastSequence, slot.Current?.Sequence ?? 0);
                total.LastUnrouted = Math.Max(total.LastUnrouted, slot.Current is { Tree.Body.Routing: null } ? slot.Current.Sequence : 0);
            }
        }

        foreach (var (number, total) in totals)
        {
            var before = commit.Collections.Get(number);
            commit.Collections.Set(before with
            {
                Count = before.Count + total.Growth,
                LastSequence = Math.Max(before.LastSequence, total.LastSequence),
                LastUnrouted = Math.Max(before.LastUnrouted, total.LastUnrouted),
            });
            commit.Touch(number, ChannelName.Star);
        }

        commit.State = commit.State with { LastSequence = _sequence, Clock = _clock };
    }

    private void Keep(int collection, Slot slot, DocumentRecord? document)
    {
        if (!slot.IsWritten)
        {
            _written.Add((collection, slot));
        }

        (slot.Current, slot.IsWritten) = (document, true);
    }

    private void Replace(int collection, string id, Slot slot, DocumentRecord? document)
    {
        var (old, now) = (slot.Current?.Tree.Body.Routing?.Grants ?? [], document?.Tree.Body.Routing?.Grants ?? []);
        if (old.Length + now.Length > 0)
        {
            commit.Access.Regrant(collection, id, old, now, _sequence);
        }

        foreach (var stay in document?.Channels ?? [])
        {
            if (stay.End is null || stay.End == _sequence)
            {
                commit.Touch(collection, stay.Channel);
            }
        }

        slot.ChangedId = id;
        Keep(collection, slot, document);
    }

    /// <summary>The store applies a write's operations in order, so a row that stays is simply put again after its deletion.</summary>
    private void WriteRows(int collection, DocumentRecord? stored, DocumentRecord? document)
    {
        if (stored is not null)
        {
            commit.Delete(Keys.Of(RowKind.Document, collection, stored.Sequence));
            foreach (var (key, _) in IndexRows.HasAny(stored) ? IndexRows.Of(collection, stored) : [])
            {
                commit.Delete(key);
            }
        }

        if ((document ?? stored)?.Id is { } id)
        {
            commit.PutOrDelete(Keys.Of(RowKind.DocumentId, collection, id), document is null ? null : RowCodec.Encode(document.Sequence));
        }

        if (document is not null)
        {
            commit.Put(Keys.Of(RowKind.Document, collection, document.Sequence), DocumentRecordCodec.Encode(document));
            foreach (var (key, value) in IndexRows.HasAny(document) ? IndexRows.Of(collection, document) : [])
            {
                commit.Put(key, value);
            }
        }
    }

    private static int CountOf(DocumentRecord? document) => document is { Tree.Deleted: false } ? 1 : 0;

    private Slot SlotOf(int collection, string id) =>
        _slots.TryGetValue((collection, id), out var slot) ? slot : _slots[(collection, id)] = new Slot(commit.View.FindDocument(collection, id));

    private sealed class Slot(DocumentRecord? stored)
    {
        public DocumentRecord? Stored { get; } = stored;

        public DocumentRecord? Current { get; set; } = stored;

        public bool IsWritten { get; set; }

        /// <summary>Set once more than its expiry or its lock has changed.</summary>
        public string? ChangedId { get; set; }
    }
}
